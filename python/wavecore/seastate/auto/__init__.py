"""`Auto`: its `features`, its local `members`, the network's `shares`, and the `model`."""
