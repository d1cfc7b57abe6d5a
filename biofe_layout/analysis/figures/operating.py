"""The levels and currents that a designer reads off a schematic."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from biofe_layout.analysis.models.terminals import GATE
from biofe_layout.analysis.solver.steady_state import Steady

_LEAST_CURRENT = 0.1e-9
# What strays further from its mean than this, in volts or as a share, is switched.
_STILL_VOLTS, _STILL_SHARE = 0.03, 0.2


@dataclass(frozen=True)
class OperatingPoint:
    """Means over the clock's period, of the nets and transistors that are not switched."""

    volts: Mapping[str, float] = field(default_factory=dict)
    currents: Mapping[str, float] = field(default_factory=dict)
    gm_over_id: Mapping[str, float] = field(default_factory=dict)


def operating_point(s: Steady) -> OperatingPoint:
    eq, amps = s.equations, s.found.transistors[:, 0, 0]
    size, gm = (s.grid.mean(abs(x)) for x in (amps, s.found.transistors[:, 0, 1 + GATE]))
    strays = s.grid.mean(abs(amps - s.grid.mean(amps)))
    carrying = np.flatnonzero((strays < _STILL_SHARE * size) & (size > _LEAST_CURRENT))
    levels = s.grid.mean(s.settled)
    still = np.flatnonzero(s.grid.mean(abs(s.settled - levels)) < _STILL_VOLTS)
    return OperatingPoint(
        {eq.nodes[k]: float(levels[k]) for k in still},
        {eq.devices[k].name: float(size[k]) for k in carrying},
        {eq.devices[k].name: float(gm[k] / size[k]) for k in carrying},
    )
