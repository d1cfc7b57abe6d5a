"""The corners, temperatures and supplies at which an amplifier is judged."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from biofe_layout.analysis.models.conditions import CORNERS, TYPICAL, Conditions


class Case(NamedTuple):
    conditions: Conditions = TYPICAL
    factor: float = 1.0
    """On the supplies."""

    def described(self, supply: float) -> dict[str, Any]:
        return {
            "corner": self.conditions.corner,
            "temperature_c": self.conditions.celsius,
            "supply_v": self.factor * supply,
            "library": "binned" if self.conditions.binned else "continuous",
        }


def in_words(row: Mapping[str, Any]) -> str:
    """Of what `Case.described` gives."""
    resistors = " with the binned library's resistors" * (row.get("library") == "binned")
    return f"{row['corner']}{resistors}, {row['temperature_c']:g} C, {row['supply_v']:.3g} V"


@dataclass(frozen=True)
class Ranges:
    """The `conditions` of a spec."""

    temperature: tuple[float, float] = (0.0, 70.0)
    supply: float = 0.1
    """The share by which it may be high or low."""

    def _at(self, corner: str, is_hot: int, is_high: int, binned: int = False) -> Case:
        factor = round(1 + self.supply * (2 * is_high - 1), 9)
        return Case(Conditions(corner, self.temperature[is_hot], bool(binned)), factor)

    def cases(self) -> list[Case]:
        """The typical chip first. Then one thing at a time, and then the extremes together."""
        room = min(max(TYPICAL.celsius, self.temperature[0]), self.temperature[1])
        found = [
            Case(),
            *(Case(Conditions(corner, room)) for corner in CORNERS),
            Case(Conditions("tt", room, binned=True)),
            *(Case(Conditions("tt", celsius)) for celsius in self.temperature),
            *(Case(Conditions("tt", room), self._at("tt", 0, high).factor) for high in (0, 1)),
            *(self._at(*extreme) for extreme in product(CORNERS, (0, 1), (0, 1))),
            # That library's resistors are the lower, so it can only make the low corner worse.
            *(self._at("ll", *extreme, binned=True) for extreme in product((0, 1), (0, 1))),
        ]
        return list(dict.fromkeys(found))

    def likeliest(self) -> list[Case]:
        """The half of the cases in which figures have their extremes: all those of the transistors'
        corners, and for the passives' the ones where heat and supply push the same way."""
        passives = (
            ("hh", 0, 0), ("hh", 1, 0), ("hl", 1, 0), ("ll", 0, 0), ("ll", 1, 1), ("lh", 0, 1),
            ("ll", 1, 0, True), ("ll", 1, 1, True),
        )  # fmt: skip
        extremes = (*product(CORNERS[1:5], (0, 1), (0, 1)), *passives)
        return list(dict.fromkeys([Case(), *(self._at(*x) for x in extremes), *self.hardest()]))

    def widest(self) -> list[Case]:
        """The few cases in which gain, band, noise and power stray furthest."""
        extremes = ("hh", 0, 0), ("hh", 1, 0), ("hl", 1, 0), ("fs", 1, 0), ("ll", 1, 1, True)
        return [self._at(*extreme) for extreme in extremes]

    def weakest(self) -> Case:
        """Where the outputs have the least current, and a load to ground takes the most."""
        return self._at("hh", 0, 1)

    def slowest(self) -> list[Case]:
        """Where a power-up can take longest, the likeliest first: with the least drive, or the
        most charge to move. And where leakage is greatest."""
        cold = (self._at(corner, 0, 0) for corner in ("sf", "fs", "ss"))
        return [*cold, self.weakest(), self._at("fs", 1, 0)]

    def hardest(self) -> list[Case]:
        """Where a setting other than the bench's can fail. Pins change only gain and bandwidth, so
        these add the narrowest and the widest band to the slowest chips."""
        return [*self.slowest(), self._at("hh", 1, 0), self._at("ll", 1, 1, binned=True)]
