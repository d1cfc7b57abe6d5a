"""Compiles functions with numba, once for each computer and each version of their source."""

import hashlib
import inspect
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast, get_args, get_type_hints

from numba import njit, types
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "nogil": True}
_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean}
_ANALYSIS = Path(__file__).parents[1]


@cache
def _digest() -> str:
    folders = ("compiled", "models", "solver/kernels")
    files = [path for name in folders for path in sorted((_ANALYSIS / name).glob("*.py"))]
    files.append(_ANALYSIS / "solver/packing.py")
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:16]


@cache
def _announce() -> None:
    print(
        "Compiling the solver for this computer. That takes under a minute, and is done once.",
        file=sys.stderr,
        flush=True,
    )


class _Announcer(event.Listener):
    def on_start(self, _: object) -> None:
        _announce()

    def on_end(self, _: object) -> None:
        pass


def _type(annotation: Any) -> Any:
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    if inspect.isclass(annotation):
        fields = get_type_hints(annotation, include_extras=True).values()
        return types.BaseTuple.from_types(list(map(_type, fields)), annotation)
    text = get_args(annotation)[1]
    return types.Array(getattr(types, text.partition("[")[0]), text.count(",") + 1, "C")


def inner(function: Function) -> Function:
    """For one that only compiled code calls. It may not make arrays, so none are counted."""
    return cast(Function, register_jitable(**_OPTIONS, _nrt=False)(function))


def kernel(function: Function) -> Function:
    """For one that Python calls, with exactly the types of its annotations."""
    # numba notices a change only in a function's own file, but keeps the code under its name.
    function.__qualname__ += f"_{_digest()}"
    hints = get_type_hints(function, include_extras=True)
    signature = tuple(_type(hint) for name, hint in hints.items() if name != "return")
    with event.install_listener("numba:compile", _Announcer()):
        try:
            return cast(Function, njit([signature], cache=True, **_OPTIONS)(function))
        except RuntimeError:
            # Neither the package's folder nor the user's cache can be written.
            return cast(Function, njit([signature], **_OPTIONS)(function))
