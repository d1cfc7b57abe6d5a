"""Brings a circuit of which nothing is known from zero volts to the state that it stays in."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from biofe_layout.analysis.figures.bench import MOST_PERIODS, RAMP, Bench
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.solver import steady_state, still
from biofe_layout.analysis.solver.equations import Equations
from biofe_layout.analysis.solver.integration import Integration, Steps
from biofe_layout.analysis.solver.network import Drive, Network
from biofe_layout.analysis.solver.steady_state import Steady
from biofe_layout.analysis.solver.stepping import (
    COARSE,
    Resolution,
    march,
    powered,
    ramped,
    switched,
)
from biofe_layout.errors import CircuitError

# A power-up with no clock takes hundreds of steps. One that takes these many is oscillating.
_MOST_STEPS, _FEWEST_STEPS = 3000, 100
_STEPS_PER_CLOCK, _STEPS_PER_POINT = 40, 300
# Many circuits oscillate while their supply is low. A ramp this short lets few cycles pass.
QUICK_RAMP = 100e-9
# A balance that cannot last is tipped by these volts, and followed for so many time constants.
_TIP_VOLTS, _TIP_TIME, _MOST_TIPS = 1e-3, 40, 4
# Each level of a drive's points is held for at most this many periods.
_HELD_PERIODS = 16
# A node that is this share of the supply from where it was has been switched.
_SWITCHED = 0.25
# A pattern counts once it has come this many times, and for this many periods more.
_REPEATS, _SPARE_PERIODS = 3, 8
# If no steady state is found, so many more periods are stepped before the next try.
_MORE_PERIODS = (0, 64, 512)


def power_up(eq: Equations, bench: Bench, ramp: float = RAMP) -> Iterator[Steps]:
    """The transient from zero, as `biofe sim` runs it, up to the time to settle."""
    longest = (
        1 / (_STEPS_PER_CLOCK * bench.f_chop) if bench.f_chop else bench.settle / _FEWEST_STEPS
    )
    return Integration(eq, bench.waves(ramp), longest).until(bench.settle, _MOST_STEPS)


def _last_volts(run: Iterator[Steps], most: int = _MOST_STEPS) -> Floats | None:
    """Of a transient with no clock. None if it does not come to rest."""
    count, volts = 0, None
    try:
        for steps in run:
            count, volts = count + len(steps.times), steps.volts[-1]
            if count >= most:
                return None
    except CircuitError:
        return None
    return volts


def _tipped(s: Steady) -> Steady:
    """A perfectly symmetric latch stays balanced in a simulation, and on no chip."""
    eq = s.equations
    for _ in range(_MOST_TIPS):
        growing = still.Frozen.of(s).growing
        if growing is None or growing[0].imag:
            break
        (pole, mode), volts = growing, s.settled[0].copy()
        volts[: eq.free] += _TIP_VOLTS * (mode / mode[abs(mode).argmax()]).real
        run = Integration(eq, eq.drive.waves, 1 / pole.real)
        run.restart(0.0, volts, eq.evaluate(volts[None]).charges[0])
        if (end := _last_volts(run.until(_TIP_TIME / pole.real, _MOST_STEPS))) is None:
            break
        s = still.from_state(eq, end, 1 / pole.real)
    return s


class Ready(NamedTuple):
    """A circuit with no clock, at its time to settle."""

    volts: Floats
    ramp: float | None
    """The seconds in which its pins rose. None if it came to rest with neither ramp, and the
    voltages are those with its oscillation damped."""


def when_ready(eq: Equations, bench: Bench) -> Ready:
    points = sum(len(wave) for wave in bench.drive.values() if isinstance(wave, list))
    for ramp, most in ((RAMP, _MOST_STEPS), (QUICK_RAMP, 3 * _MOST_STEPS)):
        volts = _last_volts(power_up(eq, bench, ramp), most + _STEPS_PER_POINT * points)
        if volts is not None:
            return Ready(volts, ramp)
    start, left = switched(eq, ramped(eq, RAMP, bench.last_move)), bench.settle - bench.last_move
    return Ready(still.damped(eq, start, still.FIRST_STEP, max(left, RAMP) / 2), None)


def at_rest(eq: Equations, ready: Ready, bench: Bench) -> Steady:
    return _tipped(still.from_state(eq, ready.volts, bench.settle))


def other_rests(s: Steady, bench: Bench) -> Iterator[Steady]:
    """The stable states that it takes if all of its nodes begin low, midway or high, or each as
    far from the supply as it now is from ground."""
    eq = s.equations
    levels = (np.full(len(eq.nodes), share * bench.high) for share in (0, 0.5, 1))
    for start in (*levels, bench.high - s.settled[0]):
        try:
            other = still.from_state(eq, start)
        except CircuitError:
            continue
        is_new = abs(other.settled - s.settled).max() > _TIP_VOLTS
        if is_new and still.Frozen.of(other).growing is None:
            yield other


def _through_points(eq: Equations, bench: Bench) -> Floats:
    """The voltages once the pins have taken each of their levels in turn, with the clocks on."""
    moving = {pin: np.array(w, float) for pin, w in bench.drive.items() if isinstance(w, list)}
    times = sorted({0.0, *(time for points in moving.values() for time in points[:, 0])})
    volts = powered(eq)
    for start, stop in pairwise(times):
        levels = {pin: float(np.interp((start + stop) / 2, *p.T)) for pin, p in moving.items()}
        drive = Drive({**eq.drive.running, **levels}, eq.drive.period)
        held = Equations(eq.network, drive, eq.conditions)
        volts = switched(held, volts)
        for _ in range(min(round((stop - start) / drive.period), _HELD_PERIODS)):
            volts = march(held, volts, COARSE, closely=True)[1][-1]
    return switched(eq, volts)


def _repeat(eq: Equations, start: Floats, high: float, least: int) -> tuple[int, Floats]:
    """After how many periods its logic repeats, and the voltages once it does so. At `least` that
    many are stepped."""
    ends = [start]
    # For each count of periods, for how long every state has been like the one that many before.
    held = np.zeros(MOST_PERIODS, int)
    needed = _REPEATS * np.arange(1, MOST_PERIODS + 1) + _SPARE_PERIODS
    while len(ends) < least + 2 * needed[-1]:
        volts = march(eq, ends[-1], COARSE, closely=True)[1][-1]
        moves = abs(np.array(ends[: -MOST_PERIODS - 1 : -1]) - volts)
        held[: len(moves)] = (held[: len(moves)] + 1) * (moves.max(axis=1) < _SWITCHED * high)
        ends.append(volts)
        if len(ends) > least and (held >= needed).any():
            return int((held >= needed).argmax()) + 1, volts
    raise CircuitError(
        f"it does not repeat within {MOST_PERIODS} periods of its clock: "
        f"{eq.describe(int(moves.mean(axis=0).argmax()))} keeps changing. `biofe sim` can run it."
    )


def running(
    network: Network, bench: Bench, conditions: Conditions, resolution: Resolution
) -> tuple[Steady, Bench]:
    """Its periodic steady state, and the bench with the period of its divided clocks."""
    bench = bench.repeating(bench.periods_of_clocks())
    one = bench.equations(network, conditions)
    volts, failure = _through_points(one, bench), None
    for least in _MORE_PERIODS:
        count, volts = _repeat(one, volts, bench.high, least)
        whole = bench.repeating(count * bench.probes.clock_periods)
        try:
            return steady_state.from_state(
                whole.equations(network, conditions), volts, resolution
            ), whole
        except CircuitError as error:
            failure = failure or error
    assert failure
    raise failure
