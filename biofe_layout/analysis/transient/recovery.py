"""How long an amplifier is of no use after an electrode's voltage has stepped."""

import numpy as np

from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.solver.network import Network, Wave
from biofe_layout.analysis.transient.experiments import Experiment, Sine, burst
from biofe_layout.analysis.transient.plan import Transient
from biofe_layout.analysis.transient.waveforms import Waves

RECOVERY, USUAL_STEP = "recovery_seconds", 0.3
LONGEST = 1.0
"""The seconds for which each step is watched."""
# It is back once its gain is within this share, and its baseline within that share of an ECG's
# range at the input. A small tone shows the gain.
_SHARE, _RANGE, _TONE_VOLTS = 0.1, 5e-3, 0.2e-3
_LEAD_PERIODS, _MEANS_PER_TONE, _EDGE = 3, 50, 1e-5
# It must have been back for this share of the time.
_LASTING = 0.2


def experiment(network: Network, bench: Bench, step: float) -> Experiment:
    """The plus input steps up, and later down again. The figure is the longer of the two times, and
    is left out if either has not ended."""
    sine, period = Sine(bench.f_test, _TONE_VOLTS), 1 / bench.f_test
    first = bench.settle + _LEAD_PERIODS * period
    levels = [[0, 0], [_EDGE, step], [LONGEST, step], [LONGEST + _EDGE, 0]]
    pulse = Wave(np.array(levels), first)
    pitch = period / _MEANS_PER_TONE
    pitch = max(1, round(pitch / bench.period)) * bench.period if bench.f_chop else pitch

    def read(waves: Waves) -> Figures:
        tone = waves.tone(sine.hertz, bench.f_chop, first - 2 * period, first)
        error, slowest = waves.output - tone.lasting(waves.time), 0.0
        for start in (first, first + LONGEST):
            ends = np.arange(0, LONGEST, pitch)
            means = waves.means(error, start + ends)
            is_astray = abs(means) > _SHARE * _RANGE * tone.peak / sine.peak
            is_astray[1:] |= abs(np.diff(means)) > _SHARE * 2 * np.pi * tone.peak * pitch / period
            slowest = max(slowest, float(ends[1:][is_astray].max(initial=0)))
        return {RECOVERY: slowest} if slowest < (1 - _LASTING) * LONGEST else {}

    signal, common = [burst(sine, bench.settle), pulse], [pulse.scaled(0.5)] * len(bench.inputs[1:])
    return Experiment(Transient("recovery", network, first + 2 * LONGEST, signal, common), read)
