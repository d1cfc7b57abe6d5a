"""The outlines that a set of tiles can take, combined as a slicing tree.

Each step keeps only the outlines that no other beats in both width and height.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from itertools import starmap
from operator import attrgetter

from biofe_layout.layout.devices.tile import PITCH, Tile, track_below

_KEPT = 64
# Longer lists are halved first.
_EVERY_CUT = 12
# Of loose parts, an arrangement with this many times the least area is dropped.
_WASTE = 1.6


@dataclass(frozen=True)
class Outline:
    """`x` runs away from the mirror axis. The size includes the gap to the next outline."""

    width: int
    height: int
    parts: tuple[tuple["Outline | Tile", int, int], ...] = ()
    loose_axis: int | None = None
    """Along which its two parts may change places: 0 for x, 1 for y."""

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height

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


def _pairings(a: Outlines, b: Outlines, shared: str) -> Iterator[tuple[Outline, Outline]]:
    """Only shrinking whichever is larger in the `shared` direction can help (Stockmeyer, 1983)."""
    size = attrgetter(shared)
    first, second = sorted(a, key=size), sorted(b, key=size)
    while first and second:
        yield first[-1], second[-1]
        (first if size(first[-1]) >= size(second[-1]) else second).pop()


def beside(parts: Sequence[Outlines], loose: bool = False) -> Outlines:
    """From the axis outwards, centred in height."""

    def join(a: Outline, b: Outline) -> Outline:
        height = max(a.height, b.height)
        ya, yb = (track_below((height - o.height) // 2) for o in (a, b))
        both = (a, 0, ya), (b, a.width, yb)
        return Outline(a.width + b.width, height, both, 0 if loose else None)

    return reduce(lambda a, b: best(starmap(join, _pairings(a, b, "height"))), parts)


def stacked(parts: Sequence[Outlines], loose: bool = False) -> Outlines:
    """From the bottom up, each against the axis."""

    def join(a: Outline, b: Outline) -> Outline:
        both = (a, 0, 0), (b, 0, a.height)
        return Outline(max(a.width, b.width), a.height + b.height, both, 1 if loose else None)

    return reduce(lambda a, b: best(starmap(join, _pairings(a, b, "width"))), parts)


def gridded(parts: Sequence[Outlines]) -> Outlines:
    """Equal parts in reading order, in every full rectangle. The first lies opposite the last."""
    widths = (n for n in range(1, len(parts) + 1) if len(parts) % n == 0)
    grids = ([beside(parts[k : k + n]) for k in range(0, len(parts), n)] for n in widths)
    return best(outline for rows in grids for outline in stacked(rows))


def packed(parts: Sequence[Outlines], loose: bool = False) -> Outlines:
    """Any compact arrangement that keeps neighbours in the list near each other."""

    @cache
    def pack(start: int, stop: int) -> Outlines:
        if stop - start == 1:
            return parts[start]
        cuts = range(start + 1, stop) if stop - start <= _EVERY_CUT else [(start + stop) // 2]
        halves = [(pack(start, cut), pack(cut, stop)) for cut in cuts]
        found = best(o for two in halves for o in (*beside(two, loose), *stacked(two, loose)))
        most = _WASTE * min(o.width * o.height for o in found)
        return [o for o in found if o.width * o.height <= most or not loose]

    return pack(0, len(parts))
