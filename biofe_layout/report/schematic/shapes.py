"""What a sheet is made of, in xschem's units, with y pointing down."""

from dataclasses import dataclass, field
from typing import NamedTuple

from biofe_layout.layout.geometry.shapes import Rect, bounding

STEP = 20
"""Pins and wires lie on this grid."""
LETTER_WIDTH, LETTER_HEIGHT = 7.3, 13
Point = tuple[int, int]


class Text(NamedTuple):
    """It runs right and down from its corner, or if `upright` down and right."""

    template: str
    """A word that begins with @ stands for an attribute of the instance."""
    x: int
    y: int
    role: str = "name"
    upright: bool = False
    leftwards: bool = False
    is_pin_name: bool = False
    """Then it is shown as it is."""


class Pin(NamedTuple):
    name: str
    at: Point
    way: Point
    """In which a wire leaves it."""
    direction: str = "inout"


@dataclass(frozen=True)
class Symbol:
    name: str
    lines: tuple[tuple[Point, ...], ...]
    pins: tuple[Pin, ...]
    texts: tuple[Text, ...] = ()
    kind: str = "primitive"
    """xschem's type."""
    card: str = ""
    """xschem's format for the netlist."""
    circles: tuple[tuple[int, int, int], ...] = ()
    is_passed: bool = False
    """The wire to its gate goes on through it, as along a current mirror."""


@dataclass
class Instance:
    symbol: Symbol
    attributes: dict[str, str]
    nets: tuple[str, ...]
    x: int = 0
    y: int = 0
    sx: int = 1
    sy: int = 1
    """-1 where it is flipped."""
    first_device: str = ""
    """The circuit's name for it, or for the first device in a block."""

    @property
    def is_port(self) -> bool:
        return self.symbol.kind in ("ipin", "opin", "iopin")

    def point(self, at: Point) -> Point:
        return self.x + self.sx * at[0], self.y + self.sy * at[1]

    def pins(self) -> list[tuple[str, Point, Point]]:
        """The net, the place and the way out of each."""
        return [
            (net, self.point(pin.at), (self.sx * pin.way[0], self.sy * pin.way[1]))
            for net, pin in zip(self.nets, self.symbol.pins, strict=True)
        ]

    @property
    def body(self) -> Rect:
        points = [
            *(p for line in self.symbol.lines for p in line),
            *(p.at for p in self.symbol.pins),
        ]
        return bounding([Rect(*p, *p) for p in map(self.point, points)])

    def texts(self) -> list[tuple[str, Rect, Text]]:
        found = []
        for text in self.symbol.texts:
            words = (
                self.attributes.get(w[1:], "") if w[:1] == "@" and not text.is_pin_name else w
                for w in text.template.split(" ")
            )
            if shown := " ".join(words).strip():
                long = round(LETTER_WIDTH * len(shown)) * (-1 if text.leftwards else 1)
                dx, dy = (LETTER_HEIGHT, long) if text.upright else (long, LETTER_HEIGHT)
                corners = self.point((text.x, text.y)), self.point((text.x + dx, text.y + dy))
                found.append((shown, Rect.between(*corners[0], *corners[1]), text))
        return found

    def boxes(self) -> list[Rect]:
        return [self.body, *(box for _, box, _ in self.texts())]


class Wire(NamedTuple):
    net: str
    start: Point
    end: Point

    @property
    def box(self) -> Rect:
        return Rect.between(*self.start, *self.end)


@dataclass
class Sheet:
    name: str
    title: str
    instances: list[Instance]
    wires: list[Wire] = field(default_factory=list)
    junctions: list[Point] = field(default_factory=list)
    symbol: Symbol | None = None
    captions: list[tuple[str, Point]] = field(default_factory=list)
    breaks: list[int] = field(default_factory=list)
    """The heights at which nothing crosses it."""

    @property
    def box(self) -> Rect:
        boxes = [box for instance in self.instances for box in instance.boxes()]
        for words, (x, y) in self.captions:
            boxes.append(Rect(x, y, x + round(LETTER_WIDTH * len(words)), y + LETTER_HEIGHT))
        return bounding([*boxes, *(wire.box for wire in self.wires)])
