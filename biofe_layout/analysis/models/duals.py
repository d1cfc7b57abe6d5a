"""A number for compiled code that carries its derivatives by three voltages.

It is one vector of four doubles, so a model written for plain numbers gives exact derivatives at
little more than its own cost.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

_VECTOR = ir.VectorType(ir.DoubleType(), 4)
_Code = Callable[..., Any]


class _DualType(types.Type):
    pass


_DUAL = _DualType("dual")


@register_model(_DualType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _vector(builder: Any, parts: Any, start: Any = None) -> Any:
    vector = start or ir.Constant(_VECTOR, ir.Undefined)
    for k, value in enumerate(parts):
        vector = builder.insert_element(vector, value, ir.Constant(ir.IntType(32), k))
    return vector


@intrinsic
def dual(_context: Any, value: Any, first: Any, second: Any, third: Any) -> Any:
    return _DUAL(*[types.float64] * 4), lambda _, builder, __, given: _vector(builder, given)


@intrinsic
def part(_context: Any, x: Any, index: Any) -> Any:
    """Its value for 0, and else a derivative."""
    signature = types.float64(_DUAL, types.intp)
    return signature, lambda _, builder, __, given: builder.extract_element(*given)


@intrinsic
def _sum(_context: Any, x: Any, y: Any) -> Any:
    return _DUAL(_DUAL, _DUAL), lambda _, builder, __, given: builder.fadd(*given)


@intrinsic
def _chain(_context: Any, x: Any, value: Any, slope: Any) -> Any:
    """A function of `x` that has this value and slope there."""

    def code(_: Any, builder: Any, __: Any, given: Any) -> Any:
        scaled = builder.fmul(given[0], _vector(builder, [given[2]] * 4))
        return _vector(builder, [given[1]], scaled)

    return _DUAL(_DUAL, types.float64, types.float64), code


def _teach(operations: list[_Code], *forms: _Code | None) -> None:
    """The forms are for a dual alone or with another, with a plain number, and after one."""

    def choose(x: Any, y: Any) -> _Code | None:
        return forms[0 if x == y else 1 if x == _DUAL else 2] if _DUAL in (x, y) else None

    for operation in operations:
        chooser = choose if len(forms) > 1 else lambda x: forms[0] if x == _DUAL else None
        overload(operation, strict=False, jit_options={"error_model": "numpy"})(chooser)


def _product(x: Any, y: Any) -> Any:
    return _sum(_chain(x, part(x, 0) * part(y, 0), part(y, 0)), _chain(y, 0.0, part(x, 0)))


def _quotient(x: Any, y: Any) -> Any:
    inverse = 1 / part(y, 0)
    value = part(x, 0) * inverse
    return _sum(_chain(x, value, inverse), _chain(y, 0.0, -value * inverse))


def _inverse(x: Any, y: Any) -> Any:
    inverse = 1 / part(y, 0)
    return _chain(y, x * inverse, -x * inverse * inverse)


def _root(x: Any) -> Any:
    root = np.sqrt(part(x, 0))
    return _chain(x, root, 0.5 / root)


def _exponential(x: Any) -> Any:
    value = np.exp(part(x, 0))
    return _chain(x, value, value)


_teach(
    [operator.add, operator.iadd],
    lambda x, y: _sum(x, y),
    lambda x, y: _chain(x, part(x, 0) + y, 1.0),
    lambda x, y: _chain(y, x + part(y, 0), 1.0),
)
_teach(
    [operator.sub, operator.isub],
    lambda x, y: _sum(x, _chain(y, -part(y, 0), -1.0)),
    lambda x, y: _chain(x, part(x, 0) - y, 1.0),
    lambda x, y: _chain(y, x - part(y, 0), -1.0),
)
_teach(
    [operator.mul, operator.imul],
    _product,
    lambda x, y: _chain(x, part(x, 0) * y, y),
    lambda x, y: _chain(y, x * part(y, 0), x),
)
_teach(
    [operator.truediv, operator.itruediv],
    _quotient,
    lambda x, y: _chain(x, part(x, 0) / y, 1 / y),
    _inverse,
)
_teach([np.minimum], None, lambda x, y: x if part(x, 0) < y else _chain(x, y, 0.0), None)
_teach([np.maximum], None, lambda x, y: x if part(x, 0) >= y else _chain(x, y, 0.0), None)
_teach([operator.neg], lambda x: _chain(x, -part(x, 0), -1.0))
_teach([np.sqrt], _root)
_teach([np.exp], _exponential)
_teach([np.log], lambda x: _chain(x, np.log(part(x, 0)), 1 / part(x, 0)))
_teach([np.log1p], lambda x: _chain(x, np.log1p(part(x, 0)), 1 / (1 + part(x, 0))))
