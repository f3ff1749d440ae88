"""Before and after: what differs between two runs."""
