"""The errors and warnings that wavecore raises."""

from collections.abc import Mapping

from wavecore._messages import ErrorKind, Message, compose


class InputError(ValueError):
    """Bad input. The message names the argument, its value and the way out.

    Parameters
    ----------
    *args
        The cause, in words.
    subject : str, optional
        An option whose name begins the message, before the cause.
    advice : str, optional
        The way out, which follows the cause. Options stand in braces, so that a command can show
        them as its flags: ``{depth}`` reads "depth=", and ``{depth!s}`` reads "depth".
    examples : mapping, optional
        A value to show for some of those options.
    kind : {"invalid", "ambiguous", "no data", "damaged", "too large"}

    Examples
    --------
    >>> error = InputError("a.csv has no times", advice="give {sample_rate}", kind="ambiguous")
    >>> str(error), error.kind, error.options
    ('a.csv has no times: give sample_rate=', 'ambiguous', ('sample_rate',))
    """

    def __init__(
        self,
        *args: object,
        subject: str = "",
        advice: str = "",
        examples: Mapping[str, object] | None = None,
        kind: ErrorKind = "invalid",
    ) -> None:
        super().__init__(*args)
        cause = args[0] if len(args) == 1 and isinstance(args[0], Message) else str(self)
        self._message = compose(cause, kind=kind, subject=subject, advice=advice, examples=examples)
        if subject or advice:
            self.args = (str(self._message),)

    @property
    def kind(self) -> str:
        """What is wrong: "invalid", "ambiguous", "no data", "damaged" or "too large"."""
        return self._message.kind

    @property
    def options(self) -> tuple[str, ...]:
        """The names of the options that the message blames or recommends."""
        return self._message.options


class MissingExtraError(ImportError):
    """An optional dependency is not installed. The message gives the install command."""


class ForecastWarning(UserWarning):
    """A forecast was made, but there is a reason not to act on it."""
