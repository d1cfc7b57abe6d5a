"""Transistors as a circuit sees them: currents, charges and noise at four terminals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from biofe_layout.analysis.models import bsim, terminals
from biofe_layout.analysis.models.cards import Cards, Floats
from biofe_layout.analysis.models.conditions import TYPICAL, Conditions
from biofe_layout.analysis.models.terminals import FLOWS
from biofe_layout.compiled.arrays import LANES, Tables, in_lanes
from biofe_layout.compiled.machine_code import Family, machine_code
from biofe_layout.process.devices import Shape

# The rows that compiled code works in: the four voltages, the drop across a diffusion, whether to
# smooth, the drop's error, and five for each of the flows.
DROP, SMOOTHED, ERROR, FIRST_VALUE = range(4, 8)
ROWS = FIRST_VALUE + 5 * len(FLOWS)
SOLVER = Family(
    ("analysis/models/*.py", "analysis/solver/kernels/*.py", "analysis/solver/packing.py"),
    may_fuse=True,
    notice="Compiling the solver for this computer. That takes under a minute, and is done once.",
)


@dataclass(frozen=True)
class Noise:
    """Between drain and source, by instant and device."""

    thermal: Floats
    flicker: Floats
    """The root of the density at 1 Hz, with the sign of the current."""
    least_thermal: Floats
    """Shot noise in weak inversion, which no transistor can be under."""


class Inside(NamedTuple):
    """Of one finger's channel alone. In a transistor that is off, the leakage to the body has far
    steeper slopes, which are not the channel's to make noise of."""

    state: bsim.State
    gm: Floats
    """With the body's."""
    gds: Floats


@lru_cache(maxsize=128)
def _channel(shapes: tuple[Shape, ...], conditions: Conditions) -> bsim.Channel:
    return bsim.Channel(Cards(shapes, conditions.corner), conditions)


@cache
def constant_names() -> list[str]:
    return list(Transistors([], [], TYPICAL).constants)


class Transistors:
    """Voltages have the axes (instant, terminal, device)."""

    def __init__(
        self, shapes: Sequence[Shape], counts: Sequence[float], conditions: Conditions
    ) -> None:
        self.channel, self.counts = _channel(tuple(shapes), conditions), np.array(counts, float)
        self.cards = self.channel.c

    @property
    def constants(self) -> dict[str, Floats]:
        known = {key: v for key, v in vars(self.channel).items() if isinstance(v, np.ndarray)}
        return known | {"vt": np.full_like(self.counts, self.channel.vt), "count": self.counts}

    @cached_property
    def packed(self) -> Tables:
        return in_lanes(np.array(list(self.constants.values())))

    def forward(self, volts: Floats) -> tuple[Any, ...]:
        return terminals.forward(self.cards.sign, *volts.swapaxes(0, 1))

    def _compiled(self, volts: Floats, is_state: bool, rows: int) -> Floats:
        evaluate = machine_code(SOLVER, f"{__package__}.kernels", "evaluate")
        found = np.empty((len(volts), rows, volts.shape[2]))
        evaluate(self.packed, np.ascontiguousarray(volts), is_state, np.zeros(ROWS * LANES), found)
        return found

    def inside(self, volts: Floats) -> Inside:
        *state, gm, gds = self._compiled(volts, True, len(bsim.State._fields) + 2).swapaxes(0, 1)
        return Inside(bsim.State(*state), gm, gds)

    def evaluate(self, volts: Floats) -> Floats:
        """Axes: instant; `FLOWS`; the value, and its slopes by the terminals' voltages; device."""
        found = self._compiled(volts, False, 5 * len(FLOWS))
        return found.reshape(len(volts), len(FLOWS), 5, volts.shape[2])

    def evaluate_with(self, intrinsic: terminals.Intrinsic, volts: Floats, drops: Floats) -> Floats:
        """The same on arrays, with another's channel and its drops across the diffusions."""
        constants = SimpleNamespace(**self.constants)
        rows = terminals.at_terminals(
            constants, *volts.swapaxes(0, 1), drops, 1, intrinsic=intrinsic
        )
        return np.stack(rows[1:], axis=1).reshape(len(volts), len(FLOWS), 5, volts.shape[2])

    def noise(self, volts: Floats, inside: Inside) -> Noise:
        way, (state, gm, gds) = np.where(self.forward(volts)[3], -1.0, 1.0), inside
        return Noise(
            self.counts * self.channel.thermal_noise(state, gm, gds),
            way * np.sqrt(self.counts * self.channel.flicker_noise(state)),
            self.counts * 2 * self.channel.conditions.kt * (gm + gds),
        )
