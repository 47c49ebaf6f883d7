"""Optional dependencies."""

from collections.abc import Iterator
from contextlib import contextmanager

from wavecore.errors import MissingExtraError


@contextmanager
def extra(name: str) -> Iterator[None]:
    """Wrap the imports that the extra `name` provides, so that a failure says what to install."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f"this needs {error.name}, from wavecore's '{name}' extra: "
            f'run pip install ".[{name}]" in wavecore\'s source folder, '
            f"or add [{name}] to the name by which you installed wavecore"
        ) from error
