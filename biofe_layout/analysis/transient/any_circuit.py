"""The transients of `biofe sim` for a circuit of which nothing is known but its bench."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from biofe_layout.analysis.figures import powering
from biofe_layout.analysis.figures.bench import RAMP, Bench
from biofe_layout.analysis.figures.curves import decibels
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.figures.probes import is_named
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.solver.equations import Equations
from biofe_layout.analysis.solver.network import Network
from biofe_layout.analysis.solver.still import Frozen
from biofe_layout.analysis.transient.experiments import STARTED, Experiment, Sine, burst
from biofe_layout.analysis.transient.plan import Transient
from biofe_layout.analysis.transient.waveforms import Waves
from biofe_layout.errors import CircuitError

_LEAST_PERIODS, _TONE_PERIODS = 4, 2
# Before a tone is read, it lasts for these time constants of the circuit, within these periods.
_RECOVERY, _LEAD_PERIODS = 7, (1, 50)
# An oscillator's supplies rise in so many of its cycles, and it is read in the last third of these.
_RAMP_CYCLES, _CYCLES, _STEPS_PER_CYCLE = 20, 300, 50


def _levels(waves: Waves, start: float, stop: float) -> Figures:
    found = {"power_w": waves.power(start, stop)}
    if len(waves.outputs) == 2:
        found["output_cm_v"] = waves.mean(waves.common_mode, start, stop)
    if waves.outputs:
        key = "output_v" if len(waves.outputs) == 1 else "output_offset_v"
        found[key] = waves.mean(waves.output, start, stop)
    return found


def _start_up(waves: Waves, bench: Bench, released: Sequence[str]) -> float:
    """Until every output stays near its last value, and every net that ends a hold."""
    times, astray = waves.time, [bench.last_move]
    if bench.f_chop:
        times = np.arange(times[-1], 0, -bench.period)[::-1]
    for pin in (*bench.outputs, *released):
        levels = waves.means(waves.volts(pin), times) if bench.f_chop else waves.volts(pin)[1:]
        astray += times[1:][abs(levels - levels[-1]) > STARTED * bench.high].tolist()
    return float(max(astray))


def power_up(network: Network, bench: Bench) -> Experiment:
    """With no signal. It goes on past the time to settle, to show that nothing is left to move."""
    stop, last = 2 * bench.settle, bench.settle / 10
    released = [node for node in network.nodes if is_named(node, *bench.probes.released)]
    if bench.f_chop:
        more = max(_LEAST_PERIODS, round((bench.settle - bench.last_move) / 4 / bench.period))
        stop, last = bench.settle + more * bench.period, bench.period

    def read(waves: Waves) -> Figures:
        found = _levels(waves, stop - last, stop) | {"overstress": list(waves.overstress)}
        if bench.outputs:
            found["start_up_seconds"] = _start_up(waves, bench, released)
        if bench.outputs and bench.f_chop:
            found["ripple_v"] = waves.ripple(bench.f_chop, stop - last, stop)
        return found

    run = Transient("power_up", network, stop, is_stress_checked=True, nets=released)
    return Experiment(run, read)


def gain_key(bench: Bench) -> str:
    return "closed_loop_gain_db" if bench.feedback else "gain_at_test_db"


def tone(network: Network, bench: Bench, sine: Sine, bandwidth: float) -> Experiment:
    """It begins once the circuit should be ready."""
    lead = 0.0 if math.isnan(bandwidth) else _RECOVERY * sine.hertz / (2 * math.pi * bandwidth)
    start = bench.settle + math.ceil(np.clip(lead, *_LEAD_PERIODS)) / sine.hertz
    stop = start + _TONE_PERIODS / sine.hertz

    def read(waves: Waves) -> Figures:
        found = waves.tone(sine.hertz, bench.f_chop, start, stop)
        return {
            gain_key(bench): decibels(found.peak / sine.peak),
            "thd_db": found.thd_db,
            "residual_rms_v": found.residual,
            "overstress": list(waves.overstress),
        }

    signal = [burst(sine, bench.settle)]
    return Experiment(Transient("tones", network, stop, signal, is_stress_checked=True), read)


def hastened(planned: list[Experiment], bench: Bench, conditions: Conditions) -> list[Experiment]:
    """If it has no clock and oscillates while its supply is low, which would take millions of
    steps, the pins rise sooner."""
    eq = bench.equations(planned[0].run.network, conditions)
    if bench.f_chop or powering.when_ready(eq, bench).ramp == RAMP:
        return planned
    return [replace(e, run=replace(e.run, ramp=powering.QUICK_RAMP)) for e in planned]


def _cycle(eq: Equations, bench: Bench) -> float:
    """Roughly, of an oscillation that only a large signal keeps up."""
    *_, steps = islice(powering.power_up(eq, bench, powering.QUICK_RAMP), 3)
    swinging = steps.volts[:, np.ptp(steps.volts[:, : eq.free], axis=0).argmax()]
    crossings = int(np.count_nonzero(np.diff(swinging > swinging.mean())))
    return float(2 * np.ptp(steps.times) / max(crossings, 1))


def oscillation(network: Network, bench: Bench, conditions: Conditions) -> Experiment | None:
    """If it has no clock and does not rest. The usual ramp could take millions of its cycles."""
    if bench.f_chop:
        return None
    eq = bench.equations(network, conditions)
    try:
        ready = powering.when_ready(eq, bench)
        growing = Frozen.of(powering.at_rest(eq, ready, bench)).growing
        if growing and growing[0].imag:
            cycle = 2 * math.pi / abs(growing[0].imag)
        elif ready.ramp is None:
            cycle = _cycle(eq, bench)
        else:
            return None
    except CircuitError:
        return None
    ramp = ready.ramp or powering.QUICK_RAMP
    ramp = min(ramp, max(powering.QUICK_RAMP, _RAMP_CYCLES * cycle))
    stop = ramp + _CYCLES * cycle
    levels = {pin: wave[-1][1] for pin, wave in bench.drive.items() if isinstance(wave, list)}

    def read(waves: Waves) -> Figures:
        start, found = stop - _CYCLES * cycle / 3, dict[str, float]()
        if bench.outputs:
            time, output = (x[waves.time > start] for x in (waves.time, waves.output))
            centred = output - (output.max() + output.min()) / 2
            found["output_peak_v"] = float(centred.max())
            k = np.flatnonzero((centred[:-1] < 0) & (centred[1:] >= 0))
            rises = time[k] - centred[k] * np.diff(time)[k] / np.diff(centred)[k]
            if len(rises) > 2 and centred.max() > STARTED * bench.high:
                found["oscillation_hz"] = float(1 / np.diff(rises).mean())
        return found | _levels(waves, start, stop) | {"overstress": list(waves.overstress)}

    run = Transient(
        "oscillation",
        network,
        stop,
        is_stress_checked=True,
        drive=levels,
        ramp=ramp,
        longest=cycle / _STEPS_PER_CYCLE,
    )
    return Experiment(run, read)
