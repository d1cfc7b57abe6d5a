"""Device sizes, and devices wired into a circuit. Lengths are in nanometres."""

import math
from dataclasses import dataclass, replace
from typing import Generic, Self, TypeVar

from biofe_layout.process.devices import FETS, MIM, RESISTORS, Shape
from biofe_layout.process.technology import NM_PER_UM, to_grid


@dataclass(frozen=True)
class Fet:
    """`m` fingers, each `w` by `l`. Terminals: d g s b."""

    kind: str
    w: int
    l: int
    m: int = 1

    def times(self, factor: int) -> Self:
        return replace(self, m=self.m * factor)

    @property
    def shape(self) -> Shape:
        return self.kind, self.w, self.l

    @property
    def gate_area_um2(self) -> float:
        return self.m * self.w * self.l / NM_PER_UM**2


@dataclass(frozen=True)
class Mim:
    """`m` square plates in parallel. Terminals: top bottom."""

    side: int
    m: int = 1

    @classmethod
    def of(cls, farads: float, plates: int | None = None) -> Self:
        plates = plates or MIM.plates(farads)
        return cls(MIM.side(farads / plates), plates)

    @classmethod
    def bank(cls, farads: float) -> Self:
        """With a number of plates that makes a full rectangle of any likely shape."""
        plates = MIM.plates(farads)
        step = 1 if plates < 3 else 2 if plates < 13 else 4 if plates < 49 else 12
        return cls.of(farads, math.ceil(plates / step) * step)

    def times(self, factor: int) -> Self:
        return replace(self, m=self.m * factor)

    @property
    def capacitance(self) -> float:
        return self.m * MIM.capacitance(self.side)


@dataclass(frozen=True)
class Resistor:
    """`m` segments in series; even, so that both ends face one way. Terminals: a b sub."""

    kind: str
    w: int
    l: int
    m: int = 2

    @property
    def resistance(self) -> float:
        return self.m * RESISTORS[self.kind].resistance(self.w, self.l)


def fet(kind: str, w: float, l: float, m: int = 1) -> Fet:
    """A size given in microns."""
    return Fet(kind, to_grid(w), to_grid(l), m)


def flaw(size: Fet | Mim | Resistor) -> str:
    """Why it cannot be drawn, if it cannot."""
    kinds = RESISTORS if isinstance(size, Resistor) else FETS
    if not isinstance(size, Mim) and size.kind not in kinds:
        return f"its kind must be one of {', '.join(kinds)}"
    if any(isinstance(value, float) for value in vars(size).values()):
        return "its sizes must be whole nanometres, as `drawable` gives them"
    return "it needs an even number of segments" * (kinds is RESISTORS and size.m % 2)


Size = TypeVar("Size", Fet, Mim, Resistor)
TERMINALS = {Fet: ("d", "g", "s", "b"), Mim: ("top", "bottom"), Resistor: ("a", "b", "sub")}


@dataclass(frozen=True)
class Device(Generic[Size]):
    name: str
    size: Size
    nets: tuple[str, ...]
    """In the order of `TERMINALS`."""
    block: str = ""
    """The instance that it came from, which is what a floorplan arranges."""

    def series_nets(self) -> list[str]:
        """A resistor's nets from end to end, those between its segments included."""
        joints: list[str] = [f"{self.name}_j{k}" for k in range(1, self.size.m)]
        return [self.nets[0], *joints, self.nets[1]]
