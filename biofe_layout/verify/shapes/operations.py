"""What each operation of a formula does. `drc/preamble.rb` has the same for a stock KLayout.

KLayout gives every answer. Contacts are most of a layout's shapes and nearly all pass, so where a
layer is only rectangles, array arithmetic first sets aside those that cannot matter.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import klayout.db as kdb
import numpy as np

from biofe_layout.verify.shapes import boxes as bx
from biofe_layout.verify.shapes.boxes import Flags, Ints
from biofe_layout.verify.shapes.density import uneven_windows

# With fewer shapes than this, KLayout alone is faster.
_FEW = 200


class Shapes:
    """Polygons or edges, held as KLayout's or as an array, whichever is asked for."""

    def __init__(self, source: kdb.Region | kdb.Edges | Ints) -> None:
        self._source = source

    @cached_property
    def data(self) -> Any:
        return bx.to_region(self._source) if isinstance(self._source, np.ndarray) else self._source

    @cached_property
    def boxes(self) -> Ints:
        if isinstance(self._source, np.ndarray):
            return self._source
        return bx.from_region(self.data.merged())

    @cached_property
    def edges(self) -> kdb.Edges:
        return self._source if isinstance(self._source, kdb.Edges) else self.data.edges()

    @cached_property
    def is_manhattan(self) -> bool:
        if isinstance(self._source, kdb.Region):
            return self._source.non_rectilinear().is_empty()
        return isinstance(self._source, np.ndarray)

    @cached_property
    def is_many_boxes(self) -> bool:
        if isinstance(self._source, kdb.Region):
            return self._source.count() >= _FEW and self._source.non_rectangles().is_empty()
        return isinstance(self._source, np.ndarray)

    def __bool__(self) -> bool:
        source = self._source
        return bool(len(source)) if isinstance(source, np.ndarray) else not source.is_empty()

    def only(self, chosen: Flags) -> "Shapes":
        return self if chosen.all() else Shapes(self.boxes[chosen])


NOTHING = Shapes(kdb.Region())
Operation = Callable[..., Shapes]
OPERATIONS: dict[str, Operation] = {}
NEEDS: dict[str, int] = {}
"""The result is empty if any of this many leading layers is."""


def _operation(needs: int = 1) -> Callable[[Operation], Operation]:
    def register(function: Operation) -> Operation:
        OPERATIONS[function.__name__], NEEDS[function.__name__] = function, needs
        return function

    return register


def _quick(a: Shapes, b: Shapes) -> bool:
    return a.is_many_boxes and b.is_manhattan


def _is_near(a: Shapes, b: Shapes, distance: int) -> Flags:
    return bx.covered_area(bx.grown(a.boxes, distance, distance), b.boxes) > 0


def _is_covered(a: Shapes, b: Shapes, dx: int = 0, dy: int = 0) -> Flags:
    grown = bx.grown(a.boxes, dx, dy)
    return np.asarray(bx.covered_area(grown, b.boxes) == bx.areas(grown))


@_operation(2)
def near(a: Shapes, b: Shapes, distance: int) -> Shapes:
    """At least the shapes of `a` that are closer to `b` than the distance."""
    return a.only(_is_near(a, b, distance)) if _quick(a, b) else a


@_operation()
def crowded(a: Shapes, distance: int) -> Shapes:
    """At least the shapes that are closer to another than the distance."""
    if not a.is_many_boxes:
        return a
    i, _ = bx.touching(bx.grown(a.boxes, distance - 1, distance - 1), a.boxes)
    return a.only(np.bincount(i, minlength=len(a.boxes)) > 1)


@_operation(2)
def both(a: Shapes, b: Shapes) -> Shapes:
    if _quick(a, b):
        covered = bx.covered_area(a.boxes, b.boxes)
        a = a.only(covered > 0)
        if (covered[covered > 0] == bx.areas(a.boxes)).all():
            return a
    elif _quick(b, a):
        return both(b, a)
    return Shapes(a.data & b.data)


@_operation(0)
def either(a: Shapes, b: Shapes) -> Shapes:
    return Shapes(a.data | b.data) if a and b else a or b


@_operation()
def without(a: Shapes, b: Shapes) -> Shapes:
    if b and _quick(a, b):
        covered = bx.covered_area(a.boxes, b.boxes)
        left = covered < bx.areas(a.boxes)
        a = a.only(left)
        if not covered[left].any():
            return a
    return Shapes(a.data - b.data) if b else a


@_operation(2)
def overlapping(a: Shapes, b: Shapes) -> Shapes:
    return a.only(_is_near(a, b, 0)) if _quick(a, b) else Shapes(a.data.overlapping(b.data))


@_operation()
def not_overlapping(a: Shapes, b: Shapes) -> Shapes:
    if not b:
        return a
    return a.only(~_is_near(a, b, 0)) if _quick(a, b) else Shapes(a.data.not_overlapping(b.data))


@_operation(2)
def interacting(a: Shapes, b: Shapes) -> Shapes:
    return a.only(_is_near(a, b, 1)) if _quick(a, b) else Shapes(a.data.interacting(b.data))


@_operation()
def not_interacting(a: Shapes, b: Shapes) -> Shapes:
    return Shapes(a.data.not_interacting(b.data)) if b else a


@_operation(2)
def inside(a: Shapes, b: Shapes) -> Shapes:
    return a.only(_is_covered(a, b)) if _quick(a, b) else Shapes(a.data.inside(b.data))


@_operation()
def not_inside(a: Shapes, b: Shapes) -> Shapes:
    return cramped(a, b, 0, 0)


@_operation()
def cramped(a: Shapes, b: Shapes, dx: int, dy: int) -> Shapes:
    """The shapes of `a` that would leave `b` if moved by so much, either way."""
    if not b:
        return a
    if _quick(a, b):
        return a.only(~_is_covered(a, b, dx, dy))
    return Shapes(a.data.not_inside(b.data.sized(-dx, -dy, 2) if dx or dy else b.data))


@_operation()
def cornered(cuts: Shapes, outer: Shapes, depth: int) -> Shapes:
    """The cuts with a corner at which `outer` goes on that far in neither direction."""
    if not cuts.is_many_boxes:
        cuts = Shapes(bx.from_region(cuts.data.extents().merged()))
    failed = np.zeros(len(cuts.boxes), bool)
    for x, y in ((0, 1), (0, 3), (2, 1), (2, 3)):
        corners, outwards = cuts.boxes[:, [x, y]], np.array([x - 1, y - 2]) * depth
        short = []
        for ends in (corners + outwards * (1, -1), corners + outwards * (-1, 1)):
            probes = np.hstack([np.minimum(corners, ends), np.maximum(corners, ends)])
            short.append(_stick_out(probes, outer))
        failed |= short[0] & short[1]
    return cuts.only(failed)


def _stick_out(probes: Ints, outer: Shapes) -> Flags:
    if outer.is_manhattan:
        return np.asarray(bx.covered_area(probes, outer.boxes) < bx.areas(probes))
    return bx.covered_area(probes, Shapes(bx.to_region(probes) - outer.data).boxes) > 0


@_operation()
def sized(a: Shapes, distance: int) -> Shapes:
    return Shapes(a.data.sized(distance))


@_operation()
def at_least(a: Shapes, size: int) -> Shapes:
    """Each bar of `a` widened about its middle to the size."""
    lack = (size - bx.sizes(a.boxes)).clip(min=0) // 2
    return Shapes(bx.to_region(a.boxes + np.hstack([-lack, lack])).merged())


@_operation()
def holes(a: Shapes) -> Shapes:
    return Shapes(a.data.holes())


@_operation()
def edges(a: Shapes) -> Shapes:
    return Shapes(a.edges)


@_operation()
def strips(a: Shapes, outwards: int, inwards: int) -> Shapes:
    """A rectangle along each edge."""
    return Shapes(a.data.extended(0, 0, outwards, inwards, False))


@_operation()
def shorter(a: Shapes, length: int) -> Shapes:
    """Edges."""
    return Shapes(a.data.with_length(0, length, False))


@_operation()
def longer(a: Shapes, length: int) -> Shapes:
    """Edges."""
    return Shapes(a.data.with_length(0, length + 1, True))


@_operation()
def smaller(a: Shapes, area: int) -> Shapes:
    return Shapes(a.data.with_area(0, area, False))


@_operation()
def side_outside(a: Shapes, longest: int, low: int, high: int) -> Shapes:
    """The shapes whose bounding box has its longest or shortest side outside [low, high]."""
    if a.is_many_boxes:
        side = np.sort(bx.sizes(a.boxes), axis=1)[:, longest]
        return a.only((side < low) | (side > high))
    return Shapes((a.data.with_bbox_max if longest else a.data.with_bbox_min)(low, high + 1, True))


@_operation()
def non_rectangles(a: Shapes) -> Shapes:
    return NOTHING if a.is_many_boxes else Shapes(a.data.non_rectangles())


@_operation()
def slanted(a: Shapes, diagonals_pass: int) -> Shapes:
    if a.is_manhattan:
        return NOTHING
    found = [
        edge
        for edge in a.data.non_rectilinear().edges().each()
        if edge.dx() and edge.dy() and not (diagonals_pass and edge.dx_abs() == edge.dy_abs())
    ]
    return Shapes(kdb.Edges(found).extended(0, 0, 1, 1, False))


@_operation()
def off_grid(a: Shapes, grid: int) -> Shapes:
    return Shapes(a.data.grid_check(grid, grid).polygons(1))


def _marked(pairs: kdb.EdgePairs) -> kdb.Region:
    # Edges that coincide have no area between them.
    return pairs.polygons(0) + pairs.with_distance(0, 1, False).polygons(1)


@_operation()
def narrow(a: Shapes, width: int) -> Shapes:
    return Shapes(_marked(a.data.width_check(width, shielded=False)))


@_operation(2)
def facing(a: Shapes, b: Shapes, distance: int, may_abut: int) -> Shapes:
    """Where edges of `a` and `b` face each other too closely, but not through either layer.

    The check is on edges: on regions, its time grows with the square of a polygon's corners.
    """
    pairs = a.edges.space_check(distance) if a is b else a.edges.separation_check(b.edges, distance)
    if may_abut:
        pairs = pairs.with_distance(0, 1, True)
    head_on, diagonals = kdb.EdgePairs(), kdb.Edges()
    for pair in pairs.each():
        first, second = pair.first.bbox(), pair.second.bbox()
        dx = max(first.left, second.left) - min(first.right, second.right)
        dy = max(first.bottom, second.bottom) - min(first.top, second.top)
        if dx > 0 and dy > 0 and not first.area() and not second.area():
            ends = [(p, q) for p in (first.p1, first.p2) for q in (second.p1, second.p2)]
            diagonals.insert(kdb.Edge(*min(ends, key=lambda end: end[0].sq_distance(end[1]))))
        else:
            head_on.insert(pair)
    for solid in {a, b}:
        if isinstance(solid.data, kdb.Region) and not diagonals.is_empty():
            diagonals -= solid.data
    return Shapes(_marked(head_on) + diagonals.extended(0, 0, 1, 1, False))


@_operation()
def not_isolated(a: Shapes, distance: int) -> Shapes:
    return Shapes(_marked(a.data.isolated_check(distance)))


@_operation(2)
def thinly_enclosed(inner: Shapes, outer: Shapes, distance: int) -> Shapes:
    if _quick(inner, outer):
        inner = inner.only(~_is_covered(inner, outer, distance, distance))
    return Shapes(_marked(outer.edges.enclosing_check(inner.edges, distance))) if inner else inner


@_operation()
def unreached(target: Shapes, seeds: Shapes, room: Shapes, distance: int, step: int) -> Shapes:
    """What is left of `target` when the seeds spread through `room`, a step at a time."""
    start = both(seeds, room) if seeds and room else NOTHING
    if not start:
        return target
    # The first step joins a row of contacts into one shape, and so makes the others cheap.
    reached = start.data.sized(step).merged() & room.data
    for done in range(step, distance, step):
        reached = reached.sized(min(step, distance - done)) & room.data
    return without(target, Shapes(reached))


@_operation(0)
def uneven(a: Shapes, barred: Shapes, whole: Shapes, *limits: int) -> Shapes:
    return Shapes(uneven_windows(a.data, barred.data, whole.data.bbox(), limits))
