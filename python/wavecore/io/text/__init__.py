"""From bytes to a table with times and units. Nothing here knows a provider."""
