"""The errors and warnings that wavecore raises."""


class InputError(ValueError):
    """Bad input. The message names the argument, its value and the way out."""


class MissingExtraError(ImportError):
    """An optional dependency is not installed. The message gives the install command."""


class ForecastWarning(UserWarning):
    """A forecast was made, but there is a reason not to act on it."""
