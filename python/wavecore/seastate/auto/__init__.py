"""`Auto`, the default model: its `features`, its three `members`, and their mix in `model`."""
