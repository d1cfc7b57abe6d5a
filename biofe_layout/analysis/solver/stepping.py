"""Steps through time: a power-up, and then one period whose steps follow the edges."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgesv

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver.equations import Equations
from biofe_layout.analysis.solver.grid import Grid, gear
from biofe_layout.errors import CircuitError

# A larger move in one iteration could overshoot an exponential.
_LARGEST_MOVE = 0.25
_RAMP, _POWER_UP = 1e-3, 1.0
_MOST_STEPS = 5000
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
    eq: Equations, guess: Floats, weight: float, history: Floats, tolerance: float, tries: int = 16
) -> tuple[Floats, Floats]:
    """The voltages and the free nodes' charges."""
    volts, free = guess.copy(), eq.free
    for _ in range(tries):
        found = eq.evaluate(volts[None])
        charges, capacitances = found.charges[0, :free], found.capacitances[0]
        error = found.currents[0, :free] + weight * charges + history
        move = dgesv(eq.matrix(found.conductances[0] + weight * capacitances), -error)[2]
        volts[:free] += move.clip(-_LARGEST_MOVE, _LARGEST_MOVE)
        if abs(move).max() < tolerance:
            return volts, charges + eq.matrix(capacitances) @ move
    raise _Stuck(eq.describe(int(np.argmax(np.nan_to_num(abs(move), nan=np.inf)))))


def _no_answer(when: str, node: object) -> CircuitError:
    return CircuitError(f"the solver does not converge {when}: {node} will not settle.")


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
    volts: Floats = np.zeros_like(levels)
    charges, time, step = eq.evaluate(volts[None]).charges[0, : eq.free], 0.0, ramp / 10
    while time < until:
        guess = np.hstack([volts[: eq.free], levels[eq.free :] * min(1, (time + step) / ramp)])
        try:
            tolerance = _RAMP_TOLERANCE if time < ramp else _POWER_UP_TOLERANCE
            volts, charges = _step(eq, guess, 1 / step, -charges / step, tolerance)
        except _Stuck as stuck:
            step /= 4
            if step < 1e-9 * ramp:
                raise _no_answer("at power-up", stuck) from None
            continue
        time += step
        step = min(2 * step, ramp / 10) if time < ramp else 6 * step
    return volts


def switched(eq: Equations, volts: Floats) -> Floats:
    """The pins move to their running levels: in one short step, or in more if that fails."""
    running = eq.with_driven(volts[None, : eq.free], np.zeros(1))[0]
    charges = eq.evaluate(volts[None]).charges[0, : eq.free]
    first, done, share = volts[eq.free :], 0.0, 1.0
    while done < 1:
        share = min(share, 1 - done)
        pins = first + (done + share) * (running[eq.free :] - first)
        step = share * eq.drive.period / 100
        try:
            guess = np.hstack([volts[: eq.free], pins])
            volts, charges = _step(eq, guess, 1 / step, -charges / step, 0.02)
        except _Stuck as stuck:
            share /= 4
            if share < 1e-6:
                raise _no_answer("as its pins change", stuck) from None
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
    longest = min(1 / clock.hertz for clock in clocks) / resolution.steps
    longest = min(longest, eq.drive.longest_step)
    edge_step = min(clock.edge * resolution.volts / clock.high for clock in clocks)
    shortest = resolution.shortest * min(clock.edge for clock in clocks)
    times, volts = [0.0], [start]
    charges = [eq.evaluate(start[None]).charges[0, :free]] * 2
    step = edge_step
    for end in edges:
        before: float | None = None
        is_edge = end - times[-1] < 1.001 * max(clock.edge for clock in clocks)
        step = min(step, edge_step)
        while times[-1] < end:
            left = end - times[-1]
            # Steps shrink towards an edge too: the noise that a switch samples arises just before.
            step = min(step, edge_step if is_edge else longest)
            step = min(
                step, (left + longest / 20) * (1 - 1 / resolution.growth) if not is_edge else step
            )
            step = left / np.ceil(left / step - 0.2)
            time = end if step >= left else times[-1] + step
            now, last, second_last = gear(step, before)
            trend = (volts[-1] - volts[-2]) * min(1, step / before) if before else 0.0
            guess = eq.with_driven((volts[-1] + 0.7 * trend)[None, :free], np.array([time]))[0]
            try:
                history = last * charges[-1] + second_last * charges[-2]
                # A step that needs more iterations has moved too far to be kept.
                tries = 3 + 2 * closely if step > 1.3 * shortest else 16
                tolerance = resolution.volts / (40 if closely else 4)
                found, held = _step(eq, guess, now, history, tolerance, tries)
            except _Stuck as stuck:
                step /= 2.5
                if step < 1e-6 * edge_step:
                    raise _no_answer("at a clock edge", stuck) from None
                continue
            moves = abs(found - volts[-1])[:free]
            if len(times) > _MOST_STEPS:
                raise _no_answer("within a clock period", eq.describe(int(moves.argmax())))
            room = resolution.volts / (moves.max() + 1e-9)
            if room > 0.7 or step < 1.3 * shortest:
                times.append(time)
                volts.append(found)
                charges.append(held)
                before = step
            step = min(step * resolution.growth, max(0.9 * room * step, shortest))
    return Grid(times[1:], edges), np.array(volts[1:])
