"""The outlines that a set of tiles can take, combined as a slicing tree.

Each step keeps only the outlines that no other beats in both width and height.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

from biofe_layout.primitives.tile import PITCH, Tile, track_below

_KEPT = 48


@dataclass(frozen=True)
class Outline:
    """`x` runs away from the mirror axis. The size includes the gap to the next outline."""

    width: int
    height: int
    parts: tuple[tuple["Outline | Tile", int, int], ...] = ()

    def tiles(self, x: int = 0, y: int = 0) -> Iterator[tuple[Tile, int, int]]:
        for part, dx, dy in self.parts:
            if isinstance(part, Tile):
                yield part, x + dx, y + dy
            else:
                yield from part.tiles(x + dx, y + dy)


Outlines = list[Outline]


def of_tile(tile: Tile, gap: int) -> Outlines:
    room = gap + 2 * tile.clearance
    inset = tile.clearance
    return [Outline(tile.width + room, tile.height + room, ((tile, inset, inset),))]


def padded(outlines: Outlines, tracks: int) -> Outlines:
    room = tracks * PITCH
    return [Outline(o.width + room, o.height + room, ((o, 0, 0),)) for o in outlines]


def best(outlines: Iterable[Outline]) -> Outlines:
    front: Outlines = []
    for outline in sorted(outlines, key=lambda o: (o.width, o.height)):
        if not front or outline.height < front[-1].height:
            front.append(outline)
    while len(front) > _KEPT:
        # Drop the one whose narrower neighbour is the least worse a substitute.
        del front[min(range(1, len(front)), key=lambda k: front[k - 1].height / front[k].height)]
    return front


def beside(parts: Sequence[Outlines]) -> Outlines:
    """From the axis outwards, centred in height."""

    def join(a: Outline, b: Outline) -> Outline:
        height = max(a.height, b.height)
        ya, yb = (track_below((height - o.height) // 2) for o in (a, b))
        return Outline(a.width + b.width, height, ((a, 0, ya), (b, a.width, yb)))

    return reduce(lambda near, far: best(join(a, b) for a in near for b in far), parts)


def stacked(parts: Sequence[Outlines]) -> Outlines:
    """From the bottom up, each against the axis."""

    def join(a: Outline, b: Outline) -> Outline:
        return Outline(max(a.width, b.width), a.height + b.height, ((a, 0, 0), (b, 0, a.height)))

    return reduce(lambda low, high: best(join(a, b) for a in low for b in high), parts)


def packed(parts: Sequence[Outlines]) -> Outlines:
    """Any compact arrangement that keeps neighbours in the list near each other."""
    if len(parts) == 1:
        return parts[0]
    areas = [min(o.width * o.height for o in part) for part in parts]
    cut = min(range(1, len(parts)), key=lambda k: abs(sum(areas[:k]) - sum(areas[k:])))
    halves = [packed(parts[:cut]), packed(parts[cut:])]
    return best([*beside(halves), *stacked(halves)])
