"""The site model, and reading it from what users drew."""
