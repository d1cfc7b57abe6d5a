"""A floorplan names blocks and says how they lie. It holds no coordinates and no connections."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from biofe_layout.circuit.netlist import Circuit

Side = Literal["top", "bottom", "left", "right", "nearest"]
_TRANSPOSED: dict[Side, Side] = {"left": "bottom", "bottom": "left", "right": "top", "top": "right"}


@dataclass(frozen=True)
class Slice:
    direction: Literal["outwards", "downwards", "any"]
    parts: tuple["Slice | str", ...]


def outwards(*parts: Slice | str) -> Slice:
    """Side by side, the first nearest the mirror axis."""
    return Slice("outwards", parts)


def downwards(*parts: Slice | str) -> Slice:
    """One above the other, the first on top."""
    return Slice("downwards", parts)


def together(*parts: Slice | str) -> Slice:
    """Whichever way packs best."""
    return Slice("any", parts)


class Seat(NamedTuple):
    """A block's place in the two orders of a sequence pair, and its size in tracks."""

    first: int
    second: int
    width: int
    height: int
    room: int = 0
    """The tracks that the router asked for round it."""


@dataclass(frozen=True)
class Floorplan:
    """Matched pairs lie about the axis; all other devices lie in a band above them.

    A name stands for a device, or for a block and every block inside it. What is not named is
    packed by its connections, so the empty floorplan works for any circuit.
    """

    mirrored: Slice = together()
    band: Slice = together()
    pins: Mapping[str, Side] = field(default_factory=dict)
    """A pin that is not named is labelled where it lies. Of a mirrored pair, name either."""
    pin_pitch: int = 1
    """The least number of tracks from one pin on an edge to the next."""
    aspect: float | None = None
    """The wanted width over height. With None, it only leans to a square."""
    fit: tuple[float, float] | None = None
    """A width and height in microns, which wins over `aspect` if any arrangement fits it."""
    must_fit: bool = False
    """A layout that does not `fit` is a fault, and comes as near to it as it can."""
    fills: bool = False
    """The room that it leaves of its `fit` is lost, so it is counted as its own area."""
    aisle: int = 0
    """Tracks left free on each side of the axis."""
    ring: bool = False
    """A substrate ring on ground round the cell, under a met4 ring on `vdd` if that is a pin."""
    cover: bool = True
    """Capacitors may lie over the devices that do not mind, unless blocks are named above."""
    tries: int = 1
    """The placer packs the blocks this many times, and keeps the smallest."""
    macros: Mapping[str, "Floorplan"] = field(default_factory=dict)
    """Blocks that are placed and routed by themselves, each about its own axis, and then lie in the
    band. The rows of all other logic gates are the block `gates`."""
    headroom: int = 0
    """As a macro: tracks above it that are left for the wires of the circuit round it."""
    upside_down: bool = False
    """As a macro: it is turned over, with its headroom, once it has been drawn."""
    packing: tuple[Seat, ...] = ()
    """How an earlier layout was packed. It is kept as long as the blocks are much the same."""

    def packed_as(self, other: "Floorplan") -> "Floorplan":
        macros = {n: own.packed_as(other.macros.get(n, own)) for n, own in self.macros.items()}
        return replace(self, packing=other.packing, cover=other.cover, macros=macros)

    def is_turned(self, circuit: Circuit) -> bool:
        """Both pins of a mirrored pair can be on the left or right only about a level axis."""
        image = circuit.mirror_nets() if not self.macros else {}
        upright = ((pin, side) for pin, side in self.pins.items() if side in ("left", "right"))
        return any(
            image.get(pin, pin) != pin and self.pins.get(image[pin]) == side
            for pin, side in upright
        )

    def transposed(self) -> "Floorplan":
        """The plan whose layout is this one's once x and y are exchanged."""
        pins = {pin: _TRANSPOSED.get(side, side) for pin, side in self.pins.items()}
        aspect = self.aspect and 1 / self.aspect
        return replace(self, pins=pins, aspect=aspect, fit=self.fit and self.fit[::-1])

    def in_names_of(self, circuit: Circuit) -> "Floorplan":
        """With the pins of its macros named as the nets of the whole circuit."""

        def renamed(plan: Floorplan, part: Circuit | None, outer: Mapping[str, str]) -> Floorplan:
            macros = {}
            for name, inner in plan.macros.items():
                block = part.blocks.get(name) if part else None
                nets = {} if block is None else dict(zip(block.part.pins, block.nets, strict=True))
                flat = {pin: outer.get(net, outer.get("", "") + net) for pin, net in nets.items()}
                prefix = {"": outer.get("", "") + block.prefix} if block else {}
                macros[name] = renamed(inner, block.part if block else None, flat | prefix)
            pins = {outer.get(pin, pin): side for pin, side in plan.pins.items()}
            return replace(plan, pins=pins, macros=macros)

        return renamed(self, circuit, {})
