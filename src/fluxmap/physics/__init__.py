"""Published correlations and fuels: numbers in, numbers out."""
