"""Gathers the devices that lie in p-wells of their own into one deep n-well for each net."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace

from biofe_layout.circuit.netlist import Circuit
from biofe_layout.layout.devices import rings
from biofe_layout.layout.devices.tile import PITCH, Body
from biofe_layout.layout.geometry.shapes import Rect
from biofe_layout.layout.place import blocks, packing, shapes, spacing
from biofe_layout.layout.place.shapes import Outline
from biofe_layout.layout.place.tiling import Element

_ASPECTS, _EFFORT = (0.3, 1.0, 3.0), 0.3
Arrangement = list[tuple[Outline, int, int]]


def gathered(found: list[Element], circuit: Circuit, slack: int, by_block: bool) -> list[Element]:
    """With `by_block` each block has its own, since a floorplan may put the blocks far apart."""

    def deep_well(element: Element) -> Hashable:
        body = _bodies(element.outlines[0])[0]
        block = element.names[0] * by_block
        return body and body.deep_nwell and (body.deep_nwell, body.thick, element.mirrored, block)

    def p_well(element: Element) -> Hashable:
        first, *others = _bodies(element.outlines[0])
        return element.names if others else first

    islands = [element for element in found if not deep_well(element)]
    for inside in _grouped([element for element in found if deep_well(element)], deep_well):
        wells = [
            _merged(own, [_flat(way) for way in _arrangements(own, circuit, slack)])
            for own in _grouped(inside, p_well)
        ]
        ways = _arrangements(wells, circuit, slack, spacing.MIXED)
        islands.append(_merged(wells, [_framed(way, inside[0].mirrored) for way in ways]))
    return islands


def _bodies(outline: Outline) -> list[Body | None]:
    return list(dict.fromkeys(tile.body for tile, _, _ in outline.tiles))


def _grouped(found: Sequence[Element], key: Callable[[Element], Hashable]) -> list[list[Element]]:
    groups: dict[Hashable, list[Element]] = {}
    for element in found:
        groups.setdefault(key(element), []).append(element)
    return list(groups.values())


def _merged(parts: Sequence[Element], outlines: shapes.Outlines) -> Element:
    names = parts[0].names[0], *(name for part in parts for name in part.names[1:])
    return Element(names, parts[0].mirrored, shapes.best(outlines))


def _arrangements(
    parts: Sequence[Element], circuit: Circuit, slack: int, nature: spacing.Nature | None = None
) -> Iterator[Arrangement]:
    if len(parts) == 1:
        yield from ([(outline, 0, 0)] for outline in parts[0].outlines)
        return
    own = [blocks.block_of(part, circuit) for part in parts]
    own = [replace(block, nature=nature or block.nature) for block in own]
    wishes = packing.Wishes(
        lambda some: spacing.gaps([block.nature for block in some], [slack] * len(some)),
        lambda _: spacing.Edges(0, 0, 0, 0),
    )
    for aspect in _ASPECTS:
        aim = replace(wishes, aspect=aspect * (1 + parts[0].mirrored))
        found = packing.packed(packing.Order(own, own), aim, _EFFORT)
        chosen = (part.outlines[found.order.shapes[b]] for part, b in zip(parts, own, strict=True))
        corners = (found.corners[block] for block in own)
        yield [(o, x * PITCH, y * PITCH) for o, (x, y) in zip(chosen, corners, strict=True)]


def _flat(way: Arrangement, rim: int = 0) -> Outline:
    boxes = [outline.box.moved(x, y) for outline, x, y in way]
    width, height = max(box.x1 for box in boxes), max(box.y1 for box in boxes)
    tiles = ((t, rim + x + dx, rim + y + dy) for own, x, y in way for t, dx, dy in own.tiles)
    return Outline(width + 2 * rim, height + 2 * rim, 0, tuple(tiles))


def _framed(way: Arrangement, mirrored: bool) -> Outline:
    whole, holes = _flat(way, rings.DEEP_NWELL_RIM), list[Rect]()
    for outline, x, y in way:
        is_one_well = len(_bodies(outline)) == 1
        own = [outline.box] if is_one_well else [t.box.moved(*at) for t, *at in outline.tiles]
        holes += (box.moved(x + rings.DEEP_NWELL_RIM, y + rings.DEEP_NWELL_RIM) for box in own)
    holes = [box.mirrored().moved(whole.width, 0) if mirrored else box for box in holes]
    body = whole.tiles[0][0].body
    assert body
    return replace(whole, tiles=(*whole.tiles, (rings.deep_nwell(whole.box, holes, body), 0, 0)))
