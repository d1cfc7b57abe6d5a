"""Plays a long signal through an amplifier, period by period."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from biofe_layout.analysis.figures.bench import CLOCK_START, Bench
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.solver.following import Course, Follower
from biofe_layout.analysis.solver.grid import Grid
from biofe_layout.analysis.solver.integration import Integration, Steps
from biofe_layout.analysis.solver.network import Wave
from biofe_layout.analysis.solver.period_maps import KNOTS, Model, Period
from biofe_layout.analysis.transient.circuit import driven, energies, longest_step
from biofe_layout.analysis.transient.plan import Transient
from biofe_layout.analysis.transient.waveforms import Waves

_BATCH = 4096
# A period is stepped if its knots miss a signal's sample by this share of that signal's range.
_DETAIL = 0.02
_COMMON_MODE_VOLTS = 2e-3


def _knots(waves: Sequence[Wave], ends: Floats) -> Floats:
    times = ends[:-1, None] + np.diff(ends)[:, None] * np.linspace(0, 1, KNOTS)
    return np.asarray(sum(wave.at(times) for wave in waves))


def _changing(waves: Iterable[Wave], ends: Floats) -> NDArray[np.bool_]:
    found = np.zeros(len(ends) - 1, bool)
    for wave in (wave for wave in waves if not wave.repeat):
        times, volts = wave.points.T
        for k in np.flatnonzero(np.diff(volts)):
            found |= (ends[1:] > times[k]) & (ends[:-1] < times[k + 1])
    return found


def _irregular(signal: Iterable[Wave], ends: Floats) -> NDArray[np.bool_]:
    found, pitch = np.zeros(len(ends) - 1, bool), (ends[1] - ends[0]) / (KNOTS - 1)
    for wave in (wave for wave in signal if not wave.hertz):
        times, volts = wave.points[:, 0] + wave.delay, wave.points[:, 1]
        whole, part = np.divmod((times - ends[0]) / pitch, 1)
        left, right = (wave.at(ends[0] + pitch * (whole + k)) for k in (0, 1))
        missed = abs(left + part * (right - left) - volts) > _DETAIL * np.ptp(volts) + 1e-6
        periods = whole[missed].astype(int) // (KNOTS - 1)
        found[periods[(periods >= 0) & (periods < len(found))]] = True
    return found


def played(
    run: Transient, bench: Bench, conditions: Conditions, reached: Callable[[float], None]
) -> Waves:
    """Its outputs are level within each period, at their means."""
    # What `predict` leaves out as idle would make every model ten times as wide.
    network, held = bench.probes.analog(run.network), bench.probes.held(bench)
    eq, waves = driven(
        replace(run, network=network, drive={**run.drive, **held}), bench, conditions
    )
    seconds, free = bench.period, eq.free
    first = bench.settle - seconds * math.floor((bench.settle - CLOCK_START) / seconds)
    ends = first + seconds * np.arange(round((run.stop - first) / seconds) + 1)
    readings = np.zeros((2, free))
    for pin, way in bench.output_shares.items():
        readings[:, eq.index[pin]] = way, 1 / len(bench.outputs)
    integration = Integration(eq, waves, longest_step(run, bench))

    @lru_cache(maxsize=2)
    def batch(k: int) -> Floats:
        some = ends[k * _BATCH : (k + 1) * _BATCH + 1]
        return np.hstack([_knots(waves[pin], some) for pin in bench.input_nodes])

    def inputs(start: int, stop: int) -> Floats:
        """Up to the end of a batch at most."""
        return batch(start // _BATCH)[start % _BATCH :][: stop - start]

    def stepped_to(time: float) -> Steps:
        return Steps(*map(np.concatenate, zip(*integration.until(time), strict=True)))

    def step(k: int, state: Floats) -> Period:
        levels = [sum(wave.at(ends[k]) for wave in terms) for terms in waves.values()]
        volts = np.concatenate([state[free : 2 * free], levels, [0]])
        of_pins = eq.evaluate(volts[None]).charges[0, free:]
        integration.restart(ends[k], volts, np.concatenate([state[:free], of_pins]))
        steps = stepped_to(ends[k + 1])
        times = steps.times - ends[k]
        grid = Grid(times, times[:-1][steps.formula[1:, 2] == 0])
        means = readings @ grid.mean(steps.volts[:, :free])
        return Period(
            grid,
            np.vstack([volts, steps.volts]),
            state[:free].copy(),
            inputs(k, k + 1)[0],
            np.concatenate([integration.charges[:free], steps.volts[-1, :free], means]),
            energies(eq, bench, steps).sum() / seconds,
        )

    course = Course(
        step,
        partial(Model, eq, pins=[eq.index[pin] for pin in bench.input_nodes], readings=readings),
        inputs,
        _irregular(run.signal, ends),
        _changing((terms[0] for pin, terms in waves.items() if pin not in bench.input_nodes), ends),
        free,
        np.array([run.resolution, _COMMON_MODE_VOLTS]),
    )
    volts = stepped_to(first).volts[-1, :free]
    follower = Follower(course, np.concatenate([integration.charges[:free], volts, [0, 0]]))
    follower.run(lambda k: reached(ends[k]))
    output, level = np.repeat(follower.means, 2, axis=0).T
    joules = np.concatenate([[0], np.cumsum(follower.watts * seconds)])
    time, joules = (np.repeat(values, 2)[1:-1] for values in (ends, joules))
    half = output / 2 * (len(bench.outputs) - 1)
    outputs = {pin: level + way * half for pin, way in bench.output_shares.items()}
    return Waves(time, outputs, joules, stepped_periods=follower.stepped, outputs=bench.outputs)
