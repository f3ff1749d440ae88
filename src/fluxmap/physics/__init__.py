"""Published correlations, fuels and thresholds: numbers in, numbers out."""
