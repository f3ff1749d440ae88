"""Thresholds, gravity classes and siting rules: data and small pure functions."""
