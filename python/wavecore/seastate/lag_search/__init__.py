"""`LagSearch`, after Yang et al.

`model` chooses lag lengths by `bayesian` optimisation. Each of its `trials` trains the `pool`, with
its `networks`, on a series that has been through `smoothing`. `explanation` looks inside a winner.
"""
