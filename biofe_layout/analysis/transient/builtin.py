"""Runs a transient on the package's own solver."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.solver.equations import Equations
from biofe_layout.analysis.solver.integration import Integration, Steps, weak_couplings
from biofe_layout.analysis.transient import playback
from biofe_layout.analysis.transient.circuit import driven, energies, longest_step, quiet_step
from biofe_layout.analysis.transient.plan import Transient
from biofe_layout.analysis.transient.stress import StressMeter
from biofe_layout.analysis.transient.waveforms import Waves


def _steps(integration: Integration, run: Transient, bench: Bench) -> Iterator[Steps]:
    if run.signal and not bench.f_chop:
        integration.limit(quiet_step(run))
        yield from integration.until(min(wave.delay for wave in run.signal))
        integration.limit(longest_step(run, bench))
    yield from integration.until(run.stop)


def simulate(
    bench: Bench,
    conditions: Conditions,
    run: Transient,
    reached: Callable[[float], None] = lambda _: None,
) -> Waves:
    """`reached` is told the time now and then, and may raise to stop the run."""
    if run.resolution and bench.f_chop:
        return playback.played(run, bench, conditions, reached)
    eq, waves = driven(run, bench, conditions)
    if lagging := weak_couplings(eq):
        eq = Equations(eq.network, eq.drive, conditions, lagging)
    nets = [net for net in dict.fromkeys([*run.network.pins, *run.nets]) if net in eq.index]
    meter = StressMeter(
        run.network if run.is_stress_checked else replace(run.network, transistors=())
    )
    times, volts, joules = [np.zeros(1)], [np.zeros((1, len(nets)))], [np.zeros(1)]
    for steps in _steps(
        Integration(eq, waves, longest_step(run, bench), bool(run.logic)), run, bench
    ):
        columns = dict(zip(eq.nodes, steps.volts.T, strict=True))
        meter.watch(np.diff(steps.times, prepend=times[-1][-1]), columns.__getitem__)
        times.append(steps.times)
        volts.append(steps.volts[:, [eq.index[net] for net in nets]])
        joules.append(energies(eq, bench, steps))
        reached(steps.times[-1])
    time: Floats = np.concatenate(times)
    saved = dict(zip(nets, np.vstack(volts).T, strict=True))
    return Waves(time, saved, np.cumsum(np.concatenate(joules)), meter.found, outputs=bench.outputs)
