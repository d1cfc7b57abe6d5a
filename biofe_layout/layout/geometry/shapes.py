"""Rectangles and cells, in nanometres."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from biofe_layout.process.technology import GRID


def snap(length: float) -> int:
    """Down to the manufacturing grid."""
    return int(length // GRID) * GRID


class Rect(NamedTuple):
    x0: int
    y0: int
    x1: int
    y1: int

    @classmethod
    def between(cls, xa: int, ya: int, xb: int, yb: int) -> "Rect":
        return cls(min(xa, xb), min(ya, yb), max(xa, xb), max(ya, yb))

    @classmethod
    def around(cls, x: int, y: int, width: int, height: int) -> "Rect":
        x0, y0 = snap(x - width / 2), snap(y - height / 2)
        return cls(x0, y0, x0 + width, y0 + height)

    @property
    def width(self) -> int:
        return self.x1 - self.x0

    @property
    def height(self) -> int:
        return self.y1 - self.y0

    @property
    def centre(self) -> tuple[float, float]:
        return (self.x0 + self.x1) / 2, (self.y0 + self.y1) / 2

    def grown(self, dx: int, dy: int | None = None) -> "Rect":
        dy = dx if dy is None else dy
        return Rect(self.x0 - dx, self.y0 - dy, self.x1 + dx, self.y1 + dy)

    def moved(self, dx: int, dy: int) -> "Rect":
        return Rect(self.x0 + dx, self.y0 + dy, self.x1 + dx, self.y1 + dy)

    def mirrored(self) -> "Rect":
        return Rect(-self.x1, self.y0, -self.x0, self.y1)

    def transposed(self) -> "Rect":
        return Rect(self.y0, self.x0, self.y1, self.x1)

    def overlaps(self, other: "Rect") -> bool:
        return (
            self.x0 < other.x1 and other.x0 < self.x1 and self.y0 < other.y1 and other.y0 < self.y1
        )

    def sides(self) -> list["Rect"]:
        """The outline as four lines: bottom, top, left, right."""
        x0, y0, x1, y1 = self
        return [
            Rect(x0, y0, x1, y0),
            Rect(x0, y1, x1, y1),
            Rect(x0, y0, x0, y1),
            Rect(x1, y0, x1, y1),
        ]


def bounding(rects: list[Rect]) -> Rect:
    x0, y0, x1, y1 = zip(*rects, strict=True)
    return Rect(min(x0), min(y0), max(x1), max(y1))


class Cuts(NamedTuple):
    """Squares in rows and columns. Most of a tile's shapes are such, and most tiles go unused."""

    layer: str
    xs: range
    ys: range
    size: int

    def rects(self) -> list[Rect]:
        return [Rect(x, y, x + self.size, y + self.size) for x in self.xs for y in self.ys]


class Port(NamedTuple):
    name: str
    layer: str
    x: int
    y: int
    width: int

    def way_out(self, box: Rect) -> Rect:
        """The line to the nearest edge."""
        spot = Rect(self.x, self.y, self.x, self.y)
        lines = (spot._replace(**{edge: at}) for edge, at in box._asdict().items())
        return min(lines, key=lambda line: line.width + line.height)


class Reference(NamedTuple):
    cell: "Cell"
    x: int
    y: int
    mirrored: bool = False
    """About the child's own y axis."""
    transposed: bool = False
    """With x and y exchanged."""


@dataclass(eq=False)
class Cell:
    name: str
    rects: dict[str, list[Rect]] = field(default_factory=lambda: defaultdict(list))
    references: list[Reference] = field(default_factory=list)
    ports: list[Port] = field(default_factory=list)
    cuts: list[Cuts] = field(default_factory=list)

    def add(self, layer: str, *rects: Rect) -> None:
        self.rects[layer] += rects

    def shapes(self) -> dict[str, list[Rect]]:
        """Its own by layer, with each of its cuts."""
        found = {layer: list(rects) for layer, rects in self.rects.items()}
        for cuts in self.cuts:
            found.setdefault(cuts.layer, []).extend(cuts.rects())
        return found

    def draws(self, layer: str) -> bool:
        """Of a layer that is not one of cuts."""
        children = {reference.cell for reference in self.references}
        return bool(self.rects.get(layer)) or any(child.draws(layer) for child in children)
