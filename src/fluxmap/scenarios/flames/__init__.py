"""The size of each flame, alone and in a common fire."""
