"""Gives every tile its place. The mirror axis is x = 0."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from biofe_layout.circuit.devices import Device
from biofe_layout.circuit.netlist import Circuit, is_within
from biofe_layout.circuit.spice.writer import ADDED
from biofe_layout.layout.devices import crossover
from biofe_layout.layout.devices.rings import guard_ring
from biofe_layout.layout.devices.tile import PITCH, WIRE_WIDTH, Pin, Tile, track_below
from biofe_layout.layout.geometry.shapes import Cell, Rect, bounding
from biofe_layout.layout.place import clustering, lanes, shapes
from biofe_layout.layout.place.floorplan import Floorplan, Slice
from biofe_layout.layout.place.tiling import Element, elements
from biofe_layout.process.technology import NM_PER_UM

# Two n-wells, each overhanging its tile, keep their spacing across this many tracks.
_TILE_GAP = 3
_MARGIN = 3
_NARROW_AISLE, _WIDE_AISLE, _CROSSOVER_PITCH = 2, 6, 2 * crossover.HALF_HEIGHT + 2 * PITCH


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
        return _crossover_box(self.y) if self.on_axis else self.tile.box.moved(self.x, self.y)


@dataclass(frozen=True)
class Placement:
    tiles: list[Placed]
    box: Rect
    """The room that the router has."""
    band_y: int | None
    """Wires at or below this height are mirrored. None if nothing is."""

    def dummies(self) -> list[Device[Any]]:
        """The dummies that drawing added, which belong in the netlist; like ones as one device."""
        merged: dict[tuple[Any, tuple[str, ...]], int] = {}
        for placed in self.tiles:
            for dummy in placed.tile.dummies:
                both = list(zip(*map(lanes.sides, dummy.nets), strict=True))
                for nets in both[: 1 + placed.paired]:
                    key = dummy.size.unit, nets
                    merged[key] = merged.get(key, 0) + dummy.size.count
        return [
            Device(f"{ADDED}{k}", unit.times(count), nets, "dummies that the layout adds")
            for k, ((unit, nets), count) in enumerate(merged.items())
        ]


def place(
    circuit: Circuit, plan: Floorplan, slack: int = 0, macros: Mapping[str, Tile] | None = None
) -> Placement:
    """`slack` widens every channel by that many tracks. `macros` are blocks that are drawn."""
    gap, margin = (_TILE_GAP + slack) * PITCH, (_MARGIN + slack) * PITCH
    found = elements(circuit, gap, slack // 2 * PITCH)
    found += (Element((n,), False, shapes.of_tile(tile, gap)) for n, tile in (macros or {}).items())
    rails = circuit.ground, circuit.supply
    halves = _arrange(plan.mirrored, [e for e in found if e.mirrored], rails)
    bands = _arrange(plan.band, [e for e in found if not e.mirrored], rails)
    border = 2 * (margin + (2 * PITCH if plan.ring else 0)) - gap
    in_half, in_band = (
        list(dict.fromkeys(pin.net for tile, *_ in part[0].tiles() for pin in tile.pins))
        for part in (halves, bands)
    )
    crossing = sum(name < lanes.opposite(name) in in_half for name in in_half) * _CROSSOVER_PITCH

    def cost(choice: tuple[shapes.Outline, shapes.Outline, int]) -> tuple[float, float]:
        half, band, tracks = choice
        if plan.aisle is None:
            # Crossovers fit between the halves if the aisle is wide, and else lie beyond them.
            height = max(half.height, crossing) if tracks == _WIDE_AISLE else half.height + crossing
            half = shapes.Outline(half.width, height)
        return _cost(half, band, 2 * (tracks + slack) * PITCH - gap, border, plan)

    aisles = (_NARROW_AISLE, _WIDE_AISLE) if plan.aisle is None else (plan.aisle,)
    half, band, tracks = min(itertools.product(halves, bands, aisles), key=cost)
    aisle = (tracks + slack) * PITCH
    pieces = lanes.pieces(in_half)
    joined = [net for net, own in pieces.items() if len(own) > 1]
    half = clustering.shortened(half, _anchors(in_half, {*in_band, *joined}, plan), rails)
    band = clustering.shortened(band, dict.fromkeys(pieces, (0.5, 0.0)), rails)
    tiles = [Placed(tile, -aisle - x - tile.width, y, True) for tile, x, y in half.tiles()]
    band_y = None
    if tiles:
        tiles += _crossovers(tiles, circuit.ground)
        tops = (placed.box.y1 + max(0, placed.tile.clearance - PITCH) for placed in tiles)
        band_y = max(tops) + margin - PITCH
    left, bottom = track_below((gap - band.width) // 2), 0 if band_y is None else band_y + 2 * PITCH
    if band_y is not None and band.parts and plan.ring:
        reach = -min(placed.box.x0 for placed in tiles)
        tiles.append(Placed(_fence(2 * reach, circuit.ground), -reach, band_y + PITCH))
        bottom += PITCH
    tiles += [Placed(tile, left + x, bottom + y) for tile, x, y in band.tiles()]

    box = bounding([placed.box for placed in tiles])
    if band_y is not None:
        # A net with several pieces in the halves is joined up above them.
        box = box._replace(y1=max(box.y1, band_y + len(joined) * PITCH)) if joined else box
        box = bounding([box, box.mirrored()])
    if len(tiles) > 1 or plan.pins or band_y is not None:
        box = box.grown(margin)
    if plan.ring:
        tiles.append(Placed(_supply_ring(box, circuit), 0, 0))
        box = box.grown(2 * PITCH)
    if band_y is not None and not (band.parts or joined):
        band_y = box.y1
    return Placement(tiles, box, band_y)


def _anchors(in_half: list[str], in_band: set[str], plan: Floorplan) -> clustering.Anchors:
    """The axis, for a lane that crosses it; and the band, or the edge that has its pin."""
    anchors = {}
    for name in in_half:
        nets = lanes.sides(name)
        is_low = any(plan.pins.get(net) == "bottom" for net in nets)
        y = 0.0 if is_low else 1.0 if not in_band.isdisjoint(nets) else None
        anchors[name] = 0.0 if is_low or lanes.opposite(name) in in_half else None, y
    return anchors


def _arrange(plan: Slice, found: list[Element], rails: tuple[str, str]) -> shapes.Outlines:
    waiting = list(found)

    def resolve(part: Slice | str) -> shapes.Outlines | None:
        if isinstance(part, str):
            inside = [e for e in waiting if is_within(e.names[0], part) or part in e.names[1:]]
            waiting[:] = [e for e in waiting if not any(e is taken for taken in inside)]
            return shapes.padded(shapes.packed([e.outlines for e in inside]), 1) if inside else None
        parts = [outlines for inner in part.parts if (outlines := resolve(inner))]
        if not parts:
            return None
        if part.direction == "downwards":
            return shapes.stacked(parts[::-1])
        return shapes.beside(parts) if part.direction == "outwards" else shapes.packed(parts)

    named = resolve(plan)
    rest = [clustering.clustered([e.outlines for e in waiting], rails)] if waiting else []
    parts = [*([named] if named else []), *rest]
    return shapes.packed(parts) if parts else [shapes.Outline(0, 0)]


def _cost(
    half: shapes.Outline, band: shapes.Outline, aisle: int, border: int, plan: Floorplan
) -> tuple[float, float]:
    width = (max(2 * half.width + aisle, band.width) + border) / NM_PER_UM
    height = (half.height + band.height + border) / NM_PER_UM
    fits = plan.fit is not None and width <= plan.fit[0] and height <= plan.fit[1]
    cost = width * height * (1 + 0.2 * math.log(width / height / plan.aspect) ** 2)
    if plan.fit and plan.must_fit:
        return max(1, width / plan.fit[0], height / plan.fit[1]), cost
    return cost * (1 if fits else plan.fit_premium), cost


def _crossover_box(y: int) -> Rect:
    return Rect(0, y, 0, y).grown(crossover.HALF_WIDTH, crossover.HALF_HEIGHT)


def _crossovers(tiles: list[Placed], ground: str) -> Iterator[Placed]:
    """One for each lane whose opposite has a terminal too."""
    heights: dict[str, list[int]] = {}
    for placed in tiles:
        for pin in placed.tile.pins:
            heights.setdefault(pin.net, []).append(placed.y + pin.lines[0].y0)
    # Each keeps two free tracks round it, for the wires that lead in.
    taken = [placed.box.grown(3 * PITCH - 1) for placed in tiles]
    for a in heights:
        b = lanes.opposite(a)
        if a < b and b in heights:
            wanted = track_below(sum(sum(heights[n]) // len(heights[n]) for n in (a, b)) // 2)
            steps = (sign * k * PITCH for k in itertools.count() for sign in (1, -1))
            y = next(
                wanted + step
                for step in steps
                if not any(_crossover_box(wanted + step).overlaps(box) for box in taken)
            )
            taken.append(_crossover_box(y).grown(2 * PITCH - 1))
            yield Placed(crossover.draw_crossover(a, b, ground), 0, y, on_axis=True)


def _fence(width: int, ground: str) -> Tile:
    """The band's wires are not mirrored, so whatever they couple into the halves is an offset."""
    tile, line = Tile(Cell("fence"), width), Rect(0, 0, width, 0)
    for layer in ("met2", "met4"):
        tile.cell.add(layer, line.grown(WIRE_WIDTH[layer] // 2))
        tile.pins.append(Pin(ground, layer, (line,)))
    return tile


def _supply_ring(box: Rect, circuit: Circuit) -> Tile:
    tile = Tile(Cell("supply_ring"))
    tile.pins.append(guard_ring(tile.cell, box, "p", circuit.ground))
    if circuit.supply in circuit.pins:
        tile.pins.append(Pin(circuit.supply, "met4", tuple(box.sides())))
    # Each ring is widened outwards by a track.
    for pin in tile.pins:
        for inner, outer in zip(box.sides(), box.grown(PITCH).sides(), strict=True):
            tile.cell.add(pin.layer, bounding([inner, outer]).grown(WIRE_WIDTH[pin.layer] // 2))
            tile.keep_out(outer, pin.layer)
    return tile
