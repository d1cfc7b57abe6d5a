"""One step in time, and what drives it."""

import math

import numpy as np

from biofe_layout.analysis.solver.kernels.assembly import devices, stamp_driven, stamp_free
from biofe_layout.analysis.solver.kernels.factors import factor, solve
from biofe_layout.analysis.solver.packing import Circuit, Pattern, Sources, Work
from biofe_layout.compiled.arrays import Vector, Whole

SOLVED, TOO_LONG = -1, -2
"""A step is too long for a disturbance that grows: it would turn it over, and damp it."""
# A larger move in one iteration could overshoot an exponential.
_LARGEST_MOVE = 0.25
# Corners that are closer than this are one.
_SAME_SECONDS = 1e-12


def gear(step: float, before: float) -> tuple[float, float, float]:
    """The weights of this instant and the two before it; first order if there is no `before`."""
    ratio = step / before if before else 0.0
    last = ratio * ratio / (1 + ratio)
    return (1 + ratio - last) / step, -(1 + ratio) / step, last / step


def _follow(
    p: Pattern, slopes: Vector, move: Vector, first: Whole, last: int, values: Vector
) -> None:
    for i in range(first, last):
        gained = 0.0
        for k in range(p.starts[i], p.starts[i + 1]):
            gained += slopes[k] * move[p.columns[k]]
        values[i] += gained


def newton(
    c: Circuit,
    w: Work,
    volts: Vector,
    weight: float,
    history: Vector,
    tolerances: Vector,
    tries: int,
) -> int:
    """Solves currents + `weight` * charges + `history` = 0 from the guess in `volts`, and leaves
    the free nodes' charges in `w.found`. If it cannot, it gives the node that moves the most."""
    size, move = len(volts), w.move
    free, worst = len(move), 0
    currents, charges, g, capacitances = (
        w.found[0],
        w.found[1],
        w.found[0, size:],
        w.found[1, size:],
    )
    for _ in range(tries):
        devices(c, volts, False, w.evaluated_at, w.row, w.values)
        stamp_free(c, volts, w.values, w.found)
        is_damped = factor(c.pattern, g, capacitances, weight, w.factors, w.blocks, w.row)
        for i in range(free):
            move[i] = -(currents[i] + weight * charges[i] + history[i])
        solve(c.pattern, w.factors, move)
        excess = 0.0
        for i in range(free):
            if not math.isfinite(move[i]):
                return i
            volts[i] += min(max(move[i], -_LARGEST_MOVE), _LARGEST_MOVE)
            if abs(move[i]) > excess * tolerances[i]:
                excess, worst = abs(move[i]) / tolerances[i], i
        if excess < 1:
            # With the last move counted in, no charge is lost, however loose the tolerance.
            _follow(c.pattern, capacitances, move, np.int64(0), free, charges)
            return SOLVED if is_damped else TOO_LONG
    return worst


def meter(c: Circuit, w: Work, volts: Vector, spare: Vector) -> None:
    """After `newton`, adds the driven nodes' currents and charges to `w.found`."""
    size, free = len(volts), len(w.move)
    for i in range(size):
        spare[i] = volts[i] - (w.move[i] if i < free else 0.0)
    stamp_driven(c, spare, w.values, w.found)
    for kind in range(2):
        _follow(c.pattern, w.found[kind, size:], w.move, free, size, w.found[kind])


def _within(s: Sources, source: int, time: float) -> tuple[float, int]:
    """The time since its start or its last repeat, and its first point after that."""
    since, repeat = time - s.delays[source], s.repeats[source]
    if repeat and since > 0:
        since -= repeat * math.floor(since / repeat)
    low, high = np.int64(s.starts[source]), np.int64(s.starts[source + 1])
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if s.times[middle] > since else (middle + 1, high)
    return since, int(low)


def drive(s: Sources, time: float, free: int, volts: Vector) -> None:
    for i in range(free, len(volts)):
        volts[i] = 0
    for source in range(len(s.nodes)):
        since, k = _within(s, source, time)
        level = s.volts[min(k, s.starts[source + 1] - 1)]
        if s.starts[source] < k < s.starts[source + 1]:
            level += (s.volts[k - 1] - level) * (s.times[k] - since) / (s.times[k] - s.times[k - 1])
        if s.hertz[source]:
            level *= math.sin(2 * math.pi * s.hertz[source] * since)
        volts[s.nodes[source]] += level


def next_corner(s: Sources, time: float, stop: float) -> tuple[float, bool]:
    """Its time, and whether it is an edge's."""
    time, corner, edge = time + _SAME_SECONDS, math.inf, math.inf
    for source in range(len(s.nodes)):
        since, k = _within(s, source, time)
        if k < s.starts[source + 1]:
            corner = min(corner, time + (s.times[k] - since))
            edge = min(edge, time + (s.times[k] - since)) if s.are_edges[source] else edge
    corner = stop if corner > stop - _SAME_SECONDS else corner
    return corner, edge < corner + _SAME_SECONDS
