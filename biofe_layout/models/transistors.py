"""Transistors as a circuit sees them: currents, charges and noise at four terminals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from biofe_layout.models.bsim import Channel
from biofe_layout.models.cards import Cards, Floats, Shape
from biofe_layout.models.conditions import Conditions

DRAIN, GATE, SOURCE, BODY = range(4)
_TRADED = np.array([SOURCE, GATE, DRAIN, BODY])
_NUDGE, _JUMP_VOLTS = 1e-7, 10e-3
# The bias itself, and then with the drain, the gate and the body each nudged.
_NUDGES = _NUDGE * np.eye(4)[[2, 1, 3], :, None, None]
# Arrays of about this length stay in the processor's cache.
_BATCH = 6000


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
        self.channel, self.counts = Channel(self.cards, conditions), np.array(counts, float)
        self.noise_as_ngspice = False
        self._shapes, self._batches = shapes, dict[int, Channel]()

    def forward(self, volts: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """vgs, vds and vbs as an NMOS has them, and -1 where drain and source trade places."""
        d, g, s, b = (self.cards.sign * volts).swapaxes(0, 1)
        low = np.minimum(d, s)
        return g - low, abs(d - s), b - low, np.where(d < s, -1.0, 1.0)

    def _batch(self, instants: int) -> Channel:
        """numpy is fastest on flat arrays of one length, so the parameters are repeated."""
        if instants not in self._batches:
            conditions = self.channel.conditions
            cards = Cards(self._shapes, conditions.corner, 4 * instants)
            self._batches[instants] = Channel(cards, conditions)
        return self._batches[instants]

    def evaluate(self, volts: Floats) -> Floats:
        """Axes: instant; the current into the drain, and the charges on drain, gate and source;
        the value, and its derivatives by the four terminals' voltages; device."""
        found = np.empty((len(volts), 4, 5, volts.shape[2]))
        step = min(len(volts), max(1, _BATCH // (4 * volts.shape[2] + 1)))
        for start in range(0, len(volts) if volts.size else 0, step):
            rows = slice(min(start, len(volts) - step), start + step)
            self._evaluate(volts[rows], found[rows])
        return found

    def _evaluate(self, volts: Floats, found: Floats) -> None:
        (*bias, way), channel = self.forward(volts), self._batch(len(volts))
        state = channel.state(*(np.array(bias)[:, None] + _NUDGES).reshape(3, -1))
        drain, gate, source = channel.charges(state)
        over_source, over_drain = channel.overlap(np.array([state.vgs, state.vgs - state.vds]))
        flat = [
            state.current,
            drain - over_drain,
            gate + over_drain + over_source,
            source - over_source,
        ]
        values, swapped = self.counts * np.array(flat).reshape(4, 4, *way.shape), way < 0
        values[0] *= way
        values[1::2] = np.where(swapped, values[3::-2], values[1::2])
        by_high, by_gate, by_body = ((values[:, 1:] - values[:, :1]) / _NUDGE).swapaxes(0, 1)
        by_low = -(by_high + by_gate + by_body)
        rows = found.transpose(2, 1, 0, 3)
        rows[0] = self.cards.sign * values[:, 0]
        rows[1 + DRAIN] = np.where(swapped, by_low, by_high)
        rows[1 + SOURCE] = np.where(swapped, by_high, by_low)
        rows[1 + GATE], rows[1 + BODY] = by_gate, by_body
        self.smooth(found, bias[1])

    @staticmethod
    def smooth(found: Floats, vds: Floats) -> None:
        """BSIM4's capacitances jump where drain and source trade places. Any real signal spans that
        jump, but a vanishing one would be mixed by it. So near it both sides count alike."""
        slopes, share = found[:, 1:, 1:], np.exp(-(np.minimum(vds / _JUMP_VOLTS, 6) ** 2)) / 2
        traded = slopes[:, ::-1].take(_TRADED, axis=2)
        traded -= slopes
        traded *= share[:, None, None]
        slopes += traded

    def overlaps(self, volts: Floats) -> Floats:
        """The part of `evaluate` that is the gate's charge over the two diffusions."""
        found = np.zeros((len(volts), 4, 5, volts.shape[2]))
        for side in (DRAIN, SOURCE):
            across = self.cards.sign * (volts[:, GATE] - volts[:, side])
            charge, nudged = (self.counts * self.channel.overlap(across + x) for x in (0, _NUDGE))
            for row, way in ((1 + GATE, 1), (1 + side, -1)):
                found[:, row, 0] += way * self.cards.sign * charge
                found[:, row, 1 + GATE] += way * (nudged - charge) / _NUDGE
                found[:, row, 1 + side] -= way * (nudged - charge) / _NUDGE
        return found

    def noise(self, volts: Floats, evaluated: Floats) -> Noise:
        vgs, vds, vbs, way = self.forward(volts)
        state, slopes = self.channel.state(vgs, vds, vbs), evaluated[:, 0] / self.counts
        gm = way * (slopes[:, 1 + GATE] + slopes[:, 1 + BODY])
        gds = np.where(way < 0, -slopes[:, 1 + SOURCE], slopes[:, 1 + DRAIN])
        return Noise(
            self.counts * self.channel.thermal_noise(state, gm, gds, self.noise_as_ngspice),
            way * np.sqrt(self.counts * self.channel.flicker_noise(state)),
            self.counts * 2 * self.channel.conditions.kt * (gm + gds),
        )
