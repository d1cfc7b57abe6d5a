"""The inner loops of the placer and the router are plain functions, which may be compiled."""

from collections.abc import Callable
from typing import Any

import numpy as np

from biofe_layout.compiled.machine_code import Family, machine_code

_LAYOUT = Family(("layout/place/annealing.py", "layout/route/maze.py"))


def run(function: Callable[..., Any], is_compiled: bool, *arguments: Any) -> Any:
    """Its arrays are flat."""
    if is_compiled:
        return machine_code(_LAYOUT, function.__module__, function.__name__)(*arguments)
    return function(*map(_viewed, arguments))


def _viewed(value: Any) -> Any:
    """Python reads a view of memory several times as fast as an array."""
    if isinstance(value, tuple):
        return tuple(map(_viewed, value))
    return value.data if isinstance(value, np.ndarray) else value
