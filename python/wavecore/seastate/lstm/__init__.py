"""`Lstm`, after Chen et al.: the `model`, its `networks`, and the `preparation` of their inputs."""
