"""What the models of diodes, PNPs, varactors and short poly resistors have in common."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.duals import Dual

FLOWS = ((0, 3), (1, 3), (2, 3)) * 2
IS_CHARGE = (False,) * 3 + (True,) * 3
ROWS = 4 + 5 * len(FLOWS)
"""In compiled code: the four voltages, and for each flow its value and its four slopes."""
# Past these amps a junction's current grows linearly, which keeps iterations finite.
_STEEPEST = 0.1
# Past this share of its potential, a junction's capacitance grows linearly.
_KNEE = 0.5


class Source(NamedTuple):
    """Of noise between two terminals, in A^2/Hz by instant and device."""

    ends: tuple[int, int]
    white: Floats
    flicker: Floats | float = 0.0
    """At 1 Hz."""


@dataclass(frozen=True)
class Family:
    constants: tuple[str, ...]
    flows: Callable[..., tuple[Any, ...]]
    """From the constants and four voltages: the currents into the first three terminals, and their
    charges. The fourth has the balance. It is compiled, as `bsim` is."""
    terminals: tuple[int, int, int, int]
    """Among the device's nodes, which its inner ones follow."""
    series: Mapping[tuple[int, int], str]
    """The constant that gives the ohms between two of those."""
    noise: Callable[[Any, Floats], list[Source]]
    """From the constants and the values."""
    strays: Mapping[tuple[int, int], str]
    """As `series`, for farads that the count of units does not multiply."""

    def values(self, k: Any, *volts: Any) -> list[Any]:
        """For each of `FLOWS`, the value and its slopes by the four voltages."""
        found = self.flows(k, *(Dual(v, {j: 1.0}) for j, v in enumerate(volts)))
        duals = (x if isinstance(x, Dual) else Dual(x, {}) for x in found)
        return [
            k.count * part
            for x in duals
            for part in (x.value, *(x.slopes.get(j, 0.0) for j in range(4)))
        ]


def forward(saturation: Any, swing: Any, volts: Any) -> Any:
    """A junction's current."""
    steps, most = volts / swing, np.log(_STEEPEST / saturation)
    rise = np.exp(np.minimum(steps, most)) * (1 + np.maximum(steps - most, 0))
    return saturation * (rise - 1)


def depleted(farads: Any, potential: Any, grading: Any, volts: Any) -> Any:
    """A junction's charge."""
    ratio = volts / potential
    depth, beyond = 1 - np.minimum(ratio, _KNEE), np.maximum(ratio - _KNEE, 0)
    thinned = np.exp(-grading * np.log(depth))
    held = (1 - depth * thinned) / (1 - grading)
    return farads * potential * (held + thinned * beyond * (1 + 0.5 * grading * beyond / depth))
