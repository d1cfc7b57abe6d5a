"""Targets on one scale, on which 0.01 is about one per cent."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist

from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.verdict.monte_carlo import meets
from biofe_layout.process.units import format_quantity, unit_of_figure

Targets = Mapping[str, Mapping[str, float]]
_NEPERS_PER_DB = math.log(10) / 20
# The margin inside a bound counts up to this. A figure that is lacking is this far outside.
_FAR = 4.0
# A yield counts in standard deviations, and its draws show none beyond this share.
_RAREST, _PER_SIGMA = 2e-4, 0.3


@dataclass(frozen=True)
class Aim:
    """One end of a target."""

    figure: str
    end: str
    bound: float
    room: float = math.inf
    """How far inside it the other end lies."""

    def _level(self, value: float) -> float:
        if self.figure.endswith("_db"):
            return value * _NEPERS_PER_DB
        if self.figure.endswith("yield"):
            return _PER_SIGMA * NormalDist().inv_cdf(min(max(value, _RAREST), 1 - _RAREST))
        if self.bound > 0:
            return math.log(max(value / self.bound, math.exp(-_FAR)))
        return value / (abs(self.bound) or 1)

    def excess(self, figures: Figures) -> float:
        """Above zero if it is missed."""
        if figures.get(self.figure) is None:
            return _FAR
        beyond = self._level(figures[self.figure]) - self._level(self.bound)
        return max(-_FAR, beyond if self.end == "max" else -beyond)

    def is_met(self, figures: Figures) -> bool:
        return meets(figures, self.figure, {self.end: self.bound})

    def shown(self, value: float | None) -> str:
        return "unknown" if value is None else format_quantity(value, unit_of_figure(self.figure))

    def shortfall(self, figures: Figures) -> str:
        """`noise_rms_v is missed by 12%: 1.12 uV, against max 1 uV`"""
        value, amount = figures.get(self.figure), ""
        if value is not None:
            gap = abs(value - self.bound)
            is_absolute = self.figure.endswith(("_db", "_deg")) or not self.bound
            share = f"{100 * gap / abs(self.bound or 1):,.1f}%"
            amount = f" by {self.shown(round(gap, 3)) if is_absolute else share}"
        against = f"{self.end} {self.shown(self.bound)}"
        return f"{self.figure} is missed{amount}: {self.shown(value)}, against {against}"


def aims_of(targets: Targets) -> list[Aim]:
    aims = []
    for figure, bounds in targets.items():
        for end, bound in bounds.items():
            others = [other for name, other in bounds.items() if name != end]
            room = -Aim(figure, end, bound).excess({figure: others[0]}) if others else math.inf
            aims.append(Aim(figure, end, bound, room))
    return aims
