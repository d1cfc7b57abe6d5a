"""What a designer asks of a layout, beyond its connections. Each names devices or nets."""

from dataclasses import dataclass
from typing import Literal

from biofe_layout.circuit.devices import Fet

Pattern = Literal["common_centroid", "interdigitated", "any"]
DummyRing = Literal["none", "units", "slim"]


@dataclass(frozen=True)
class Matching:
    """How an array is drawn."""

    pattern: Pattern = "common_centroid"
    """Of transistors. A pair with `any` takes whichever of the two packs better."""
    dummies: int = 0
    """Of transistors: at each end of each row."""
    guard_ring: bool = True
    """Of transistors: taps on all four sides of each row, rather than two."""
    dummy_ring: DummyRing = "none"
    """Of capacitors and resistors: dummies round the array, as large as its units or slim."""


@dataclass(frozen=True)
class Match:
    """These devices share a unit and a centroid, in any ratio."""

    devices: tuple[str, ...]
    matching: Matching = Matching()


@dataclass(frozen=True)
class Symmetric:
    """Two devices are mirror images about the axis. One alone has half its units on each side."""

    a: str
    b: str | None = None
    turned: bool = False
    """The drain of one faces the source of the other, or likewise a resistor's ends."""

    @property
    def devices(self) -> tuple[str, ...]:
        return (self.a,) if self.b is None else (self.a, self.b)


@dataclass(frozen=True)
class SymmetricNets:
    """Two nets carry equal parasitics."""

    a: str
    b: str


@dataclass(frozen=True)
class Gate:
    """Static CMOS, drawn as one cell in a row of others. An inverter is a NAND with one input."""

    kind: Literal["nand", "nor"]
    inputs: tuple[str, ...]
    """The first is nearest the rail in the series stack."""
    output: str
    down: Fet
    up: Fet
    devices: tuple[str, ...]


Constraint = Match | Symmetric | SymmetricNets
