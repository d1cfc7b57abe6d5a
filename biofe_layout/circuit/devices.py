"""Device sizes, and devices wired into a circuit. Lengths are in nanometres."""

import math
from dataclasses import dataclass, replace
from itertools import islice
from typing import Generic, Self, TypeVar

from biofe_layout.process.devices import (
    DIODES,
    FETS,
    MIM,
    PLAIN_RESISTORS,
    RESISTORS,
    UPPER_MIM,
    Shape,
)
from biofe_layout.process.technology import NM_PER_UM, rule, to_grid


class _Parallel:
    """`m` equal units in parallel."""

    m: int

    @property
    def count(self) -> int:
        return self.m

    def with_count(self, count: int) -> Self:
        return replace(self, m=count)  # type: ignore[type-var]

    def times(self, factor: int) -> Self:
        return self.with_count(self.count * factor)

    @property
    def unit(self) -> Self:
        """What devices must have in common to share an array."""
        return self.with_count(1)


@dataclass(frozen=True)
class Fet(_Parallel):
    """`m` fingers, each `w` by `l`."""

    kind: str
    w: int
    l: int
    m: int = 1

    terminals = ("d", "g", "s", "b")

    @property
    def model(self) -> str:
        # Only standard cells have so narrow a finger, and the foundry gives it another name.
        return "special_" * (self.w < rule("difftap.2")) + FETS[self.kind].model

    @property
    def polarity(self) -> str:
        return FETS[self.kind].polarity

    @property
    def shape(self) -> Shape:
        return self.kind, self.w, self.l

    @property
    def gate_area_um2(self) -> float:
        return self.m * self.w * self.l / NM_PER_UM**2


@dataclass(frozen=True)
class Mim(_Parallel):
    """`m` plates in parallel, each `w` by `l`. The `upper` kind takes met5."""

    w: int
    l: int
    m: int = 1
    upper: bool = False

    terminals = ("top", "bottom")

    @classmethod
    def of(cls, farads: float, plates: int | None = None) -> Self:
        """With square plates."""
        plates = plates or MIM.plates(farads)
        side = MIM.side(farads / plates)
        return cls(side, side, plates)

    @classmethod
    def bank(cls, farads: float) -> Self:
        """With a number of plates that makes a full rectangle of any likely shape."""
        plates = MIM.plates(farads)
        step = 1 if plates < 3 else 2 if plates < 13 else 4 if plates < 49 else 12
        return cls.of(farads, math.ceil(plates / step) * step)

    @property
    def model(self) -> str:
        return UPPER_MIM if self.upper else MIM.model

    @property
    def capacitance(self) -> float:
        return self.m * MIM.capacitance(self.w, self.l)


@dataclass(frozen=True)
class Resistor(_Parallel):
    """`m` segments in series, each `w` by `l`, and that many `strings` of them in parallel."""

    kind: str
    w: int
    l: int
    m: int = 2
    strings: int = 1

    @classmethod
    def of(cls, ohms: float, width: float = 0.35, longest: float = 60.0) -> Self:
        """In the poly with the most ohms, in segments of that width and length in microns."""
        segments, length = RESISTORS["xhigh_po"].fold(to_grid(width), ohms, to_grid(longest))
        return cls("xhigh_po", to_grid(width), length, segments)

    @property
    def terminals(self) -> tuple[str, ...]:
        has_body = self.kind not in PLAIN_RESISTORS or PLAIN_RESISTORS[self.kind].body
        return ("a", "b", "sub") if has_body else ("a", "b")

    @property
    def count(self) -> int:
        return self.strings

    def with_count(self, count: int) -> Self:
        return replace(self, strings=count)

    @property
    def unit(self) -> Self:
        return replace(self, m=1, strings=1)

    @property
    def model(self) -> str:
        is_plain = self.kind in PLAIN_RESISTORS
        return f"res_{self.kind}" if is_plain else RESISTORS[self.kind].model_at(self.w)

    @property
    def resistance(self) -> float:
        if self.kind in PLAIN_RESISTORS:
            return self.m * PLAIN_RESISTORS[self.kind].sheet * self.l / self.w / self.strings
        return self.m * RESISTORS[self.kind].resistance(self.w, self.l) / self.strings


@dataclass(frozen=True)
class Diode(_Parallel):
    """`m` junctions in parallel, each `w` by `l`."""

    kind: str
    w: int
    l: int
    m: int = 1

    terminals = ("anode", "cathode")

    @property
    def model(self) -> str:
        return f"diode_{self.kind}"


@dataclass(frozen=True)
class Pnp(_Parallel):
    """`m` of the foundry's vertical PNPs, with square emitters `w` wide."""

    w: int
    m: int = 1

    terminals = ("c", "b", "e")

    @property
    def model(self) -> str:
        side = f"{self.w / NM_PER_UM:.2f}".replace(".", "p")
        return f"pnp_05v5_W{side}L{side}"


@dataclass(frozen=True)
class Varactor(_Parallel):
    """`m` gates in parallel, each `w` by `l`, over an n-well."""

    kind: str
    w: int
    l: int
    m: int = 1

    terminals = ("g", "well", "sub")

    @property
    def model(self) -> str:
        return f"cap_var_{self.kind}"


AnySize = Fet | Mim | Resistor | Diode | Pnp | Varactor
Size = TypeVar("Size", Fet, Mim, Resistor, Diode, Pnp, Varactor)


def fet(kind: str, w: float, l: float, m: int = 1) -> Fet:
    """A transistor of `m` fingers, each `w` by `l` microns."""
    return Fet(kind, to_grid(w), to_grid(l), m)


def mim(w: float, l: float, m: int = 1, upper: bool = False) -> Mim:
    """A capacitor of `m` plates, each `w` by `l` microns."""
    return Mim(to_grid(w), to_grid(l), m, upper)


def resistor(kind: str, w: float, l: float, segments: int = 1, strings: int = 1) -> Resistor:
    """`segments` in series, each `w` by `l` microns, and that many `strings` in parallel."""
    return Resistor(kind, to_grid(w), to_grid(l), segments, strings)


def diode(kind: str, w: float, l: float, m: int = 1) -> Diode:
    """A diode of `m` junctions, each `w` by `l` microns."""
    return Diode(kind, to_grid(w), to_grid(l), m)


def pnp(emitter: float, m: int = 1) -> Pnp:
    """`m` PNPs whose emitters are 0.68 or 3.4 microns square."""
    return Pnp(to_grid(emitter), m)


def varactor(kind: str, w: float, l: float, m: int = 1) -> Varactor:
    """A varactor of `m` gates, each `w` by `l` microns."""
    return Varactor(kind, to_grid(w), to_grid(l), m)


def _strings(name: str, a: str, b: str, segments: int, count: int) -> list[list[str]]:
    joints = (f"{name}_j{k + 1}" for k in range((segments - 1) * count))
    return [[a, *islice(joints, segments - 1), b] for _ in range(count)]


@dataclass(frozen=True)
class Device(Generic[Size]):
    name: str
    size: Size
    nets: tuple[str, ...]
    """In the order of its size's `terminals`."""
    block: str = ""
    """The instance that it came from, which is what a floorplan arranges."""
    is_card: bool = False
    """Its name is that of a card in the designer's netlist, the first letter included."""

    def strings(self) -> list[list[str]]:
        """A resistor's nets from end to end, those between its segments included."""
        return _strings(self.name, self.nets[0], self.nets[1], self.size.m, self.size.count)

    def turned(self) -> Self:
        """The same device from its other end. One whose ends differ is returned as it is."""
        nets = list(self.nets)
        if isinstance(self.size, Fet | Resistor):
            other = 2 if isinstance(self.size, Fet) else 1
            nets[0], nets[other] = nets[other], nets[0]
        return replace(self, nets=tuple(nets))

    @property
    def body(self) -> str | None:
        """The net of the silicon that it lies in, if that is one of its terminals."""
        size: AnySize = self.size
        if isinstance(size, Diode):
            return self.nets[DIODES[size.kind].polarity == "p"]
        if isinstance(size, Pnp):
            return self.nets[0]
        return self.nets[-1] if len(self.nets) > 2 else None

    @property
    def p_well(self) -> str | None:
        """The net of the p-type silicon that it needs, which is the substrate or a well."""
        size: AnySize = self.size
        if isinstance(size, Fet | Diode):
            kinds = FETS if isinstance(size, Fet) else DIODES
            return self.body if kinds[size.kind].polarity == "n" else None
        if isinstance(size, Resistor) and size.kind in PLAIN_RESISTORS:
            return self.body if PLAIN_RESISTORS[size.kind].body == "p" else None
        return None
