"""The checks against the siting rules."""
