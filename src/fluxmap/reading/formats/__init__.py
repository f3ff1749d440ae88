"""What is peculiar to each file format and public source."""
