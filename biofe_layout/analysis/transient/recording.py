"""A recording as an experiment, and how faithfully it comes out."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from biofe_layout.analysis.figures.bench import RAMP, Setting
from biofe_layout.analysis.figures.curves import decibels
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver.network import Network, Wave
from biofe_layout.analysis.transient.experiments import Experiment
from biofe_layout.analysis.transient.plan import Transient
from biofe_layout.analysis.transient.waveforms import Waves, integral
from biofe_layout.errors import SpecError

_MOST_PERIODS = 5_000_000
# The output is followed to this share of its range, or of that of this input if it is larger.
_RESOLUTION, _LEAST_INPUT = 3e-4, 20e-6


@dataclass(frozen=True)
class Mains:
    """Peak volts between the inputs, and on both."""

    differential: float = 0.0
    common: float = 0.0
    hertz: float = 50.0

    def waves(self, peak: float, start: float) -> list[Wave]:
        return [
            Wave(np.array([[0, 0], [1e-9, peak]]), start, hertz=self.hertz, has_edges=False)
        ] * bool(peak)


@dataclass(frozen=True)
class Played:
    """Means over each period, as a converter would take them. So they hold no ripple."""

    seconds: Floats
    given: Floats
    output: Floats
    error: Floats
    """At the input."""


def _in_band(error: Floats, period: float, band: tuple[float, ...]) -> float:
    hertz = fft.rfftfreq(len(error), period)
    kept = fft.rfft(error)[(hertz >= band[0]) & (hertz <= band[1])]
    return math.sqrt(2) * float(np.linalg.norm(kept)) / len(error)


def experiment(network: Network, meant: Setting, samples: Floats, mains: Mains) -> Experiment:
    """The first sample holds while the amplifier starts. It reads `played` beside the figures."""
    bench, gain = meant.bench, 1.0 if math.isnan(meant.gain_db) else 10 ** (meant.gain_db / 20)
    start, period = bench.settle, bench.period
    count = max(2, int(samples[-1, 0] / period + 1e-9))
    if count > _MOST_PERIODS:
        raise SpecError(
            f"the recording lasts {samples[-1, 0]:g} s. Allowed at this amplifier's clock: "
            f"{_MOST_PERIODS * period:g} s. --duration plays only the start."
        )
    ends, stop = period * np.arange(count + 1), start + count * period
    points = np.vstack([[-start, 0], [RAMP - start, samples[0, 1]], samples])
    recorded = Wave(points, start, has_edges=False)

    def read(waves: Waves) -> Figures:
        corners = np.union1d(ends, samples[:, 0]).astype(float)
        areas = integral(corners, recorded.at(corners + start))
        given = np.diff(np.interp(ends, corners, areas)) / period
        output = waves.means(waves.output, start + ends)
        found: Figures = {
            "power_w": waves.power(start, stop),
            "input_peak_v": float(abs(given).max()),
            "output_peak_v": float(abs(output).max()),
            "output_cm_v": waves.mean(waves.common_mode, start, stop),
        }
        # The slope's term takes up the amplifier's delay.
        terms = [given - given.mean(), np.gradient(given)] * bool(np.ptp(given) > 1e-9)
        basis = np.column_stack([*terms, np.ones(count)])
        fit = np.linalg.lstsq(basis, output, rcond=None)[0]
        error = (output - basis @ fit) / gain
        found |= {"gain_db": decibels(abs(fit[0]))} if terms else {}
        if waves.stepped_periods is not None:
            found |= {"periods": count, "stepped_periods": waves.stepped_periods}
        return found | {
            "error_rms_v": float(gain * error.std()),
            "input_error_rms_v": float(error.std()),
            "input_error_in_band_v": _in_band(error, period, tuple(bench.noise_band)),
            "input_error_peak_v": float(abs(error).max()),
            "played": Played(ends[1:] - period / 2, given, output, error),
        }

    span = max(float(np.ptp(samples[:, 1])) + 2 * mains.differential, _LEAST_INPUT)
    run = Transient(
        "recording",
        network,
        stop,
        [recorded, *mains.waves(mains.differential, start)],
        mains.waves(mains.common, start),
        resolution=_RESOLUTION * min(gain * span, bench.high),
    )
    return Experiment(run, read)
