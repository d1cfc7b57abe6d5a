"""Gives every tile its place. The mirror axis is x = 0."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from biofe_layout.circuit.devices import Device
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.spice.writer import ADDED
from biofe_layout.layout.devices import crossover, frame
from biofe_layout.layout.devices.tile import PITCH, Body, Tile
from biofe_layout.layout.geometry.shapes import Cell, Rect, bounding
from biofe_layout.layout.net_kinds import kinds_of
from biofe_layout.layout.place import (
    blocks,
    islands,
    lanes,
    packing,
    recall,
    shapes,
    spacing,
    wells,
)
from biofe_layout.layout.place.annealing import TO_TOP
from biofe_layout.layout.place.covering import LIDS
from biofe_layout.layout.place.floorplan import Floorplan, Seat
from biofe_layout.layout.place.packing import Block, Order, Packed
from biofe_layout.layout.place.spacing import Edges, Nature
from biofe_layout.layout.place.tiling import Element, elements
from biofe_layout.process.technology import NM_PER_UM, STACK, VIA_CURRENT

_WEIGHTS, _CLOCKED_WEIGHT = {"sensitive": 12, "clock": 6, "noisy": 6}, 18
# Many transistors get a track between them if it costs less than this share of the area. Their
# wires are then shorter, further apart, and found sooner.
_CHEAP_ROOM, _SMALL_OUTLINE = 0.08, 60
# A block with this share of the area lies at the foot, and no lane has to rise past it.
_VAST_SHARE = 0.25
# With more squares of the grid, a few per cent of the area are worth some seconds.
_COSTLY, _TRIES_IF_COSTLY = 300_000, 2
# From a sensitive block, which leaves room for its wires and the tracks that they keep free.
_CLEAR_OF_BAND = 4
# A supply ring round a layout with a side of this many tracks is widened.
_LARGE_SIDE = 150
_AMPS_FOR_A_TRACK = STACK["wire_current"]["met1"] * PITCH / NM_PER_UM


@dataclass(frozen=True)
class Placed:
    tile: Tile
    x: int
    y: int
    paired: bool = False
    """It lies left of the axis, and its mirror image lies on the right."""
    on_axis: bool = False
    """It straddles the axis, and lists only the pins of its left half."""

    @property
    def box(self) -> Rect:
        box = crossover.BOX if self.on_axis else self.tile.box
        return box.moved(self.x, self.y)


@dataclass(frozen=True)
class Placement:
    tiles: list[Placed]
    box: Rect
    """The room that the router has."""
    band_y: int | None
    """Wires at or below this height are mirrored. None if nothing is."""
    between: Cell
    """The wells and implants that join neighbours."""

    def dummies(self) -> list[Device[Any]]:
        """The dummies that drawing added, which belong in the netlist; like ones as one device."""
        return _dummies(self.tiles)


def _dummies(tiles: Iterable[Placed]) -> list[Device[Any]]:
    merged: dict[tuple[Any, tuple[str, ...]], int] = {}
    for placed in tiles:
        for dummy in placed.tile.dummies:
            both = list(zip(*map(lanes.sides, dummy.nets), strict=True))
            for nets in both[: 1 + placed.paired]:
                key = dummy.size.unit, nets
                merged[key] = merged.get(key, 0) + dummy.size.count
    return [
        Device(f"{ADDED}{k}", unit.times(count), nets, "dummies that the layout adds")
        for k, ((unit, nets), count) in enumerate(merged.items())
    ]


class _Choice(NamedTuple):
    packed: Packed
    pads: Counter[Block]
    seats: tuple[Seat, ...]


def place(circuit: Circuit, plan: Floorplan, effort: float = 1.0) -> Placement:
    """As it is before the router has asked for room."""
    return Placer(circuit, plan, effort=effort).placement()


class Placer:
    def __init__(
        self,
        circuit: Circuit,
        plan: Floorplan,
        slack: int = 0,
        macros: Mapping[str, Tile] | None = None,
        effort: float = 1.0,
    ) -> None:
        """`slack` widens every channel by that many tracks. `macros` are blocks that are drawn."""
        self._circuit, self._plan, self._slack = circuit, plan, slack
        is_planned = bool(plan.mirrored.parts or plan.band.parts)
        found = elements(circuit, slack, plan.cover and not is_planned, not is_planned)
        found = islands.gathered(found, circuit, slack, is_planned)
        found += (Element((n,), False, shapes.of_tile(t, 0)) for n, t in (macros or {}).items())
        self.has_lids = any(element.tier in LIDS for element in found)
        self._elements = {blocks.block_of(element, circuit): element for element in found}
        in_half, in_band = (
            list(dict.fromkeys(net for e in found if e.mirrored == own for net in e.nets()))
            for own in (True, False)
        )
        # A net with several pieces in the halves is joined up above them.
        self._joined = sum(len(own) > 1 for own in lanes.pieces(in_half).values())
        self._has_half, self._has_band = bool(in_half), bool(in_band)
        drawn = {net for name in in_half + in_band for net in lanes.sides(name)}
        self._has_idle_pin = not drawn >= {*circuit.pins}
        self._is_bare = not (
            plan.ring or plan.pins or in_half or len(found) > 1 or self._has_idle_pin
        )
        self._pads = Counter({block: self._pad(e) for block, e in self._elements.items()})
        ringed = [block for block in self._elements if block.nature.body]
        is_cheap = packing.outlines(ringed) < _CHEAP_ROOM * packing.least_area(self._elements)
        whole = packing.least_area(self._elements)
        self._vast = {b for b in self._elements if packing.least_area([b]) > _VAST_SHARE * whole}
        is_costly = whole > _COSTLY and len(found) <= packing.VERY_MANY
        self._tries = max(plan.tries, _TRIES_IF_COSTLY * is_costly)
        self._is_roomy = is_cheap and len(found) > packing.MANY
        if self._is_roomy:
            self._pads |= Counter({block: _roomy_pad(block) for block in self._elements})
        anchors = blocks.anchors(in_half, set(in_band), plan)
        self._rising = sum(bool(anchors[name, True] & TO_TOP) for name in in_half)
        kinds = kinds_of(circuit)
        if self._is_roomy:
            anchors = blocks.with_clocks_apart([*self._elements], kinds, anchors)
        weights: dict[Hashable, int] = {name: _weight(name, kinds) for name in in_half + in_band}
        (half, in_one), (band, in_other) = (
            blocks.arranged(part, {b: e for b, e in self._elements.items() if e.mirrored == own})
            for part, own in ((plan.mirrored, True), (plan.band, False))
        )
        crossing = blocks.crossovers(in_half, circuit)
        self._pads.update(dict.fromkeys(crossing, int(self._is_roomy)))
        self._wishes = packing.Wishes(
            lambda own: spacing.gaps([b.nature for b in own], [self._room(b) for b in own]),
            self._edges,
            in_one + in_other,
            anchors,
            weights | {blocks.CLOCKED: _CLOCKED_WEIGHT},
            plan.aspect,
        )
        first, second = [*half.first, *band.first], [*half.second, *band.second]
        self._blocks = [*crossing, *self._elements]
        self._usual_pads = self._pads.copy()
        packings = self._fitted(Order(crossing + first, crossing + second), effort)
        choices = (_Choice(p, self._pads.copy(), self._seats(p)) for p in packings)
        (self._packed, self._pads, self.packing), *self._others = choices

    def _seats(self, packed: Packed) -> tuple[Seat, ...]:
        return recall.seats(self._blocks, packed, self._pads - self._usual_pads)

    def eased(self) -> tuple[Seat, ...]:
        """The packing as it is now, with the room that has been made in it."""
        return self._seats(self._packed)

    def _pad(self, element: Element) -> int:
        """Room for wide wires; and a ring of its own, where a shared one would join two wires."""
        c, nets = self._circuit, {net for name in element.nets() for net in lanes.sides(name)}
        amps = max((c.currents.get(net, 0) for net in nets), default=0)
        is_kelvin = any(name in own for own in c.kelvin.values() for name in element.names)
        wide = 1 + math.ceil(amps / _AMPS_FOR_A_TRACK / 2) if amps > VIA_CURRENT else 0
        return max(wide, 2 * is_kelvin)

    def _room(self, block: Block) -> int:
        return self._slack * (not block.on_axis) + self._pads[block]

    def _edges(self, block: Block) -> Edges:
        plan, nature, room = self._plan, block.nature, self._room(block)
        if plan.ring:
            rim = room + spacing.gap(Nature(Body(self._circuit.ground)), nature)
        elif self._is_bare and len(self._elements[block].outlines[0].tiles) == 1:
            rim = 0
        else:
            rim = room + (not nature.body or self._has_idle_pin)
        seam = room + spacing.to_seam(nature)
        if not block.mirrored:
            return Edges(rim, seam + 1 if self._has_half else rim, rim, rim)
        # The lanes that rise do so by the axis, where they cannot cross a block or should not.
        channel = (
            self._rising // 4 * (self._is_roomy or not nature.body) * (block not in self._vast)
        )
        aisle = max(plan.aisle, spacing.to_axis(nature), channel)
        axis = 0 if block.on_axis else aisle + room
        if self._has_band:
            # The band's wires are not mirrored, so what they would disturb keeps away from them.
            quiet = _CLEAR_OF_BAND * (nature.is_sensitive and self._is_roomy)
            return Edges(axis, rim, rim, seam + quiet)
        return Edges(axis, rim, rim, max(rim, seam + self._joined + 1) if self._joined else rim)

    def _fitted(self, start: Order, effort: float) -> list[Packed]:
        plan, free = self._plan, self._wishes
        sides = (max(1, side * NM_PER_UM / PITCH - 2 * plan.ring - 1) for side in plan.fit or ())
        width, height = tuple(sides) or free.fit
        paid = [side if plan.fills and side < math.inf else 0 for side in (width, height)]
        held = replace(packing.within(free, start.first, width, height), paid=(paid[0], paid[1]))
        self._wishes = held
        self._pads.update({b: s.room for b, s in zip(self._blocks, plan.packing, strict=False)})
        known = recall.repacked(self._blocks, plan.packing, held)
        if known and self._fits(known):
            return [known]
        if known and plan.must_fit and self._fits(known := packing.polished(known.order, held)):
            return [known]
        if plan.must_fit or not known:
            self._pads = self._usual_pads.copy()
        if plan.must_fit or (not known and packing.least_area(start.first) <= width * height):
            found = packing.by_area(start, held, effort, self._tries)
            if plan.must_fit or self._fits(found[0]):
                return found[:1] + [*filter(self._fits, found[1:])]
        self._wishes = free
        return [known] if known else packing.by_area(start, free, effort, self._tries)

    def _fits(self, packed: Packed) -> bool:
        return all(side <= most for side, most in zip(packed.size, self._wishes.fit, strict=True))

    def make_room(self, spots: Iterable[tuple[int, int]]) -> None:
        """Gives a track more to the blocks nearest these spots of the last placement."""
        own = [(b, box) for b, box in self._boxes() if not b.on_axis]
        lids = np.array([block.nature.tier in LIDS for block, _ in own])
        boxes, crowded = np.array([box for _, box in own]), dict[Block, None]()
        for x, y in spots:
            apart = _apart(boxes, Rect(x, y, x, y))
            # Under a lid, it is the distance to its edge that counts.
            near = np.where(lids, abs(apart), apart)
            crowded[own[int(np.argmin(near))][0]] = None
        self._pads.update(crowded.keys())
        self._packed = packing.settled(self._packed.order, self._wishes)
        if self._tries > 1 or not self._fits(self._packed):
            self._packed = packing.polished(self._packed.order, self._wishes)
        elif self._is_roomy:
            self._packed = packing.tidied(self._packed.order, self._wishes)

    def takes_another(self) -> bool:
        """Changes to the smallest packing, now that this one has been given room."""
        own = _Choice(self._packed, self._pads, self.packing)
        best, *self._others = sorted([own, *self._others], key=lambda c: math.prod(c.packed.size))
        self._packed, self._pads, self.packing = best
        return best is not own

    def dummies(self) -> list[Device[Any]]:
        return _dummies(self._tiles())

    def placement(self) -> Placement:
        while True:
            tiles, between = list(self._tiles()), Cell("between")
            box = self._box()
            ringed = [*_ringed(tiles)]
            ringed += [(Body(self._circuit.ground), side) for side in box.sides() * self._plan.ring]
            spots = self._clashes(wells.bodies(between, ringed), wells.implants(between, ringed))
            if not spots:
                break
            self.make_room(spots)
            self.takes_another()
        c, band_y = self._circuit, None
        if self._has_half:
            seam = self._packed.half[1] - (0 if self._has_band else self._joined + 1)
            band_y = seam * PITCH
            if self._has_band and any(c.ground in e.nets() for e in self._elements.values()):
                reach = -min(placed.box.x0 for placed in tiles if placed.paired)
                reach = min(reach, box.x1 - 2 * PITCH * self._plan.ring)
                tiles.append(Placed(frame.fence(2 * reach, c.ground), -reach, band_y + PITCH))
        if self._plan.ring:
            amps = max(c.currents.get(rail, 0) for rail in (c.ground, c.supply))
            tracks = math.ceil(amps / _AMPS_FOR_A_TRACK) * (amps > VIA_CURRENT)
            tracks = max(tracks, math.prod(self._packed.size) > _LARGE_SIDE**2)
            supply = c.supply if c.supply in c.pins else None
            tiles.append(Placed(frame.supply_ring(box, c.ground, supply, tracks), 0, 0))
            box = box.grown(PITCH * tracks)
        if self._has_half and not (self._has_band or self._joined):
            band_y = box.y1
        return Placement(tiles, box, band_y, between)

    def _box(self) -> Rect:
        width, height = self._packed.size
        left = -(-width // 2)
        right = left if self._has_half else width - left
        return Rect(-left * PITCH, 0, right * PITCH, height * PITCH)

    def _box_of(self, block: Block) -> Rect:
        box = self._packed.box(block)
        if block.mirrored:
            box = box.mirrored()
        else:
            box = box.moved(-self._packed.band[0] // 2, self._packed.half[1])
        return Rect(*(k * PITCH for k in box))

    def _boxes(self) -> Iterator[tuple[Block, Rect]]:
        for block in self._packed.corners:
            box = self._box_of(block)
            yield from ((block, own) for own in (box, box.mirrored())[: 1 + block.mirrored])

    def _tiles(self) -> Iterator[Placed]:
        for block, element in self._elements.items():
            box = self._box_of(block)
            for tile, x, y in element.outlines[self._packed.order.shapes[block]].tiles:
                left = box.x1 - x - tile.width if block.mirrored else box.x0 + x
                yield Placed(tile, left, box.y0 + y, block.mirrored)
        for block in (block for block in self._packed.corners if block.on_axis):
            a, b = map(str, block.nets)
            tile = crossover.draw_crossover(a, b, self._circuit.ground)
            yield Placed(tile, 0, self._box_of(block).y0 + crossover.HALF_HEIGHT, on_axis=True)

    def _clashes(
        self, joints: Sequence[tuple[Body, Rect]], implants: Sequence[Rect]
    ) -> list[tuple[int, int]]:
        """Where what joins two blocks comes too near a third, or near another such joint."""
        things = [
            (Nature(_on_its_side(block.nature.body, box), block.nature.well), box)
            for block, box in self._boxes()
            if not (block.on_axis or block.nature.tier in LIDS)
        ]
        own = [(Nature(body, spacing.well_gap(body)), rect) for body, rect in joints]
        mixed = [box for nature, box in things if not nature.body]
        things += own
        boxes, spots = np.array([box for _, box in things]), []
        for nature, rect in (*own, *((None, rect) for rect in implants)):
            apart = _apart(boxes, rect) // PITCH
            for k in np.flatnonzero(apart < (spacing.DEEP_WELL if nature else 1)).tolist():
                other = things[k][0]
                is_p = other.body and other.body.polarity == "p"
                least = spacing.gap(nature, other) if nature else not is_p
                # The joints inside a block are its own affair.
                if least and apart[k] < least and not any(_holds(box, rect) for box in mixed):
                    spots.append((rect.x0, rect.y0))
        return spots


def _weight(lane: str, kinds: Mapping[str, set[str]]) -> int:
    nets = {*lanes.sides(lane)}
    return max((weight for kind, weight in _WEIGHTS.items() if nets & kinds[kind]), default=1)


def _roomy_pad(block: Block) -> int:
    """Small blocks have the most pins for their area, and in the halves those carry the signal."""
    if packing.outlines([block]) <= _SMALL_OUTLINE:
        return int(block.mirrored or block.nature.is_noisy)
    return int(block.mirrored and block.nature.is_sensitive)


def _holds(box: Rect, rect: Rect) -> bool:
    return bounding([box, rect]) == box


def _apart(boxes: Any, rect: Rect) -> Any:
    """The larger of each one's distances along x and y."""
    before, after = boxes[:, :2] - rect[2:], rect[:2] - boxes[:, 2:]
    return np.maximum(before, after).max(axis=1)


def _on_its_side(body: Body | None, box: Rect) -> Body | None:
    """With the net that it has there. Its deep n-well makes no odds to its neighbours in that."""
    return body and body._replace(net=lanes.sides(body.net)[box.x0 >= 0], deep_nwell=None)


def _ringed(tiles: Iterable[Placed]) -> Iterator[tuple[Body, Rect]]:
    for placed in tiles:
        for box in (placed.box, placed.box.mirrored())[: 1 + placed.paired]:
            if body := _on_its_side(placed.tile.body, box):
                yield body, box
