"""Steps through time: a power-up, and then one period whose steps follow the edges."""

from dataclasses import dataclass

import numpy as np

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver import kernels
from biofe_layout.analysis.solver.equations import Equations
from biofe_layout.analysis.solver.grid import Grid
from biofe_layout.analysis.solver.packing import Pacing, Work
from biofe_layout.errors import CircuitError

_RAMP, _POWER_UP = 1e-3, 1.0
_MOST_STEPS, _STEPS_PER_EDGE = 5000, 200
# Under a thermal voltage, which is how far an iteration moves down an exponential.
_POWER_UP_TOLERANCE = 0.015
_RAMP_TOLERANCE = 0.06


@dataclass(frozen=True)
class Resolution:
    volts: float
    """The most that a node moves in one step."""
    growth: float
    """Of one step over the last."""
    steps: int
    """The fewest in a period of the fastest clock."""
    shortest: float
    """The shortest step, as a share of a clock's edge. Gates that are faster switch within it."""


COARSE, FINE = Resolution(0.35, 2.6, 14, 0.01), Resolution(0.12, 1.45, 40, 2e-3)


class _Stuck(Exception):
    pass


def _step(
    eq: Equations, work: Work, guess: Floats, step: float, charges: Floats, tolerance: float
) -> tuple[Floats, Floats]:
    """The voltages and the free nodes' charges, by Euler's backward formula."""
    tolerances = np.full(eq.free, tolerance)
    stuck = kernels.step(eq.circuit, work, guess, 1 / step, -charges / step, tolerances)
    if stuck >= 0:
        raise _Stuck(stuck)
    return guess, work.found[1, : eq.free].copy()


def no_answer(eq: Equations, when: str, node: int) -> CircuitError:
    return CircuitError(
        f"the solver does not converge {when}: {eq.describe(node)} will not settle."
    )


def powered(eq: Equations) -> Floats:
    """From zero, as a real supply rises, so that a circuit with no start-up stays dead. The pins
    are left at their starting levels."""
    return ramped(eq, _RAMP, _POWER_UP)


def power_up(eq: Equations) -> Floats:
    return switched(eq, powered(eq)) if eq.drive.starting else powered(eq)


def ramped(eq: Equations, ramp: float, until: float) -> Floats:
    """The voltages, once the pins have risen to their starting levels in `ramp`
    seconds. The clocks stay still."""
    levels = eq.with_driven(np.zeros((1, eq.free)), np.zeros(1))[0]
    for node, level in eq.drive.starting.items():
        levels[eq.index[node]] = level
    volts, work = np.zeros(len(levels)), eq.work()
    charges, time, step = eq.evaluate(volts[None]).charges[0, : eq.free], 0.0, ramp / 10
    while time < until:
        guess = np.hstack([volts[: eq.free], levels[eq.free :] * min(1, (time + step) / ramp)])
        try:
            tolerance = _RAMP_TOLERANCE if time < ramp else _POWER_UP_TOLERANCE
            volts, charges = _step(eq, work, guess, step, charges, tolerance)
        except _Stuck as stuck:
            step /= 4
            if step < 1e-9 * ramp:
                raise no_answer(eq, "at power-up", *stuck.args) from None
            continue
        time += step
        step = min(2 * step, ramp / 10) if time < ramp else 6 * step
    return volts


def switched(eq: Equations, volts: Floats) -> Floats:
    """The pins move to their running levels: in one short step, or in more if that fails."""
    running = eq.with_driven(volts[None, : eq.free], np.zeros(1))[0]
    charges = eq.evaluate(volts[None]).charges[0, : eq.free]
    first, done, share, work = volts[eq.free :], 0.0, 1.0, eq.work()
    while done < 1:
        share = min(share, 1 - done)
        pins = first + (done + share) * (running[eq.free :] - first)
        step = share * eq.drive.period / 100
        try:
            guess = np.hstack([volts[: eq.free], pins])
            volts, charges = _step(eq, work, guess, step, charges, 0.02)
        except _Stuck as stuck:
            share /= 4
            if share < 1e-6:
                raise no_answer(eq, "as its pins change", *stuck.args) from None
            continue
        done, share = done + share, 2 * share
    return volts


def march(
    eq: Equations, start: Floats, resolution: Resolution, closely: bool = False
) -> tuple[Grid, Floats]:
    """One period, and the voltages at each of its instants."""
    clocks, edges, free = eq.drive.clocks, eq.drive.edges(), eq.free
    if not clocks:
        return Grid(edges), eq.with_driven(start[None, :free], np.zeros(1))
    pace = Pacing(
        edge=max(clock.edge for clock in clocks),
        longest=min(eq.drive.longest_step, *(1 / c.hertz / resolution.steps for c in clocks)),
        in_edge=min(clock.edge * resolution.volts / clock.high for clock in clocks),
        shortest=resolution.shortest * min(clock.edge for clock in clocks),
        volts=resolution.volts,
        growth=resolution.growth,
        tolerance=resolution.volts / (40 if closely else 4),
        tries=3 + 2 * closely,
    )
    most = max(_MOST_STEPS, _STEPS_PER_EDGE * len(edges))
    times, volts = np.zeros(most), np.empty((most, len(start)))
    volts[0], held = start, np.tile(eq.evaluate(start[None]).charges[0, :free], (4, 1))
    given = eq.circuit, eq.work(), eq.sources(eq.drive.waves), pace, np.array(edges)
    count, stuck = kernels.march(*given, held, times, volts)
    if stuck >= 0:
        when = "within a clock period" if count == most else "at a clock edge"
        raise no_answer(eq, when, stuck)
    return Grid(times[1:count], edges), volts[1:count].copy()
