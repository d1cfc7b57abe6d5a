"""What a layout adds to a circuit. The empty value stands for the schematic."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

Figures = dict[str, Any]


@dataclass(frozen=True)
class Physical:
    coupling: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """Farads between two nets, their names in order."""
    resistance: Mapping[str, float] = field(default_factory=dict)
    centroids: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Of each device, in microns."""

    def between(self, a: str, b: str) -> float:
        return self.coupling.get((a, b) if a < b else (b, a), 0.0)

    @cached_property
    def _totals(self) -> dict[str, float]:
        totals: dict[str, float] = defaultdict(float)
        for nets, farads in self.coupling.items():
            for net in dict.fromkeys(nets):
                totals[net] += farads
        return totals

    def total(self, net: str) -> float:
        return self._totals.get(net, 0)

    def inside(self, block: str, pins: Mapping[str, str]) -> "Physical":
        """With the names that a block has for its nets. `pins` has the outer net of each."""
        inner = {net: pin for pin, net in pins.items()}

        def named(net: str) -> str:
            is_own = net.startswith(f"{block}_")
            return inner.get(net, net.removeprefix(f"{block}_") if is_own else f"/{net}")

        return Physical(
            {
                (min(e), max(e)): c
                for nets, c in self.coupling.items()
                if (e := [*map(named, nets)])
            },
            {named(net): ohms for net, ohms in self.resistance.items()},
            {named(device): at for device, at in self.centroids.items()},
        )

    def imbalance(self, a: str, b: str) -> float:
        first, second = self.total(a), self.total(b)
        return 2 * abs(first - second) / (first + second) if first + second else 0.0

    def transfer(self, a: tuple[str, str], b: tuple[str, str]) -> float:
        """The coupling from one differential pair into another, in the half circuit."""
        same = self.between(a[0], b[0]) + self.between(a[1], b[1])
        return (same - self.between(a[0], b[1]) - self.between(a[1], b[0])) / 2

    def load(self, pair: tuple[str, str]) -> float:
        """The capacitance that a differential signal on the pair drives, in the half circuit."""
        return (self.total(pair[0]) + self.total(pair[1])) / 2 + self.between(*pair)

    def centroid_error(self, devices: Iterable[str]) -> float:
        """The greatest distance between the centroids of two of these devices, in microns."""
        points = [self.centroids[name] for name in devices if name in self.centroids]
        return round(max((math.dist(a, b) for a in points for b in points), default=0.0), 6)
