"""Closed forms for chopped stages, and the figures that every amplifier reports."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from biofe_layout.predict.physical import Figures
from biofe_layout.tech.fet_tables import Bias

TEMPERATURE = 300.15
_BOLTZMANN, _ELEMENTARY_CHARGE = 1.380649e-23, 1.602176634e-19
KT = _BOLTZMANN * TEMPERATURE
_THERMAL_VOLTAGE = KT / _ELEMENTARY_CHARGE
OUTPUT_LOAD = 5e-12

Frequencies = NDArray[np.float64]
Response = Callable[[Frequencies], NDArray[np.complex128]]


def settled_share(time_constant: float, f_chop: float) -> float:
    """What is left of a chopped signal that passes a first-order lag and is chopped back."""
    x = 4 * f_chop * time_constant
    return 1 - x * math.tanh(1 / x) if x else 1.0


def chopped_conductance(capacitance: float, f_chop: float) -> float:
    """A capacitor behind a chopper swings by twice the signal, twice a period."""
    return 4 * f_chop * capacitance


def chopped_noise(device: Bias, f_chop: float) -> float:
    """Drain noise at low frequency after chopping: each odd harmonic brings its flicker down."""
    harmonics = np.arange(1, 200, 2)
    flicker = device.flicker / (harmonics * f_chop) ** device.flicker_slope
    return device.thermal + float(np.sum(8 / (math.pi * harmonics) ** 2 * flicker))


def plain_noise(device: Bias, f: Frequencies) -> Frequencies:
    return device.thermal + device.flicker / f**device.flicker_slope


def decibels(response: Response, f: float) -> float:
    return 20 * math.log10(abs(response(np.array([f]))[0]))


def falls_to(response: Response, level: float) -> float:
    """The first frequency at which the magnitude has fallen to `level`."""
    f = np.geomspace(1, 1e8, 1600)
    magnitude = np.minimum.accumulate(abs(response(f)))
    return float(np.exp(np.interp(-math.log(level), -np.log(magnitude), np.log(f))))


def amplifier_figures(
    gain: Response,
    loop_gain: Response,
    input_noise: Callable[[Frequencies], Frequencies],
    band: tuple[float, float],
    f_test: float,
    current: float,
    supply: float,
) -> Figures:
    """`input_noise` is in V^2/Hz. NEF counts the noise in `band`, against the width of `band`."""
    gain_db = decibels(gain, band[0])
    f = np.geomspace(*band, 400)
    density = input_noise(f)
    noise = math.sqrt(np.sum(np.diff(f) * (density[1:] + density[:-1]) / 2))
    bipolar = math.pi * _THERMAL_VOLTAGE * 4 * KT * (band[1] - band[0]) / (2 * current)
    nef = noise / math.sqrt(bipolar)
    crossing = loop_gain(np.array([falls_to(loop_gain, 1.0)]))[0]
    return {
        "gain_db": gain_db,
        "gain_at_test_db": decibels(gain, f_test),
        "f_high_hz": falls_to(gain, 10 ** (gain_db / 20) / math.sqrt(2)),
        "noise_density_v_rthz": math.sqrt(density.min()),
        "noise_rms_v": noise,
        "noise_band_hz": list(band),
        "power_w": current * supply,
        "nef": nef,
        "pef": nef**2 * supply,
        "phase_margin_deg": 180 + math.degrees(np.angle(crossing)),
    }
