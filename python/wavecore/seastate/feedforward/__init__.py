"""`FeedForward`, after Deo and Naidu (1999): the `model`, and its three training `rules`."""
