"""The level of the ground."""
