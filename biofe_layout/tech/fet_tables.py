"""Small-signal values of a FET at a given current, from tables of the foundry models."""

import csv
import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from biofe_layout.tech.data import data_folder
from biofe_layout.tech.process import NM_PER_UM

COLUMNS = ("id", "gm", "gds", "gmb", "gds_low", "cgg", "cgd", "thermal", "flicker",
           "flicker_slope", "gon_0", "gon_1", "gon_2")  # fmt: skip
DRAIN_BIAS, LOW_DRAIN_BIAS = 0.3, 0.2
SWITCH_BODY_BIASES = (0.0, 0.5, 1.0)


@dataclass(frozen=True)
class Bias:
    """An operating point in saturation. Voltages and currents are magnitudes."""

    vgs: float
    id: float
    gm: float
    gds: float
    gmb: float
    gds_low: float
    """At the small drain bias that a current source has under a cascode."""
    cgg: float
    cgd: float
    thermal: float
    """Drain current noise, A^2/Hz."""
    flicker: float
    """Drain current noise at 1 Hz, A^2/Hz; it falls as 1 / f ** flicker_slope."""
    flicker_slope: float


@cache
def _table(kind: str) -> tuple[list[NDArray[np.float64]], NDArray[np.float64]]:
    """The axes (w, l, vgs), and the logarithm of every column on them."""
    with (data_folder("pdk") / f"{kind}.csv").open(encoding="utf-8") as file:
        rows = np.array(list(csv.reader(file))[1:], dtype=float)
    axes = [np.unique(rows[:, k]) for k in range(3)]
    return axes, np.log(rows[:, 3:]).reshape(*(len(axis) for axis in axes), -1)


@cache
def _curves(kind: str, w: int, l: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    (widths, lengths, vgs), values = _table(kind)
    for axis, size in ((widths, w), (lengths, l)):
        # Every column is close to a power of the size, so this also serves past the last entry.
        k = min(max(int(np.searchsorted(axis, size / NM_PER_UM)) - 1, 0), len(axis) - 2)
        share = math.log(size / NM_PER_UM / axis[k]) / math.log(axis[k + 1] / axis[k])
        values = (1 - share) * values[k] + share * values[k + 1]
    return vgs, values


def at_voltage(kind: str, w: int, l: int, vgs: float, m: int = 1) -> Bias:
    """`m` fingers of `w` by `l` nanometres at a gate drive of `vgs`."""
    axis, curves = _curves(kind, w, l)
    *per_finger, slope = (math.exp(np.interp(vgs, axis, curves[:, k])) for k in range(10))
    return Bias(vgs, *(m * value for value in per_finger), slope)  # type: ignore[call-arg]


def at_current(kind: str, w: int, l: int, current: float, m: int = 1) -> Bias:
    """`m` fingers of `w` by `l` nanometres that share `current`."""
    axis, curves = _curves(kind, w, l)
    return at_voltage(kind, w, l, float(np.interp(math.log(current / m), curves[:, 0], axis)), m)


def switch_conductance(kind: str, w: int, l: int, vgs: float, vsb: float) -> float:
    axis, curves = _curves(kind, w, l)
    by_body = [np.interp(vgs, axis, curves[:, k]) for k in (10, 11, 12)]
    return math.exp(np.interp(vsb, SWITCH_BODY_BIASES, by_body))
