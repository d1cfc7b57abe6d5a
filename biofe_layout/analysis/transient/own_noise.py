"""An amplifier's own noise, as a waveform at its input."""

import numpy as np
from scipy import fft

from biofe_layout.analysis.figures.amplifier import Analysis
from biofe_layout.analysis.figures.system import electrode_noise
from biofe_layout.analysis.solver import noise, response
from biofe_layout.analysis.solver.network import Wave

_PER_DECADE, _LEAST_SAMPLES = 6, 64


def at_input(solved: Analysis, start: float, stop: float, seed: int) -> Wave:
    """With the predicted spectrum, from one cycle in that time up to half the period's rate."""
    s, period = solved.steady, solved.bench.period
    pitch = period / 2
    count = fft.next_fast_len(max(int((stop - start) / pitch) + 2, _LEAST_SAMPLES), real=True)
    bins = fft.rfftfreq(count, pitch)[1:]
    bins = bins[bins < 0.5 / period]
    hertz = np.geomspace(bins[0], bins[-1], 2 + int(_PER_DECADE * np.log10(len(bins))))
    output = solved.output_at(hertz)
    shares = {node: share for node, (share, _) in solved.bench.input_nodes.items()}
    found, gain = noise.spectra(s, output), response.from_pins(s, output, shares)
    density = (found.thermal + found.flicker).sum(axis=0) + electrode_noise(s, solved.bench, output)
    density /= abs(gain) ** 2
    density = np.exp(np.interp(np.log(bins), np.log(hertz), np.log(density)))
    # Straight lines between the samples would otherwise lower the top of the band.
    sizes = np.sqrt(density * count / (4 * pitch)) / np.sinc(bins * pitch) ** 2
    real, imaginary = np.random.default_rng([seed, count]).standard_normal((2, len(bins)))
    volts = fft.irfft(np.concatenate([[0], sizes * (real + 1j * imaginary)]), count)
    points = np.column_stack([pitch * np.arange(count + 1), np.concatenate([[0], volts])])
    return Wave(points, start, has_edges=False)
