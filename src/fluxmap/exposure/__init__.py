"""Who and what is reached: targets, structures, effects off site, gravity and siting."""
