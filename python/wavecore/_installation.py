"""Where the installed package keeps the C interface."""

from pathlib import Path

from wavecore import _core


def get_include() -> str:
    """The folder that holds ``wavecore/wavecore.h`` and the C++ headers.

    Examples
    --------
    >>> Path(get_include()).name
    'include'
    """
    return str(Path(_core.__file__).with_name("include"))


def get_library_dir() -> str:
    """The folder that holds the static and shared libraries.

    Its parent serves as a ``CMAKE_PREFIX_PATH``, and its ``pkgconfig`` as a ``PKG_CONFIG_PATH``.

    Examples
    --------
    >>> Path(get_library_dir()).name
    'lib'
    """
    return str(Path(_core.__file__).with_name("lib"))
