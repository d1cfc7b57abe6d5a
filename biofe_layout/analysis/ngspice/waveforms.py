"""Figures read off a transient, as instruments would."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.figures.curves import decibels
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver.network import GROUND, Network

_HARMONICS, _SAMPLES = 5, 100_000
# SkyWater rates its 1.8 V transistors for this much between any two terminals.
RATED_VOLTS = 1.95
# The spike that a clock edge couples in is over sooner.
_LEAST_STRESS_SECONDS = 100e-9
# The foundry's poly resistor turns negative at some 9 V for each micron, and can then hold itself
# there. No real net comes near this.
_FALSE_VOLTS = 15.0
_TERMINALS = ("drain", "gate", "source", "body")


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


@dataclass(frozen=True)
class Waves:
    vectors: Mapping[str, Floats]

    @property
    def time(self) -> Floats:
        return self.vectors["time"]

    def volts(self, net: str) -> Floats:
        if net == GROUND:
            return np.zeros_like(self.time)
        return self.vectors[f"v({net})" if f"v({net})" in self.vectors else f"v(xdut.{net})"]

    @property
    def output(self) -> Floats:
        return self.volts("outp") - self.volts("outn")

    @property
    def common_mode(self) -> Floats:
        return (self.volts("outp") + self.volts("outn")) / 2

    def means(self, values: Floats, ends: Floats) -> Floats:
        """Between each two of `ends`. No spike is lost, however short."""
        areas = np.diff(self.time) * (values[1:] + values[:-1]) / 2
        running = np.interp(ends, self.time, np.concatenate([[0], np.cumsum(areas)]))
        return np.asarray(np.diff(running) / np.diff(ends))

    def mean(self, values: Floats, start: float, stop: float) -> float:
        return float(self.means(values, np.array([start, stop]))[0])

    def tone(self, hertz: float, f_chop: float, start: float, stop: float) -> Tone:
        time = np.linspace(start, stop, _SAMPLES, endpoint=False)
        output, slope = np.interp(time, self.time, self.output), np.linspace(-1, 1, _SAMPLES)
        tones = [k * hertz for k in range(1, _HARMONICS + 1) if not math.isclose(k * hertz, f_chop)]
        phases = 2 * np.pi * np.outer(time, tones)
        basis = np.column_stack([np.ones(_SAMPLES), slope, np.cos(phases), np.sin(phases)])
        # Tapered, so that ripple does not leak into the harmonics.
        taper = 1 - slope**2
        fit = np.linalg.lstsq(basis * taper[:, None], output * taper, rcond=None)[0]
        peaks, rest = np.hypot(*fit[2:].reshape(2, -1)), output - basis @ fit
        distortion = decibels(float(np.linalg.norm(peaks[1:])) / (peaks[0] + 1e-30))
        ripple = 2 * abs(np.mean(rest * np.exp(2j * np.pi * f_chop * time)))
        return Tone(float(peaks[0]), distortion, float(ripple), float(rest.std()), float(fit[0]))

    def ripple(self, f_chop: float, start: float, stop: float) -> float:
        parts = (self.output * wave(2 * np.pi * f_chop * self.time) for wave in (np.cos, np.sin))
        return 2 * math.hypot(*(self.mean(part, start, stop) for part in parts))

    def power(self, bench: Bench, start: float, stop: float) -> float:
        """The charge that the other driven pins take is billed to the highest supply."""
        watts = np.zeros_like(self.time)
        for pin in bench.supplies:
            watts -= self.volts(pin) * self.vectors[f"i(v{pin})"]
        for pin in bench.drive:
            watts += bench.high * np.maximum(-self.vectors[f"i(v{pin})"], 0)
        return self.mean(watts, start, stop)

    def runaway(self, nets: Iterable[str]) -> tuple[float, str] | None:
        """When and where ngspice first left every voltage that the chip could have."""
        wild = {net: self.time[abs(self.volts(net)) > _FALSE_VOLTS] for net in nets}
        return min(((float(at[0]), net) for net, at in wild.items() if at.size), default=None)

    def stresses(self, network: Network) -> list[dict[str, object]]:
        """The transistors that stay past their rating, each with its worst two terminals."""
        found, steps = [], np.diff(self.time, append=self.time[-1])
        for device in network.transistors:
            volts = dict(zip(_TERMINALS, map(self.volts, device.nodes), strict=True))
            across = {
                pair: abs(volts[pair[0]] - volts[pair[1]]) for pair in combinations(_TERMINALS, 2)
            }
            lasting = {
                p: v
                for p, v in across.items()
                if _longest(v > RATED_VOLTS, steps) > _LEAST_STRESS_SECONDS
            }
            if lasting:
                pair = max(lasting, key=lambda p: lasting[p].max())
                found.append(
                    {
                        "device": device.name,
                        "terminals": list(pair),
                        "volts": float(lasting[pair].max()),
                    }
                )
        return found


def _longest(is_on: NDArray[np.bool_], steps: Floats) -> float:
    """The longest unbroken time for which it holds."""
    elapsed = np.cumsum(steps * is_on)
    return float((elapsed - np.maximum.accumulate(np.where(is_on, 0, elapsed))).max())
