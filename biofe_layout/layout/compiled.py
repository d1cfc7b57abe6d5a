"""The inner loops of the placer and the router are plain functions, which numba may compile."""

from collections.abc import Callable
from functools import cache
from typing import Any

from numpy.typing import NDArray


@cache
def compiled(function: Callable[..., Any], *helpers: Callable[..., Any]) -> Callable[..., Any]:
    """`helpers` are the functions of its file that it calls. They make no arrays."""
    from numba import njit
    from numba.extending import register_jitable

    for helper in helpers:
        register_jitable(_nrt=False)(helper)
    try:
        return njit(cache=True)(function)  # type: ignore[no-any-return]
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written.
        return njit(function)  # type: ignore[no-any-return]


def flat(is_compiled: bool, *arrays: NDArray[Any]) -> tuple[Any, ...]:
    """Python reads a view of memory several times as fast as an array."""
    return tuple(array.ravel() if is_compiled else array.ravel().data for array in arrays)
