"""The outlines that the tiles of one device or array can take, in rows and columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product

from biofe_layout.layout.devices.tile import Tile, track_below
from biofe_layout.layout.geometry.shapes import Rect


@dataclass(frozen=True)
class Outline:
    """`x` runs away from the mirror axis. The size includes the gap to a further row or column."""

    width: int
    height: int
    gap: int
    tiles: tuple[tuple[Tile, int, int], ...]
    is_level: bool = False
    """Of the left half of a pair: its two devices have one centroid in y as well as in x."""

    @property
    def box(self) -> Rect:
        return Rect(0, 0, self.width - self.gap, self.height - self.gap)

    def joined(self, other: "Outline", x: int, y: int, own_y: int = 0) -> "Outline":
        own = ((tile, dx, dy + own_y) for tile, dx, dy in self.tiles)
        tiles = (*own, *((tile, dx + x, dy + y) for tile, dx, dy in other.tiles))
        width, height = max(self.width, x + other.width), max(self.height, y + other.height)
        return Outline(width, height, min(self.gap, other.gap), tiles)

    def transposed(self) -> "Outline":
        tiles = tuple((tile.transposed(), y, x) for tile, x, y in self.tiles)
        return Outline(self.height, self.width, self.gap, tiles)


Outlines = list[Outline]


def of_tile(tile: Tile, gap: int) -> Outlines:
    room, inset = gap + 2 * tile.clearance, tile.clearance
    return [Outline(tile.width + room, tile.height + room, gap, ((tile, inset, inset),))]


def best(outlines: Iterable[Outline]) -> Outlines:
    """Those that no other beats in both width and height."""
    front: Outlines = []
    for outline in sorted(outlines, key=lambda o: (o.width, o.height)):
        if not front or outline.height < front[-1].height:
            front.append(outline)
    return front


def beside(parts: Sequence[Outlines]) -> Outlines:
    """From the axis outwards, centred in height."""

    def join(a: Outline, b: Outline) -> Outline:
        ya, yb = (track_below((max(a.height, b.height) - o.height) // 2) for o in (a, b))
        return a.joined(b, a.width, yb, ya)

    return reduce(lambda a, b: best(join(*two) for two in product(a, b)), parts)


def stacked(parts: Sequence[Outlines]) -> Outlines:
    """From the bottom up, each against the axis."""
    return reduce(lambda a, b: best(p.joined(q, 0, p.height) for p, q in product(a, b)), parts)


def gridded(parts: Sequence[Outlines]) -> Outlines:
    """Equal parts in reading order, in every full rectangle. The first lies opposite the last."""
    widths = (n for n in range(1, len(parts) + 1) if len(parts) % n == 0)
    grids = ([beside(parts[k : k + n]) for k in range(0, len(parts), n)] for n in widths)
    return best(outline for rows in grids for outline in stacked(rows))
