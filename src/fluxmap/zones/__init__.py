"""From a scenario's flux to its grid, its zones and their distances."""
