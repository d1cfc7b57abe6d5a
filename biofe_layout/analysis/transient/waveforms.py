"""Figures read off a transient, as instruments would."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from biofe_layout.analysis.figures.bench import OUTPUTS, Bench
from biofe_layout.analysis.figures.curves import decibels
from biofe_layout.analysis.models.cards import Floats

_HARMONICS, _SAMPLES = 5, 50_000


def integral(time: Floats, values: Floats) -> Floats:
    """Up to each instant."""
    return np.concatenate([[0], np.cumsum(np.diff(time) * (values[1:] + values[:-1]) / 2)])


def billed(bench: Bench, volts: Callable[[str], Floats], given: Callable[[str], Floats]) -> Floats:
    """Power from the pins' currents, or energy from their charges. What the other driven pins give
    is billed to the highest supply."""
    supplied = sum(volts(pin) * given(pin) for pin in bench.supplies)
    return np.asarray(supplied + sum(bench.high * np.maximum(given(p), 0) for p in bench.sources))


@dataclass(frozen=True)
class Tone:
    """What an output holds while a sine drives the input."""

    peak: float
    thd_db: float
    ripple: float
    """The peak of the part at the chopping frequency."""
    residual: float
    """The rms of all that is not the tone, its harmonics, an offset or a drift."""
    offset: float
    lasting: Callable[[Floats], Floats]
    """The offset, the tone and its harmonics at any time."""


@dataclass(frozen=True)
class Waves:
    time: Floats
    nets: Mapping[str, Floats]
    joules: Floats
    """What the chip has taken up to each instant."""
    overstress: Sequence[Mapping[str, object]] = ()
    stepped_periods: int | None = None
    """If linear models took the others."""
    outputs: Sequence[str] = OUTPUTS

    def volts(self, net: str) -> Floats:
        return self.nets[net]

    @property
    def output(self) -> Floats:
        plus, *minus = map(self.volts, self.outputs)
        return plus - minus[0] if minus else plus

    @property
    def common_mode(self) -> Floats:
        return np.asarray(np.mean([self.volts(pin) for pin in self.outputs], axis=0))

    def means(self, values: Floats, ends: Floats) -> Floats:
        """Between each two of `ends`. No spike is lost, however short."""
        running = np.interp(ends, self.time, integral(self.time, values))
        return np.asarray(np.diff(running) / np.diff(ends))

    def mean(self, values: Floats, start: float, stop: float) -> float:
        return float(self.means(values, np.array([start, stop]))[0])

    def tone(self, hertz: float, f_chop: float, start: float, stop: float) -> Tone:
        time = np.linspace(start, stop, _SAMPLES, endpoint=False)
        output, slope = np.interp(time, self.time, self.output), np.linspace(-1, 1, _SAMPLES)
        tones = [k * hertz for k in range(1, _HARMONICS + 1) if not math.isclose(k * hertz, f_chop)]

        def sines(at: Floats) -> Floats:
            phases = 2 * np.pi * np.outer(at, tones)
            return np.hstack([np.cos(phases), np.sin(phases)])

        basis = np.column_stack([np.ones(_SAMPLES), slope, sines(time)])
        # Tapered, so that ripple does not leak into the harmonics.
        taper = 1 - slope**2
        fit = np.linalg.lstsq(basis * taper[:, None], output * taper, rcond=None)[0]
        peaks, rest = np.hypot(*fit[2:].reshape(2, -1)), output - basis @ fit
        distortion = decibels(float(np.linalg.norm(peaks[1:])) / (peaks[0] + 1e-30))
        ripple = 2 * abs(np.mean(rest * np.exp(2j * np.pi * f_chop * time)))
        figures = float(peaks[0]), distortion, float(ripple), float(rest.std()), float(fit[0])
        return Tone(*figures, lambda at: fit[0] + sines(at) @ fit[2:])

    def ripple(self, f_chop: float, start: float, stop: float) -> float:
        parts = (self.output * wave(2 * np.pi * f_chop * self.time) for wave in (np.cos, np.sin))
        return 2 * math.hypot(*(self.mean(part, start, stop) for part in parts))

    def power(self, start: float, stop: float) -> float:
        before, after = np.interp([start, stop], self.time, self.joules)
        return float((after - before) / (stop - start))
