"""Compiles a formula that is written for numpy's arrays, for several devices at once.

The formula is run once on `Lanes`, each of whose operations writes one vector instruction.
"""

import math
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic
from numpy.lib.mixins import NDArrayOperatorsMixin

from biofe_layout.compiled.arrays import LANES
from biofe_layout.compiled.packs import address

_FLOATS, _BITS = (ir.VectorType(kind, LANES) for kind in (ir.DoubleType(), ir.IntType(64)))
_ARITHMETIC = {np.add: "fadd", np.subtract: "fsub", np.multiply: "fmul"}
_COMPARISONS = {np.less: "<", np.greater: ">"}
_MANTISSA, _EXPONENT_BIAS = 52, 1023
# A sum with this has lost its fraction, and holds the whole part in its lowest bits.
_ROUNDER = 1.5 * 2.0**_MANTISSA
# Both series are right to eleven digits.
_EXP_SERIES = [1 / math.factorial(k) for k in range(10)]
_LOG_SERIES = [2 / (2 * k + 1) for k in range(7)]


class Lanes(NDArrayOperatorsMixin):
    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def __array_ufunc__(self, operation: np.ufunc, _: str, *given: Any, **__: Any) -> Any:
        if not all(isinstance(x, Lanes | int | float) for x in given):
            return NotImplemented
        builder, values = self.builder, list(map(_value, given))
        if operation in _ARITHMETIC:
            found = getattr(builder, _ARITHMETIC[operation])(*values, flags=["contract"])
        elif operation in _COMPARISONS:
            found = builder.fcmp_ordered(_COMPARISONS[operation], *values)
        elif operation is np.reciprocal:
            found = builder.fdiv(_value(1), *values)
        elif operation is np.negative:
            found = builder.fneg(*values)
        elif operation is np.sqrt:
            kind = ir.FunctionType(_FLOATS, [_FLOATS])
            root = get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f64")
            found = builder.call(root, values)
        else:
            return _COMPOSED[operation](*given)
        return Lanes(builder, found)

    def __array_function__(self, function: Any, kinds: Any, given: Any, _: Any) -> Any:
        if function is not np.where or set(kinds) != {Lanes}:
            return NotImplemented
        return Lanes(self.builder, self.builder.select(*map(_value, given)))


def _value(x: Any) -> Any:
    return x.value if isinstance(x, Lanes) else _FLOATS([float(x)] * LANES)


def _series(x: Any, terms: Sequence[Any]) -> Any:
    """By Estrin's scheme, in which few operations wait for one another."""
    if len(terms) == 1:
        return terms[0]
    pairs = [a + b * x for a, b in zip(terms[::2], terms[1::2], strict=False)]
    return _series(x * x, [*pairs, *terms[2 * len(pairs) :]])


def _bits(x: Any, operation: str, operand: int | Lanes) -> Any:
    builder = x.builder
    is_lanes = isinstance(operand, Lanes)
    other = builder.bitcast(_value(operand), _BITS) if is_lanes else _BITS([operand] * LANES)
    found = getattr(builder, operation)(builder.bitcast(x.value, _BITS), other)
    return Lanes(builder, builder.bitcast(found, _FLOATS))


def _pattern(number: float) -> int:
    return int(np.float64(number).view(np.int64))


def _exp(x: Any) -> Any:
    x = np.maximum(x, -700.0)
    rounded = x / math.log(2) + _ROUNDER
    rest = x - (rounded - _ROUNDER) * math.log(2)
    return _bits(_series(rest, _EXP_SERIES), "add", _bits(rounded, "shl", _MANTISSA))


def _log(x: Any) -> Any:
    """The mantissa is taken between the roots of a half and of two."""
    moved = _bits(x, "add", _pattern(1) - _pattern(math.sqrt(0.5)))
    power = _bits(_bits(moved, "lshr", _MANTISSA), "or_", _pattern(_ROUNDER))
    mantissa = _bits(_bits(moved, "and_", 2**_MANTISSA - 1), "add", _pattern(math.sqrt(0.5)))
    ratio = (mantissa - 1) / (mantissa + 1)
    octaves = power - (_ROUNDER + _EXPONENT_BIAS)
    return octaves * math.log(2) + ratio * _series(ratio * ratio, _LOG_SERIES)


def _divide(x: Any, y: Any) -> Any:
    # The compiler then shares one division between all that have this divisor.
    return x * (1 / y if isinstance(y, int | float) else np.reciprocal(y))


_COMPOSED: dict[Any, Callable[..., Any]] = {
    np.divide: _divide,
    np.exp: _exp,
    np.log: _log,
    np.log1p: lambda x: _log(1 + x) + (x - ((1 + x) - 1)) / (1 + x),
    np.minimum: lambda x, y: np.where(x < y, x, y),
    np.maximum: lambda x, y: np.where(x > y, x, y),
    np.absolute: lambda x: _bits(x, "and_", 2**63 - 1),
}


def lanewise(formula: Callable[..., Sequence[Any]], names: Sequence[str], given: int) -> Any:
    """Gives compiled code a function of (constants, group, work, start).

    `constants` has the axes (group, name, lane), and `formula` gets that group's by their `names`.
    Its other arguments are the `given` rows of lanes from `start` in `work`, and its results go
    into the rows after them.
    """

    @intrinsic
    def evaluate(_context: Any, constants: Any, group: Any, work: Any, start: Any) -> Any:
        def code(context: Any, builder: Any, _: Any, arguments: Any) -> None:
            table, k, values, first = arguments

            def row(kind: Any, array: Any, origin: Any, j: int) -> Any:
                at = builder.add(origin, origin.type(LANES * j))
                return address(context, builder, kind, array, at, _FLOATS)

            def loaded(*place: Any) -> Lanes:
                return Lanes(builder, builder.load(row(*place), align=8))

            origin = builder.mul(k, k.type(LANES * len(names)))
            known = {name: loaded(constants, table, origin, j) for j, name in enumerate(names)}
            inputs = [loaded(work, values, first, j) for j in range(given)]
            for j, found in enumerate(formula(SimpleNamespace(**known), *inputs), given):
                builder.store(_value(found), row(work, values, first, j), align=8)

        return types.void(constants, types.intp, work, types.intp), code

    return evaluate
