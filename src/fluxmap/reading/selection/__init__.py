"""Which layers and features are used, and for what."""
