"""What may be done: the setbacks, heights, walls and places that meet an aim."""
