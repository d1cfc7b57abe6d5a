"""A floorplan names blocks and says how they lie. It holds no coordinates and no connections."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Side = Literal["top", "bottom", "left", "right"]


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


@dataclass(frozen=True)
class Floorplan:
    """Matched pairs lie about the axis; all other devices lie in a band above them.

    A name stands for a block and every block inside it. Blocks that are not named are packed
    automatically, so the empty floorplan works for any circuit.
    """

    mirrored: Slice = together()
    band: Slice = together()
    pins: Mapping[str, Side] = field(default_factory=dict)
    """A pin that is not named is labelled where it lies. Of a mirrored pair, name either."""
    pin_pitch: int = 1
    """The least number of tracks from one pin on an edge to the next."""
    aspect: float = 1.0
    """The wanted width over height."""
    fit: tuple[float, float] | None = None
    """A width and height in microns, which wins over `aspect` if any arrangement fits it."""
    fit_premium: float = math.inf
    """How many times the least area the `fit` is worth."""
    aisle: int = 2
    """Tracks left free on each side of the axis."""
    ring: bool = False
    """A substrate ring on ground round the cell, under a met4 ring on `vdd` if that is a pin."""
    macros: Mapping[str, "Floorplan"] = field(default_factory=dict)
    """Blocks that are placed and routed by themselves, each about its own axis, and then lie in the
    band. The rows of all other logic gates are the block `gates`."""
