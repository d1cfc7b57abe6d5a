"""Many rectangles as one array, with rows of left, bottom, right, top in nanometres."""

from collections.abc import Iterable

import klayout.db as kdb
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
NO_BOXES: Ints = np.zeros((0, 4), dtype=np.int64)
# A slanted edge becomes steps of this height, far below any spacing rule.
_STEP = 40
_MOST_STEPS = 20_000
_SMALLEST_BIN = 1024
# A GDS boundary of four corners: 20 bytes of records, five points, and an end record.
_BOUNDARY = np.dtype([("head", "V20"), ("points", ">i4", (5, 2)), ("end", "V4")])
_BOUNDARY_START = bytes([0, 4, 8, 0, 0, 6, 13, 2])


def distinct(*parts: Ints) -> Ints:
    """In order. `np.unique` hashes them, which for millions takes many times as long as a sort."""
    found = np.sort(np.concatenate(parts, axis=None))
    return found[np.diff(found, prepend=found[:1] - 1) > 0]


def from_region(region: kdb.Region) -> Ints:
    """A merged region cut into horizontal bars that do not overlap, in a fixed order."""
    pieces = region.decompose_trapezoids_to_region()
    pieces.merged_semantics = False
    slanted = [step for piece in pieces.non_rectangles().each() for step in _steps(piece)]
    boxes = np.vstack([_unpack(pieces.rectangles()), np.array(slanted, np.int64).reshape(-1, 4)])
    return boxes[np.lexsort((boxes[:, 0], boxes[:, 1]))]


def _unpack(rectangles: kdb.Region) -> Ints:
    """Through GDS bytes, which is three times as fast as asking for each box."""
    if rectangles.is_empty():
        return NO_BOXES
    layout, options = kdb.Layout(), kdb.SaveLayoutOptions()
    layout.create_cell("c").shapes(layout.layer(1, 0)).insert(rectangles)
    options.format, options.gds2_write_timestamps = "GDS2", False
    data = layout.write_bytes(options)
    records = np.frombuffer(data, _BOUNDARY, rectangles.count(), data.index(_BOUNDARY_START))
    first, opposite = (records["points"][:, k].astype(np.int64) for k in (0, 2))
    return np.hstack([np.minimum(first, opposite), np.maximum(first, opposite)])


def step_count(rise: int) -> int:
    return min(_MOST_STEPS, -(-rise // _STEP))


def _steps(trapezoid: kdb.Polygon) -> list[tuple[int, int, int, int]]:
    box, points = trapezoid.bbox(), list(trapezoid.each_point_hull())
    low, high = ([p.x for p in points if p.y == y] for y in (box.bottom, box.top))
    count = step_count(box.height())
    ys = np.linspace(box.bottom, box.top, count + 1).round().astype(int).tolist()
    share = (np.arange(count) + 0.5) / count
    left, right = (
        (end(low) + share * (end(high) - end(low))).round().astype(int).tolist()
        for end in (min, max)
    )
    return [step for step in zip(left, ys, right, ys[1:], strict=False) if step[0] < step[2]]


def from_boxes(boxes: Iterable[kdb.Box]) -> Ints:
    return np.array([(b.left, b.bottom, b.right, b.top) for b in boxes], np.int64).reshape(-1, 4)


def to_region(boxes: Ints) -> kdb.Region:
    shapes, region = kdb.Shapes(), kdb.Region()
    for row in boxes.tolist():
        shapes.insert_box(kdb.Box(*row))
    region.insert(shapes)
    return region


def grown(boxes: Ints, dx: int, dy: int) -> Ints:
    return np.asarray(boxes + np.array([-dx, -dy, dx, dy]))


def sizes(boxes: Ints) -> Ints:
    return boxes[:, 2:] - boxes[:, :2]


def areas(boxes: Ints) -> Ints:
    return np.asarray((boxes[:, 2] - boxes[:, 0]) * (boxes[:, 3] - boxes[:, 1]))


def centres(boxes: Ints) -> Ints:
    return (boxes[:, :2] + boxes[:, 2:]) // 2


def at_points(points: Ints) -> Ints:
    return np.hstack([points, points])


def common(a: Ints, b: Ints) -> Ints:
    """The intersection of each row of `a` with the same row of `b`."""
    return np.hstack([np.maximum(a[:, :2], b[:, :2]), np.minimum(a[:, 2:], b[:, 2:])])


def ranges(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """All of the ranges end to end: for each member its range's number, and its value."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - (np.cumsum(counts) - counts))[owner]


def sums(groups: Ints, values: Floats | Ints, count: int) -> Floats:
    return np.bincount(groups, values, count).astype(np.float64)


def touching(a: Ints, b: Ints) -> tuple[Ints, Ints]:
    """The rows of `a` and of `b` of every pair that shares at least a point."""
    if not len(a) or not len(b):
        return NO_BOXES[:, 0], NO_BOXES[:, 0]
    shift, budget = _SMALLEST_BIN.bit_length() - 1, 3 * (len(a) + len(b)) + 2000
    while sum((sizes(x >> shift) + 1.0).prod(axis=1).sum() for x in (a, b)) > budget:
        shift += 1
    (in_a, keys_a), (in_b, keys_b) = _binned(a >> shift), _binned(b >> shift)
    order = np.argsort(keys_b)
    in_b, keys_b = in_b[order], keys_b[order]
    first = np.searchsorted(keys_b, keys_a)
    entry, partner = ranges(first, np.searchsorted(keys_b, keys_a, "right") - first)
    i, j, keys = in_a[entry], in_b[partner], keys_a[entry]
    # A pair is kept only in the bin that holds the lower left corner of what it shares.
    for axis in (0, 1):
        low = np.maximum(a[:, axis][i], b[:, axis][j])
        keep = low <= np.minimum(a[:, axis + 2][i], b[:, axis + 2][j])
        keep &= ((low >> shift) & 0x7FFFFFFF) == (keys & 0x7FFFFFFF if axis else keys >> 31)
        i, j, keys = i[keep], j[keep], keys[keep]
    return i, j


def _binned(spans: Ints) -> tuple[Ints, Ints]:
    extent = sizes(spans) + 1
    owner, place = ranges(np.zeros(len(spans), np.int64), extent[:, 0] * extent[:, 1])
    row, column = np.divmod(place, extent[:, 0][owner])
    x, y = spans[:, 0][owner] + column, spans[:, 1][owner] + row
    return owner, (x & 0x7FFFFFFF) << 31 | (y & 0x7FFFFFFF)


def overlapping(a: Ints, b: Ints) -> tuple[Ints, Ints]:
    """Pairs that share some area."""
    i, j = touching(a, b)
    keep = areas(common(a[i], b[j])) > 0
    return i[keep], j[keep]


def abutting(a: Ints, b: Ints) -> tuple[Ints, Ints, Ints]:
    """Pairs that share a stretch of edge, and its length. They must not overlap."""
    i, j = touching(a, b)
    shared = sizes(common(a[i], b[j]))
    keep = (shared[:, 0] > 0) != (shared[:, 1] > 0)
    return i[keep], j[keep], shared[keep].sum(axis=1)


def covered_area(a: Ints, b: Ints) -> Ints:
    """Of each box of `a`, by the boxes of `b`, which must not overlap each other."""
    i, j = touching(a, b)
    total = np.zeros(len(a), np.int64)
    np.add.at(total, i, areas(common(a[i], b[j])))
    return total


def holding(boxes: Ints, points: Ints) -> Ints:
    """For each point, a box that holds it, or -1."""
    found = np.full(len(points), -1)
    i, j = touching(at_points(points), boxes)
    np.maximum.at(found, i, j)
    return found


def joined(roots: Ints, i: Ints, j: Ints) -> Ints:
    """Each item's lowest fellow, after i[k] is joined to j[k]. Start from `np.arange`.

    scipy has this too, but takes longer to import than a small layout takes to check.
    """
    roots = roots.copy()
    while True:
        i, j = roots[i], roots[j]
        apart = i != j
        if not apart.any():
            return roots
        i, j = i[apart], j[apart]
        np.minimum.at(roots, np.maximum(i, j), np.minimum(i, j))
        while not np.array_equal(above := roots[roots], roots):
            roots = above


def polygons(boxes: Ints) -> Ints:
    """For each bar of a region, the number of the piece that it is part of."""
    roots = joined(np.arange(len(boxes)), *abutting(boxes, boxes)[:2])
    return np.unique(roots, return_inverse=True)[1]


def bounds(boxes: Ints, groups: Ints) -> Ints:
    """The bounding box of each group."""
    count = int(groups.max(initial=-1)) + 1
    low, high = np.full((count, 2), 2**40), np.full((count, 2), -(2**40))
    np.minimum.at(low, groups, boxes[:, :2])
    np.maximum.at(high, groups, boxes[:, 2:])
    return np.hstack([low, high])
