"""Transistors as a circuit sees them: currents, charges and noise at four terminals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module

import numpy as np

from biofe_layout.analysis.models import bsim
from biofe_layout.analysis.models.cards import Cards, Floats
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.process.devices import Shape

DRAIN, GATE, SOURCE, BODY = range(4)
_NUDGE = 1e-7
# They are loaded when first needed, since numba takes a while to import.
kernels = cache(partial(import_module, "biofe_layout.analysis.models.kernels"))


@dataclass(frozen=True)
class Noise:
    """Between drain and source, by instant and device."""

    thermal: Floats
    flicker: Floats
    """The root of the density at 1 Hz, with the sign of the current."""
    least_thermal: Floats
    """Shot noise in weak inversion, which no transistor can be under."""


class Transistors:
    """Voltages have the axes (instant, terminal, device)."""

    def __init__(
        self, shapes: Sequence[Shape], counts: Sequence[float], conditions: Conditions
    ) -> None:
        self.cards = Cards(shapes, conditions.corner)
        self.channel, self.counts = bsim.Channel(self.cards, conditions), np.array(counts, float)

    def forward(self, volts: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """vgs, vds and vbs as an NMOS has them, and -1 where drain and source trade places."""
        d, g, s, b = (self.cards.sign * volts).swapaxes(0, 1)
        low = np.minimum(d, s)
        return g - low, abs(d - s), b - low, np.where(d < s, -1.0, 1.0)

    def state(self, volts: Floats) -> bsim.State:
        return bsim.state(self.channel, *self.forward(volts)[:3])

    def evaluate(self, volts: Floats) -> Floats:
        """Axes: instant; the current into the drain, and the charges on drain, gate and source;
        the value, and its derivatives by the four terminals' voltages; device."""
        found = np.empty((len(volts), 4, 5, volts.shape[2]))
        kernels().transistors(self.channel.records, self.counts, np.ascontiguousarray(volts), found)
        return found

    def overlaps(self, volts: Floats) -> Floats:
        """The part of `evaluate` that is the gate's charge over the two diffusions."""
        found = np.zeros((len(volts), 4, 5, volts.shape[2]))
        for side in (DRAIN, SOURCE):
            across = self.cards.sign * (volts[:, GATE] - volts[:, side])
            charge, nudged = (
                self.counts * bsim.overlap(self.channel, across + x) for x in (0, _NUDGE)
            )
            for row, way in ((1 + GATE, 1), (1 + side, -1)):
                found[:, row, 0] += way * self.cards.sign * charge
                found[:, row, 1 + GATE] += way * (nudged - charge) / _NUDGE
                found[:, row, 1 + side] -= way * (nudged - charge) / _NUDGE
        return found

    def noise(self, volts: Floats, evaluated: Floats) -> Noise:
        vgs, vds, vbs, way = self.forward(volts)
        state, slopes = bsim.state(self.channel, vgs, vds, vbs), evaluated[:, 0] / self.counts
        gm = way * (slopes[:, 1 + GATE] + slopes[:, 1 + BODY])
        gds = np.where(way < 0, -slopes[:, 1 + SOURCE], slopes[:, 1 + DRAIN])
        return Noise(
            self.counts * self.channel.thermal_noise(state, gm, gds),
            way * np.sqrt(self.counts * self.channel.flicker_noise(state)),
            self.counts * 2 * self.channel.conditions.kt * (gm + gds),
        )
