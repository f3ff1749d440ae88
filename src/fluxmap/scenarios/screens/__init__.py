"""Walls and buildings that hide a flame or part two fires."""
