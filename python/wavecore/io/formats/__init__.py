"""One module for each provider or container of data."""
