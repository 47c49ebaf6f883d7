"""A numerical wave forecast, called guidance, corrected with the buoy.

`runs` checks the guidance and lays it on the buoy's time grid, and `mixing` makes one forecast of
its members. `regressors` sets that forecast beside the buoy, and `regression` learns its errors,
starting from the coefficients of `pooled`. `correction` joins these for all targets, `model` gives
a model its ``guidance=`` argument, and `verification` scores the result.
"""
