"""Between rectangles and KLayout's regions."""

from collections.abc import Iterable

import klayout.db as kdb

from biofe_layout.layout.geometry.shapes import Rect
from biofe_layout.process.technology import GRID, LAYERS


def layer_index(layout: kdb.Layout, name: str) -> int:
    return layout.layer(LAYERS[name].number, LAYERS[name].datatype)


def flat(cell: kdb.Cell, *layers: str) -> kdb.Region:
    """All that the cell and its children draw on these layers."""
    region = kdb.Region()
    for name in layers:
        region.insert(cell.begin_shapes_rec(layer_index(cell.layout(), name)))
    return region.merged()


def region_of(rects: Iterable[Rect]) -> kdb.Region:
    shapes = kdb.Shapes()
    for rect in rects:
        shapes.insert_box(kdb.Box(*rect))
    region = kdb.Region()
    region.insert(shapes)
    return region


def rect_of(box: kdb.Box) -> Rect:
    return Rect(box.left, box.bottom, box.right, box.top)


def rects_of(region: kdb.Region) -> list[Rect]:
    pieces = region.merged().decompose_trapezoids_to_region()
    return sorted(rect_of(piece.bbox()) for piece in pieces.each())


def opened(region: kdb.Region, width: int, height: int) -> kdb.Region:
    """The part that rectangles of this size cover."""
    # A shape of just the size would vanish.
    dx, dy = width // 2 - 1, height // 2 - 1
    return region.sized(-dx, -dy, 2).sized(dx, dy, 2)


def without_necks(region: kdb.Region, width: int, space: int) -> kdb.Region:
    """Of one that is `opened` by that width, which can leave its pieces corner to corner."""
    while not (close := region.space_check(space) + region.width_check(width)).is_empty():
        region = opened(region - close.extents(space).snapped(GRID, GRID), width, width)
    return region
