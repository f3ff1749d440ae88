"""Files written from results. Nothing here computes a flux."""
