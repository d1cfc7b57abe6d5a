"""Closed forms for chopped stages. Sizing starts from them; the figures come from the solver."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Frequencies = NDArray[np.float64]
Response = Callable[[Frequencies], NDArray[np.complex128]]


def settled_share(time_constant: float, f_chop: float) -> float:
    """What is left of a chopped signal that passes a first-order lag and is chopped back."""
    x = 4 * f_chop * time_constant
    return 1 - x * math.tanh(1 / x) if x else 1.0


def chopped_conductance(capacitance: float, f_chop: float) -> float:
    """A capacitor behind a chopper swings by twice the signal, twice a period."""
    return 4 * f_chop * capacitance


def falls_to(response: Response, level: float) -> float:
    """The first frequency at which the magnitude has fallen to `level`."""
    f = np.geomspace(1, 1e8, 1600)
    magnitude = np.minimum.accumulate(abs(response(f)))
    return float(np.exp(np.interp(-math.log(level), -np.log(magnitude), np.log(f))))
