"""Writing a Word document."""
