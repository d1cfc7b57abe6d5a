"""Linearity of a resistor ladder, by nodal analysis of many mismatch draws at once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def leg_weights(legs: Array, taps: Sequence[int], rungs: Array) -> Array:
    """The share of the output that each leg's drive gives. Rows are draws.

    Leg k joins its drive to node `taps[k]`; rung j joins nodes j and j + 1; the last node is `out`.
    """
    draws, nodes = len(legs), rungs.shape[1] + 1
    matrix = np.zeros((draws, nodes, nodes))
    for k, tap in enumerate(taps):
        matrix[:, tap, tap] += 1 / legs[:, k]
    for j in range(nodes - 1):
        matrix[:, j : j + 2, j : j + 2] += np.array([[1, -1], [-1, 1]]) / rungs[:, j, None, None]
    # By reciprocity, one solve for a current into the output serves every leg.
    injected = np.zeros((draws, nodes, 1))
    injected[:, -1] = 1
    return np.asarray(np.linalg.solve(matrix, injected)[:, list(taps), 0] / legs, dtype=np.float64)


def linearity(binary: Array, thermometer: Array) -> tuple[Array, Array, NDArray[np.bool_]]:
    """For each draw: the worst INL and DNL in LSB of the end-point line, and if it is monotonic."""
    bits, segments = binary.shape[1], thermometer.shape[1]
    lsb = (binary.sum(axis=1) + thermometer.sum(axis=1))[:, None] / ((segments + 1) * 2**bits - 1)
    fine, coarse = binary / lsb - 2.0 ** np.arange(bits), thermometer / lsb - 2.0**bits
    # At a carry one weight switches on and all the binary ones below it switch off.
    below = np.cumsum(fine, axis=1)
    steps = np.hstack([2 * fine - below, coarse - below[:, -1:]])
    starts = np.hstack([np.zeros_like(lsb), np.cumsum(coarse, axis=1)])
    highest = starts.max(axis=1) + fine.clip(min=0).sum(axis=1)
    lowest = starts.min(axis=1) + fine.clip(max=0).sum(axis=1)
    return np.maximum(abs(highest), abs(lowest)), abs(steps).max(axis=1), steps.min(axis=1) > -1


def levels(legs: Array, rungs: Array, switch: tuple[float, float], end: int) -> Array:
    """The output at every code, as a share of the reference, with a switch in each leg that has
    one resistance when low and another when high. The first leg is held at `end`, and those past
    the last rung are thermometer-coded."""
    binary = min(legs.shape[1] - 1, rungs.shape[1] + (legs.shape[1] - 2 == rungs.shape[1]))
    low, high = (1 / (legs + ohms) for ohms in switch)
    # What lies below a node is a Norton source, for each draw and each code so far.
    siemens, amps = (low, high)[end][:, :1], end * high[:, :1]
    for k in range(binary):
        off, on = low[:, k + 1, None], high[:, k + 1, None]
        siemens, amps = np.hstack([siemens + off, siemens + on]), np.hstack([amps, amps + on])
        if k < rungs.shape[1]:
            through = 1 / (1 + siemens * rungs[:, k, None])
            siemens, amps = siemens * through, amps * through
    on, off = (np.pad(g[:, binary + 1 :], ((0, 0), (1, 0))).cumsum(axis=1) for g in (high, low))
    whole = siemens[:, None] + (on + off[:, -1:] - off)[..., None]
    return np.asarray((amps[:, None] + on[..., None]) / whole).reshape(len(legs), -1)


def errors(levels: Array) -> tuple[Array, Array, NDArray[np.bool_]]:
    """As `linearity`, from the output at every code."""
    codes = (levels - levels[:, :1]) / (levels[:, -1:] - levels[:, :1]) * (levels.shape[1] - 1)
    off = codes - np.arange(levels.shape[1])
    steps = np.diff(off)
    return abs(off).max(axis=1), abs(steps).max(axis=1), steps.min(axis=1) > -1


def summary(inl: Array, dnl: Array) -> dict[str, float]:
    """The first draw has no mismatch, and the rest give the medians."""
    nominal = {"systematic_inl_lsb": float(inl[0]), "systematic_dnl_lsb": float(dnl[0])}
    return nominal | {"inl_lsb": float(np.median(inl[1:])), "dnl_lsb": float(np.median(dnl[1:]))}
