"""What emits the heat of a scenario. Each kind answers the same questions."""
