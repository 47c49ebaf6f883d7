"""Files in: one module for each format."""
