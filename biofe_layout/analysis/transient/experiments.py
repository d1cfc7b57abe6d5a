"""The transients of `biofe sim`, and what is read off each."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from biofe_layout.analysis.figures.bench import RAMP, Bench, Setting
from biofe_layout.analysis.figures.curves import decibels
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.figures.probes import Probes
from biofe_layout.analysis.solver.network import Network, Wave, tied
from biofe_layout.analysis.transient.plan import Transient
from biofe_layout.analysis.transient.waveforms import Tone, Waves

OFFSET_VOLTS = 5e-3
_TONE_PERIODS, _RIPPLE_PERIODS = 2, 4
# After a tone changes, in time constants of the amplifier.
_RECOVERY = 7
# It has started once the output and its common mode stay within this share of the supply of theirs.
STARTED = 0.02
# The default tone swings the output by this much, peak.
_OUTPUT_VOLTS = 0.2
# Its peak at the input if the gain is not known.
_BLIND_VOLTS = 1e-3
_HANDOVER = 1e-8
Judged = tuple[Figures, list[str]]
"""The figures, and a sentence for each fault."""


@dataclass(frozen=True)
class Experiment:
    run: Transient
    read: Callable[[Waves], Figures]


@dataclass(frozen=True)
class Trial:
    """Experiments that drive the pins in a sequence of their own."""

    bench: Bench
    experiments: list[Experiment]
    judge: Callable[[Figures], Judged]
    """From what they read."""


@dataclass(frozen=True)
class Sine:
    hertz: float
    peak: float

    @classmethod
    def usual(cls, meant: Setting) -> "Sine":
        if math.isnan(meant.gain_db):
            return cls(meant.bench.f_test, _OUTPUT_VOLTS if meant.bench.feedback else _BLIND_VOLTS)
        return cls(meant.bench.f_test, _OUTPUT_VOLTS / max(10 ** (meant.gain_db / 20), 1))


def burst(sine: Sine, start: float, seconds: float = 0.0) -> Wave:
    """Without `seconds` it does not end."""
    end = [[seconds, sine.peak], [seconds + _HANDOVER, 0]] * bool(seconds)
    levels = np.array([[0, 0], [min(_HANDOVER, 1e-3 / sine.hertz), sine.peak], *end])
    return Wave(levels, start, hertz=sine.hertz, has_edges=False)


def first_tone(network: Network, bench: Bench, sine: Sine) -> Experiment:
    """Start-up, and the test tone, which begins as the supplies have risen."""
    stop = bench.settle + _TONE_PERIODS / sine.hertz

    def read(waves: Waves) -> Figures:
        tone = waves.tone(sine.hertz, bench.f_chop, bench.settle, stop)
        return {
            "gain_at_test_db": decibels(tone.peak / sine.peak),
            "thd_db": tone.thd_db,
            "power_w": waves.power(bench.settle, stop),
            "ripple_v": tone.ripple,
            "residual_rms_v": tone.residual,
            "output_offset_v": tone.offset,
            "output_cm_v": waves.mean(waves.common_mode, bench.settle, stop),
            "start_up_seconds": _start_up(waves, bench, tone, stop),
        }

    return Experiment(Transient("tones", network, stop, [burst(sine, RAMP)]), read)


def tones(network: Network, bench: Bench, sine: Sine, bandwidth: float) -> Experiment:
    """The first, and then a tone near the bandwidth, or one well below it."""
    first, rate = first_tone(network, bench, sine), 1 / bench.period
    second = rate / max(2, round(rate / bandwidth) * (1 if sine.hertz < bandwidth / 2 else 4))
    # The first tone ends, and the second begins, at a zero crossing.
    lasts = math.ceil(2 * sine.hertz * (first.run.stop - RAMP)) / (2 * sine.hertz)
    second_start = RAMP + lasts + _RECOVERY / (2 * math.pi * bandwidth)
    stop = second_start + _TONE_PERIODS / second
    signal = [burst(sine, RAMP, lasts), burst(Sine(second, sine.peak), RAMP + lasts)]

    def read(waves: Waves) -> Figures:
        found, other = first.read(waves), waves.tone(second, bench.f_chop, second_start, stop)
        gains = (
            (sine.hertz, 10 ** (found["gain_at_test_db"] / 20)),
            (second, other.peak / sine.peak),
        )
        band = _first_order(*gains)
        offset = abs(found["output_offset_v"]) / 10 ** (band["gain_db"] / 20)
        return band | found | {"input_offset_v": offset, "overstress": list(waves.overstress)}

    return Experiment(replace(first.run, stop=stop, signal=signal, is_stress_checked=True), read)


def _first_order(*points: tuple[float, float]) -> Figures:
    """The mid-band gain and the corner of the first-order response through two gains."""
    (f_low, low), (f_high, high) = sorted(points)
    ratio = (low / (high + 1e-30)) ** 2
    if not 1.02 < ratio < (f_high / f_low) ** 2:
        return {"gain_db": decibels(low)}
    corner = math.sqrt((f_high**2 - ratio * f_low**2) / (ratio - 1))
    return {"gain_db": decibels(low * math.hypot(1, f_low / corner)), "f_high_hz": corner}


def _start_up(waves: Waves, bench: Bench, tone: Tone, stop: float) -> float:
    """From the start of the ramp. The amplifier cannot be ready before its last pin has moved."""
    period = bench.period
    ends = np.arange(0, stop + period / 2, period)
    levels = waves.means(waves.common_mode, ends)
    errors = (
        levels - np.median(levels[ends[1:] > bench.settle]),
        waves.means(waves.output - tone.lasting(waves.time), ends) * (ends[1:] <= stop),
    )
    astray = ends[1:][np.max(np.abs(errors), axis=0) > STARTED * bench.high]
    moves = (wave[-1][0] for wave in bench.drive.values() if isinstance(wave, list))
    return float(max(RAMP, *astray, *moves))


def with_offsets(network: Network, probes: Probes) -> Network:
    """In each pair that the ripple loop corrects, of opposite signs so that their ripples add."""
    shifts = {
        f"{pair}_{side}": sign * (-1) ** k * OFFSET_VOLTS / 2
        for k, pair in enumerate(probes.offset_pairs)
        for side, sign in (("p", 1), ("n", -1))
    }
    moved = (replace(t, shift=t.shift + shifts.get(t.name, 0.0)) for t in network.transistors)
    return replace(network, transistors=tuple(moved))


def ripples(network: Network, bench: Bench) -> list[Experiment]:
    """With the ripple loop on and off. There are none if the amplifier has no such loop."""
    ties = bench.probes.without_ripple_loop
    if not ties or not set(ties) <= set(network.nodes):
        return []
    on = with_offsets(network, bench.probes)
    stop = bench.settle + _RIPPLE_PERIODS * bench.period

    def experiment(name: str, chip: Network) -> Experiment:
        return Experiment(
            Transient(name, chip, stop),
            lambda waves: {f"{name}_v": waves.ripple(bench.f_chop, bench.settle, stop)},
        )

    return [experiment("ripple_loop_on", on), experiment("ripple_loop_off", tied(on, ties))]
