"""CAD plans: from entities to named outlines in metres."""
