"""The transients of `biofe sim`, and what is read off each."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from biofe_layout.analysis.figures.bench import RAMP, Bench, Probes
from biofe_layout.analysis.figures.curves import decibels
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.ngspice.transient import Transient, pwl
from biofe_layout.analysis.ngspice.waveforms import Waves
from biofe_layout.analysis.solver.network import Network, tied

OFFSET_VOLTS = 5e-3
_TONE_PERIODS, _RIPPLE_PERIODS = 2, 4
# After a tone changes, in time constants of the amplifier.
_RECOVERY = 7
# The output's common mode has started up once it stays within this share of the supply of its end.
_STARTED = 0.02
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


def tones(
    network: Network, bench: Bench, hertz: float, peak: float, bandwidth: float
) -> Experiment:
    """Start-up, the test tone, and then a tone near the bandwidth, or one well below it."""
    rate = bench.f_chop / bench.probes.clock_periods
    second = rate / max(2, round(rate / bandwidth) * (1 if hertz < bandwidth / 2 else 4))
    first_end = bench.settle + _TONE_PERIODS / hertz
    second_start = first_end + _RECOVERY / (2 * math.pi * bandwidth)
    stop = second_start + _TONE_PERIODS / second
    # The first tone ends, and the second begins, at a zero crossing.
    since = f"(time-{first_end:.12g})"
    level = f"{peak:g}*min(time/{RAMP:g},1)"
    phase = f"{2 * math.pi:.12g}*{since}*({since}<0?{hertz:.12g}:{second:.12g})"
    signal = f"Bsignal signal 0 v={level}*sin({phase})"

    def read(waves: Waves) -> Figures:
        window = bench.settle, first_end
        tone = waves.tone(hertz, bench.f_chop, *window)
        other = waves.tone(second, bench.f_chop, second_start, stop)
        band = _first_order((hertz, tone.peak / peak), (second, other.peak / peak))
        return band | {
            "gain_at_test_db": decibels(tone.peak / peak),
            "thd_db": tone.thd_db,
            "power_w": waves.power(bench, *window),
            "ripple_v": tone.ripple,
            "residual_rms_v": tone.residual,
            "output_offset_v": tone.offset,
            "input_offset_v": abs(tone.offset) / 10 ** (band["gain_db"] / 20),
            "output_cm_v": waves.mean(waves.common_mode, *window),
            "start_up_seconds": _start_up(waves, bench),
            "overstress": waves.stresses(network),
        }

    return Experiment(Transient("tones", network, stop, [signal], all_nets=True), read)


def _first_order(*points: tuple[float, float]) -> Figures:
    """The mid-band gain and the corner of the first-order response through two gains."""
    (f_low, low), (f_high, high) = sorted(points)
    ratio = (low / (high + 1e-30)) ** 2
    if not 1.02 < ratio < (f_high / f_low) ** 2:
        return {"gain_db": decibels(low)}
    corner = math.sqrt((f_high**2 - ratio * f_low**2) / (ratio - 1))
    return {"gain_db": decibels(low * math.hypot(1, f_low / corner)), "f_high_hz": corner}


def _start_up(waves: Waves, bench: Bench) -> float:
    """From the start of the ramp. The amplifier cannot be ready before its last pin has moved."""
    ends = np.arange(0, waves.time[-1], bench.probes.clock_periods / bench.f_chop)
    levels = waves.means(waves.common_mode, ends)
    astray = ends[1:][
        abs(levels - np.median(levels[ends[1:] > bench.settle])) > _STARTED * bench.high
    ]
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
    stop = bench.settle + _RIPPLE_PERIODS * bench.probes.clock_periods / bench.f_chop

    def experiment(name: str, chip: Network) -> Experiment:
        return Experiment(
            Transient(name, chip, stop),
            lambda waves: {f"{name}_v": waves.ripple(bench.f_chop, bench.settle, stop)},
        )

    return [experiment("ripple_loop_on", on), experiment("ripple_loop_off", tied(on, ties))]


def playback(network: Network, bench: Bench, samples: Floats) -> Experiment:
    """The first sample holds while the amplifier starts. `table` is seconds, input and output."""
    start, period = bench.settle, bench.probes.clock_periods / bench.f_chop
    points: list[list[float]] = [[0, 0], [RAMP, samples[0, 1]], *(samples + [start, 0]).tolist()]
    count = max(2, int(samples[-1, 0] / period + 1e-9))
    stop = start + count * period

    def read(waves: Waves) -> Figures:
        # A mean over each clock period, as a converter would take it, holds no ripple.
        ends = start + period * np.arange(count + 1)
        given, output = (waves.means(x, ends) for x in (waves.volts("signal"), waves.output))
        found = {
            "power_w": waves.power(bench, start, stop),
            "input_peak_v": float(abs(given).max()),
            "output_peak_v": float(abs(output).max()),
            "output_cm_v": waves.mean(waves.common_mode, start, stop),
            "table": np.column_stack([ends[1:] - start - period / 2, given, output]),
        }
        if np.ptp(given) > 1e-9:
            # The slope's term takes up the amplifier's delay.
            basis = np.column_stack([given, np.gradient(given), np.ones(count)])
            fit = np.linalg.lstsq(basis, output, rcond=None)[0]
            found |= {
                "gain_db": decibels(abs(fit[0])),
                "error_rms_v": float(np.std(output - basis @ fit)),
            }
        return found

    return Experiment(
        Transient("recording", network, stop, [f"Vsignal signal 0 {pwl(points)}"]), read
    )
