"""Numbers that carry their derivatives, so that a formula for values gives exact slopes too."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin


@dataclass(frozen=True, eq=False)
class Dual(NDArrayOperatorsMixin):
    value: Any
    slopes: dict[int, Any]
    """By variable. Those that are known to be zero are left out, and cost nothing."""

    def __array_ufunc__(self, operation: np.ufunc, _: str, *given: Any, **__: Any) -> Any:
        values = [x.value if isinstance(x, Dual) else x for x in given]
        if operation in (np.minimum, np.maximum):
            is_first = (np.less if operation is np.minimum else np.greater)(*values)
            return chosen(is_first, *given)
        value, slopes = operation(*values), dict[int, Any]()
        for x, factor in zip(given, _FACTORS[operation](value, *values), strict=True):
            for variable, slope in x.slopes.items() if isinstance(x, Dual) else ():
                term = factor * slope
                slopes[variable] = slopes[variable] + term if variable in slopes else term
        return Dual(value, slopes)


def chosen(is_first: Any, first: Any, second: Any) -> Dual:
    a, b = (x if isinstance(x, Dual) else Dual(x, {}) for x in (first, second))
    slopes = {
        variable: np.where(is_first, a.slopes.get(variable, 0.0), b.slopes.get(variable, 0.0))
        for variable in sorted({*a.slopes, *b.slopes})
    }
    return Dual(np.where(is_first, a.value, b.value), slopes)


# The result's slope by each argument, from the result and the arguments.
_FACTORS: dict[Any, Any] = {
    np.add: lambda _, _x, _y: (1.0, 1.0),
    np.subtract: lambda _, _x, _y: (1.0, -1.0),
    np.negative: lambda _, _x: (-1.0,),
    np.multiply: lambda _, x, y: (y, x),
    np.divide: lambda z, _, y: (1 / y, -z / y),
    np.sqrt: lambda z, _: (0.5 / z,),
    np.exp: lambda z, _: (z,),
    np.log: lambda _, x: (1 / x,),
    np.log1p: lambda _, x: (1 / (1 + x),),
}
