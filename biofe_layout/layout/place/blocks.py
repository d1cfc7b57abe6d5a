"""What the packer must know of a circuit: its blocks, and where a floorplan wants them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

from biofe_layout.circuit.netlist import Circuit, is_within
from biofe_layout.layout.devices import crossover
from biofe_layout.layout.devices.tile import PITCH, Tile
from biofe_layout.layout.geometry.shapes import Rect, bounding
from biofe_layout.layout.place import lanes, spacing
from biofe_layout.layout.place.annealing import (
    BELOW,
    LEFT_OF,
    SHUNNED,
    SHUNS,
    TO_AXIS,
    TO_BOTTOM,
    TO_TOP,
)
from biofe_layout.layout.place.floorplan import Floorplan, Slice
from biofe_layout.layout.place.packing import Block, Order, Shape
from biofe_layout.layout.place.shapes import Outline
from biofe_layout.layout.place.spacing import Nature
from biofe_layout.layout.place.tiling import Element

Relation = tuple[list[Block], list[Block], int]
Anchors = dict[tuple[Hashable, bool], int]
CLOCKED = ("clocked",)


def block_of(element: Element, circuit: Circuit) -> Block:
    tiles = [tile for tile, _, _ in element.outlines[0].tiles]
    carried = dict.fromkeys(element.nets())
    nets = [name for name in carried if name not in (circuit.ground, circuit.supply)]
    body = (
        tiles[0].body if all(t.body == tiles[0].body and not t.clearance for t in tiles) else None
    )
    nature = _nature(nets, circuit, body=body, well=max(map(_well, tiles)), tier=element.tier)
    shapes = [_shape(outline, nets, element.mirrored) for outline in element.outlines]
    return Block(shapes, [*nets], nature, element.mirrored)


def _nature(names: Sequence[str], circuit: Circuit, **others: Any) -> Nature:
    nets = {net for name in names for net in lanes.sides(name)}
    is_noisy = bool(nets & (circuit.clocks | circuit.noisy))
    return Nature(is_sensitive=bool(nets & circuit.sensitive), is_noisy=is_noisy, **others)


def _well(tile: Tile) -> int:
    if tile.cell.draws("dnwell"):
        return spacing.DEEP_WELL
    own = spacing.well_gap(tile.body) if tile.body else 0
    return max(own, spacing.MIXED.well * tile.cell.draws("nwell"))


def _shape(outline: Outline, nets: Sequence[str], mirrored: bool) -> Shape:
    lines: dict[str, list[Rect]] = {}
    for tile, x, y in outline.tiles:
        for pin in tile.pins:
            box = bounding(list(pin.lines))
            box = box.mirrored().moved(tile.width, 0) if mirrored else box
            lines.setdefault(pin.net, []).append(box.moved(x, y))
    width, height = outline.box.width // PITCH, outline.box.height // PITCH
    boxes = (bounding(lines.get(net) or [Rect(0, 0, 0, 0)]) for net in nets)
    return Shape(width, height, [Rect(*(k // PITCH for k in box)) for box in boxes])


def crossovers(in_half: Sequence[str], circuit: Circuit) -> list[Block]:
    """One for each lane whose opposite has a terminal too."""
    width, height = crossover.HALF_WIDTH // PITCH, 2 * crossover.HALF_HEIGHT // PITCH
    shape = Shape(width, height, [Rect(width, height // 2, width, height // 2)] * 2)
    return [
        Block(
            [shape],
            [name, lanes.opposite(name)],
            _nature([name], circuit, is_crossover=True),
            True,
            True,
        )
        for k, name in enumerate(in_half)
        if lanes.opposite(name) in in_half[k + 1 :]
    ]


def anchors(in_half: Sequence[str], in_band: set[str], plan: Floorplan) -> Anchors:
    """A lane reaches for the axis if it crosses it, for the band, and for the edge with its pin."""
    pieces = lanes.pieces(in_half)
    rising = in_band | {net for net, own in pieces.items() if len(own) > 1}
    found: Anchors = {(net, False): TO_BOTTOM for net in pieces}
    for name in in_half:
        nets = lanes.sides(name)
        sides = {plan.pins.get(net) for net in nets}
        found[name, True] = (
            TO_AXIS * (nets[0] == nets[1])
            | TO_BOTTOM * ("bottom" in sides)
            | TO_TOP * ("top" in sides or not rising.isdisjoint(nets))
        )
    return found


def with_clocks_apart(
    found: Sequence[Block], kinds: Mapping[str, set[str]], known: Anchors
) -> Anchors:
    """Gives all that is clocked one more net, whose box the nets that it would modulate shun."""
    more = dict(known)
    for block in found:
        own = {name: {*lanes.sides(str(name))} for name in block.nets}
        clocks = [name for name, nets in own.items() if nets & kinds["clock"]]
        for name in (name for name, nets in own.items() if nets & kinds["bias"]):
            more[name, block.mirrored] = known.get((name, block.mirrored), 0) | SHUNS
        if clocks:
            _add_net(block, CLOCKED)
            for name in clocks:
                reach = known.get((name, block.mirrored), 0) | SHUNNED
                more[CLOCKED, block.mirrored] = more.get((CLOCKED, block.mirrored), 0) | reach
    return more


def arranged(plan: Slice, found: dict[Block, Element]) -> tuple[Order, list[Relation]]:
    """An order that keeps to the floorplan, and the relations that every order must keep.

    The blocks under one name get a net of their own, which draws them together.
    """
    waiting, relations = dict(found), list[Relation]()

    def resolve(part: Slice | str) -> Order:
        if isinstance(part, str):
            inside = [
                block
                for block, element in waiting.items()
                if is_within(element.names[0], part) or part in element.names[1:]
            ]
            for block in inside:
                del waiting[block]
            return _tied(Order(inside, inside))
        parts = [order for inner in part.parts if (order := resolve(inner)).first]
        is_stack = part.direction == "downwards"
        upwards = parts[::-1] if is_stack else parts
        if part.direction != "any":
            way = BELOW if is_stack else LEFT_OF
            relations.extend(([*a.first], [*b.first], way) for a, b in combinations(upwards, 2))
        whole = Order([b for p in parts for b in p.first], [b for p in upwards for b in p.second])
        return _tied(whole) if part.direction == "any" and part is not plan else whole

    named = resolve(plan)
    return replace(
        named, first=[*named.first, *waiting], second=[*named.second, *waiting]
    ), relations


def _tied(order: Order) -> Order:
    if len(order.first) > 1:
        tie = object()
        for block in order.first:
            _add_net(block, tie)
    return order


def _add_net(block: Block, net: Hashable) -> None:
    block.nets.append(net)
    for shape in block.shapes:
        shape.pins.append(Rect(0, 0, shape.width, shape.height))
