"""`Auto`, the default model: its `features`, and the `model` that mixes three regressions."""
