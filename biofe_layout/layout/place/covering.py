"""Which capacitors may lie over other devices, and which devices may lie under them."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from enum import Enum, auto
from typing import Any

import numpy as np

from biofe_layout.circuit.devices import Device, Fet, Mim, Resistor
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.layout.devices.mim_array import MOST_DENSE_PLATES
from biofe_layout.layout.devices.mim_lid import LEAST_SIDE, LEAST_STACKED_SIDE
from biofe_layout.layout.devices.resistor import pitch_of
from biofe_layout.layout.devices.tile import PITCH, Tile
from biofe_layout.layout.geometry.shapes import Rect
from biofe_layout.layout.net_kinds import switching
from biofe_layout.process.devices import PLAIN_RESISTORS
from biofe_layout.process.technology import METALS, VIA_CURRENT

# A lid's own wires add about a femtofarad, which would show in a smaller capacitor.
_LEAST_LID = 200 * 1000**2
_LEAST_LOAD = 2 * _LEAST_LID
# A resistor with a smaller share of the devices' area saves less than its wires take.
_LEAST_FOLDED = 0.04


class Tier(Enum):
    """Where a block lies, if it can share its place with another."""

    LID = auto()
    QUIET_LID = auto()
    """Its bottom plate is on a rail, and so is a shield itself."""
    LOW = auto()
    SWITCHING = auto()
    """Only a quiet lid may lie over it."""


LIDS = Tier.LID, Tier.QUIET_LID
_OVER = {(Tier.LID, Tier.LOW), (Tier.QUIET_LID, Tier.LOW), (Tier.QUIET_LID, Tier.SWITCHING)}


def may_overlap(one: Tier | None, other: Tier | None) -> bool:
    return (one, other) in _OVER or (other, one) in _OVER


def plate_area(c: Circuit) -> int:
    """Of all the MIMs on met3, in nm^2."""
    sizes = (device.size for device in c.devices.values() if isinstance(device.size, Mim))
    return sum(size.w * size.l * size.m for size in sizes if not size.upper)


def footprint(size: Any) -> int:
    """Roughly, in nm^2."""
    if isinstance(size, Resistor):
        return pitch_of(size) * size.l * size.m * size.count
    return int(size.w * size.l * size.count) if isinstance(size, Mim | Fet) else 0


def can_fold(c: Circuit, device: Device[Any]) -> bool:
    """Whether half of its segments may lie on each side of the axis. The halves are at different
    voltages, so it must be one that carries no signal: from a rail to a net that is no pin."""
    size, rails, ends = device.size, c.rails(), {*device.nets[:2]}
    if not isinstance(size, Resistor) or size.m % 2 or size.count > 1:
        return False
    is_bias = len(ends - rails) == 1 and (ends - rails).isdisjoint([*c.pins, *c.noisy, *c.kelvin])
    whole = sum(footprint(other.size) for other in c.devices.values())
    return is_bias and footprint(size) >= _LEAST_FOLDED * whole


def stacks(c: Circuit, partner: Mapping[str, str]) -> dict[str, str]:
    """For each lower MIM that can be a lid, an upper one of its size that can lie on it."""
    matched, spare = {name for match in c.matches for name in match.devices}, defaultdict(list)
    plates = [d for d in c.devices.values() if isinstance(d.size, Mim) and d.name not in matched]
    for d in (d for d in plates if d.size.upper and min(d.size.w, d.size.l) >= LEAST_STACKED_SIDE):
        spare[replace(d.size, upper=False), d.nets[::-1]].append(d.name)
    if not spare:
        return {}
    tiers, found = Tiers(c), dict[str, str]()
    for d in plates:
        if spare[d.size, d.nets] and tiers.of({d.name, partner.get(d.name, d.name)}, True) in LIDS:
            found[d.name] = spare[d.size, d.nets].pop(0)

    def has_image(lower: str, upper: str) -> bool:
        if lower not in partner:
            return upper not in partner
        return upper in partner and found.get(partner[lower]) == partner[upper]

    return {lower: upper for lower, upper in found.items() if has_image(lower, upper)}


def is_open(tile: Tile) -> bool:
    """Whether a wire can leave each of its pins on met2 alone, as it must under a lid."""
    from scipy import ndimage

    free = np.ones((tile.height // PITCH + 3, tile.width // PITCH + 3), dtype=bool)

    def span(area: Rect) -> tuple[slice, slice]:
        x0, y0, x1, y1 = (max(0, k + PITCH) for k in area)
        return slice(-(-y0 // PITCH), y1 // PITCH + 1), slice(-(-x0 // PITCH), x1 // PITCH + 1)

    pins = [pin for pin in tile.pins if pin.layer == "met2"]
    closed = (area for layer, area in tile.keepouts if layer == "met2")
    for area in (*closed, *(line for pin in pins for line in pin.lines)):
        free[span(area)] = False
    pieces, _ = ndimage.label(free)
    reached = ndimage.binary_dilation(pieces == pieces[0, 0])
    return all(any(reached[span(line)].any() for line in pin.lines) for pin in pins)


class Tiers:
    """Nothing shields a lid's bottom plate from what is under it, so neither may be sensitive or
    switch. Metal over part of a matched array would spoil its ratios."""

    def __init__(self, c: Circuit) -> None:
        self._c, self._rails = c, c.rails()
        # Only an array can open up, to keep within the density of met3.
        self._may_be_dense = plate_area(c) <= MOST_DENSE_PLATES
        self._paired = {name for pair in c.symmetric for name in pair.devices}
        self._matched = {name for match in c.matches for name in match.devices}
        # The lids are mirror images too, so each of a pair has as much metal over it.
        pairs = {frozenset(pair.devices) for pair in c.symmetric}
        arrays = (match.devices for match in c.matches if frozenset(match.devices) not in pairs)
        self._in_ratio = {name for names in arrays for name in names}
        self._balanced = {net for pair in c.symmetric_nets for net in (pair.a, pair.b)}
        self._heavy = {net for net, amps in c.currents.items() if amps > VIA_CURRENT}
        self._in_the_open, self._image = c.sensitive | self._heavy, c.mirror_nets()
        self._switching = switching(c)

    def _is_load(self, d: Device[Any]) -> bool:
        """A large capacitor across a pair's two nets. It swamps what they pick up under it."""
        is_across = isinstance(d.size, Mim) and self._image.get(d.nets[0]) == d.nets[1]
        return is_across and footprint(d.size) >= _LEAST_LOAD

    def of(self, names: Collection[str], is_stack: bool = False) -> Tier | None:
        """Of the devices that share a tile, and their mirror images."""
        devices = [self._c.devices[name] for name in names]
        size = devices[0].size
        nets = {net for device in devices for net in device.nets[isinstance(size, Mim) :]}
        is_uneven = nets & self._balanced and not self._paired.issuperset(names)
        # It gives up its shield only to be halved by a second MIM.
        is_load = is_stack and self._is_load(devices[0])
        exposed = nets & (self._heavy if is_load else self._in_the_open)
        if is_uneven or exposed or not self._in_ratio.isdisjoint(names):
            return None
        if isinstance(size, Mim):
            area, is_free = size.w * size.l * size.m, self._matched.isdisjoint(names)
            fits = min(size.w, size.l) >= LEAST_SIDE and self._may_be_dense and not size.upper
            is_bare = self._c.beneath.keys().isdisjoint(names)
            if not (fits and is_free and is_bare) or nets & self._switching:
                return None
            if nets <= self._rails:
                return Tier.QUIET_LID
            return Tier.LID if area >= _LEAST_LID or is_stack else None
        plain = PLAIN_RESISTORS.get(size.kind) if isinstance(size, Resistor) else None
        if plain and plain.layer in METALS:
            return None
        return Tier.SWITCHING if nets & self._switching else Tier.LOW
