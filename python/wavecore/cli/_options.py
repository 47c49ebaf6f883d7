"""The options that the user set, so that the library's defaults serve for the rest."""

import argparse
from typing import Any


def given(arguments: argparse.Namespace, *names: str, **values: Any) -> dict[str, Any]:
    """Those of the named options, and of any further `values`, that are not None."""
    options = {name: getattr(arguments, name) for name in names} | values
    return {name: value for name, value in options.items() if value is not None}
