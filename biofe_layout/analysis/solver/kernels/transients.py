"""Steps through time, with each step as long as its error allows."""

import math

from biofe_layout.analysis.solver.kernels.newton import (
    SOLVED,
    drive,
    gear,
    meter,
    newton,
    next_corner,
)
from biofe_layout.analysis.solver.packing import Circuit, Control, Past, Sources, Work
from biofe_layout.compiled.arrays import Table, Vector

# No gate is as quick as the first. A step under the second has failed for another cause.
_SHORT_ENOUGH, _SHORTEST = 1e-12, 1e-14
_TRIES, _LAST_TRIES, _STEPS_IN_EDGE = 6, 40, 6
# Where a large transistor's capacitances jump, what one iteration leaves can pass for a step's
# error, and no step is then short enough. So after this many have shrunk, some are solved closely.
_LONG_FALL, _CAREFUL_STEPS = 12, 60
# A step's error as a share of its distance from the guess, by the instants that the guess is from.
_ERROR_SHARES = (0.0, 0.05, 0.1, 2 / 11)


def _guess(past: Past, time: float, free: int, volts: Vector) -> None:
    """By the polynomial through the instants since the last edge."""
    for i in range(free):
        volts[i] = 0
    for k in range(past.known[0]):
        weight = 1.0
        for j in range(past.known[0]):
            if j != k:
                weight *= (time - past.times[j]) / (past.times[k] - past.times[j])
        for i in range(free):
            volts[i] += weight * past.volts[k, i]


def _rounded(step: float) -> float:
    """Down to a fixed series, so that like periods take like steps and add no noise."""
    return float(2 ** (math.floor(4 * math.log2(step) + 1e-6) / 4))


def advance(
    c: Circuit, w: Work, sources: Sources, control: Control, past: Past, stop: float, spare: Table,
    times: Vector, formula: Table, volts: Table, given: Table,
) -> tuple[int, int]:  # fmt: skip
    """Until `stop`, or until the last four are full. `given` gets the charge that each driven node
    gives in each step. The result is the count of steps, and the node that stopped them or -1."""
    free, size, count = len(w.move), volts.shape[1], 0
    guess, history, currents, charges = spare[0], spare[1], w.found[0], w.found[1]
    step, corner, is_edge = past.next_step[0], past.times[0], False
    shrinking = careful = 0
    while count < len(times) and past.times[0] < stop:
        last, known, found = past.times[0], past.known[0], volts[count]
        if corner <= last:
            corner, is_edge = next_corner(sources, last, stop)
        left, step = corner - last, min(step, control.longest)
        if known == 1:
            step = min(step, left / _STEPS_IN_EDGE)
        time = corner if 1.01 * step >= left else last + min(step, left / 2)
        step = time - last
        weight, of_last, of_earlier = gear(step, last - past.times[1] if known > 1 else 0.0)
        _guess(past, time, free, guess)
        for i in range(free):
            found[i] = guess[i]
            history[i] = of_last * past.charges[0, i] + of_earlier * past.charges[1, i]
        drive(sources, time, free, found)
        tries = _TRIES if step > _SHORT_ENOUGH else _LAST_TRIES
        tolerances = control.errors if careful else control.tolerances
        stuck = newton(c, w, found, weight, history, tolerances, tries)
        if stuck >= 0 or (stuck != SOLVED and step > _SHORT_ENOUGH):
            step /= 4 if stuck >= 0 else 2
            if not last + step > last + _SHORTEST:
                return count, max(stuck, 0)
            continue
        excess = 1e-9
        for i in range(free):
            excess = max(excess, abs(found[i] - guess[i]) / control.errors[i])
        room = (_ERROR_SHARES[known] * excess) ** (-1 / known)
        if room < 0.8 and step > _SHORT_ENOUGH:
            step = _rounded(step * max(0.8 * room, 0.1))
            continue
        shrinking = shrinking + 1 if room < 1 else 0
        careful = _CAREFUL_STEPS if shrinking >= _LONG_FALL else max(careful - 1, 0)
        meter(c, w, found, guess)
        for i in range(free, size):
            past.conducted[i] = (currents[i] + of_earlier * past.conducted[i]) / weight
            given[count, i - free] = past.conducted[i] + charges[i] - past.charges[0, i]
        for i in range(size):
            past.charges[1, i], past.charges[0, i] = past.charges[0, i], charges[i]
            past.volts[2, i], past.volts[1, i] = past.volts[1, i], past.volts[0, i]
            past.volts[0, i] = found[i]
        past.times[2], past.times[1], past.times[0] = past.times[1], last, time
        past.known[0] = 1 if is_edge and time == corner else min(known + 1, 3)
        times[count] = time
        formula[count, 0], formula[count, 1], formula[count, 2] = weight, of_last, of_earlier
        count += 1
        step = _rounded(max(step * min(control.growth, room), _SHORT_ENOUGH))
        past.next_step[0] = step
    return count, -1
