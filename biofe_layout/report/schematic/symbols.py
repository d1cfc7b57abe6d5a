"""The symbols of devices, pins, labels and blocks. None needs a library."""

from dataclasses import replace
from functools import cache
from itertools import count, islice, pairwise
from typing import NamedTuple

from biofe_layout.report.schematic.shapes import STEP, Pin, Point, Symbol, Text

LEFT, RIGHT, UP, DOWN = (-1, 0), (1, 0), (0, -1), (0, 1)
_SIZES = "w=@w l=@l m=@m mult=@m"
_REACH = 40
_Lines = tuple[tuple[Point, ...], ...]


def _on_its_side(upright: Symbol, top: int) -> Symbol:
    """What was on top is on the left, and the text stands above `top` or, if positive, below it."""

    def turned(p: Point) -> Point:
        return p[1], p[0]

    first = top if top > 0 else top - 14 * len(upright.texts)
    return replace(
        upright,
        name=f"{upright.name}_h",
        lines=tuple(tuple(map(turned, line)) for line in upright.lines),
        pins=tuple(p._replace(at=turned(p.at), way=turned(p.way)) for p in upright.pins),
        texts=tuple(t._replace(x=-36, y=first + 14 * k) for k, t in enumerate(upright.texts)),
    )


@cache
def transistor(polarity: str, letter: str, body: str, horizontal: bool, is_passed: bool) -> Symbol:
    """Upright, the terminal nearer the supply is on top. On its side, the source is on the left.

    Its `body` is a `pin`, is `tied` to the source, is `named` beside it, or else is not shown.
    If it `is_passed`, its text leaves room for the wire that goes on to the next gate.
    """
    s = -1 if horizontal or polarity == "p" else 1
    tip, back = (-2, -10) if polarity == "n" else (-16, -8)
    lines = [
        ((0, -_REACH), (0, -14), (-18, -14)),
        ((0, _REACH), (0, 14), (-18, 14)),
        ((-18, -19), (-18, 19)),
        ((-24, -13), (-24, 13)),
        ((-24, 0), (-_REACH, 0)),
        ((back, s * 14 - 4), (tip, s * 14), (back, s * 14 + 4)),
    ]
    pins = [
        Pin("d", (0, -s * _REACH), (0, -s)),
        Pin("g", (-_REACH, 0), LEFT, "in"),
        Pin("s", (0, s * _REACH), (0, s)),
    ]
    words = [("@name", "name"), ("@kind", "size"), ("@w / @l x @m", "size")]
    words += [("body @body", "net")] * (body == "named")
    words += [("@current @gm_id", "current")] * (not horizontal)
    rows = (-35, -21, -7, 7, 21) if body == "named" else (-28, -14, 0, 14)
    rows = (-37, -23, 10, 24, 38) if is_passed or body == "pin" else rows
    if body == "pin":
        lines.append(((-18, 0), (STEP, 0)))
        pins.append(Pin("b", (STEP, 0), RIGHT))
    lines += [((-18, 0), (0, 0), (0, s * 14))] * (body == "tied")
    texts = tuple(Text(w, 8, y, role) for (w, role), y in zip(words, rows, strict=False))
    fourth = {"pin": "", "tied": " @@s"}.get(body, " @body")
    card = f"{letter}@name @pinlist{fourth} @model {_SIZES} ad=@area as=@area pd=@edge ps=@edge"
    name = f"{polarity}mos" + {"": "3", "pin": "4"}.get(body, f"_{body}") + "_passed" * is_passed
    upright = Symbol(name, tuple(lines), tuple(pins), texts, card=card, is_passed=is_passed)
    return _on_its_side(upright, 6) if horizontal else upright


def _passive(name: str, lines: _Lines, ends: str, card: str, horizontal: bool) -> Symbol:
    a, b = ends.split()
    pins = Pin(a, (0, -_REACH), UP), Pin(b, (0, _REACH), DOWN)
    texts = Text("@name", 22, -14), Text("@value", 22, 0, "size")
    upright = Symbol(name, lines, pins, texts, card=card)
    return _on_its_side(upright, -20) if horizontal else upright


# The curved plate is the bottom one.
_PLATES: _Lines = (
    ((0, -_REACH), (0, -4)),
    ((-16, -4), (16, -4)),
    ((-16, 9), (-8, 5), (0, 4), (8, 5), (16, 9)),
    ((0, 4), (0, _REACH)),
)
_SLANTED_ARROW: _Lines = (((-14, 16), (14, -16)), ((6, -14), (14, -16), (13, -8)))
_JUNCTION: _Lines = (
    ((0, -_REACH), (0, -10)),
    ((-12, -10), (12, -10), (0, 10), (-12, -10)),
    ((-12, 10), (12, 10)),
    ((0, 10), (0, _REACH)),
)
_TWO_ENDED = {
    "mim": (_PLATES, "top bottom", f"@model {_SIZES}"),
    "varactor": ((*_PLATES, *_SLANTED_ARROW), "g well", f"@body @model {_SIZES}"),
    "diode": (_JUNCTION, "anode cathode", "@model area=@area perim=@perim m=@m mult=@m"),
}


@cache
def two_ended(kind: str, letter: str, horizontal: bool) -> Symbol:
    lines, ends, tail = _TWO_ENDED[kind]
    return _passive(kind, lines, ends, f"{letter}@name @pinlist {tail}", horizontal)


@cache
def pnp(letter: str) -> Symbol:
    """The emitter is on top."""
    lines = (
        ((0, -_REACH), (0, -20), (-20, -6)),
        ((0, _REACH), (0, 20), (-20, 6)),
        ((-20, -16), (-20, 16)),
        ((-20, 0), (-_REACH, 0)),
        ((-14, -15), (-19, -7), (-10, -8)),
    )
    pins = (
        Pin("c", (0, _REACH), DOWN),
        Pin("b", (-_REACH, 0), LEFT, "in"),
        Pin("e", (0, -_REACH), UP),
    )
    texts = Text("@name", 8, -14), Text("@value", 8, 0, "size")
    return Symbol("pnp", lines, pins, texts, card=f"{letter}@name @pinlist @model m=@m mult=@m")


class ResistorForm(NamedTuple):
    """What decides a resistor's cards."""

    segments: int
    strings: int
    terminals: int
    has_width: bool
    is_model: bool
    """Its card is an R, and no subcircuit's."""


@cache
def resistor(form: ResistorForm, letter: str, horizontal: bool) -> Symbol:
    """It netlists as its segments, since each has ends of its own."""
    teeth = ((7 * (-1) ** k, 8 * k - 20) for k in range(6))
    zigzag = ((0, -_REACH), (0, -24), *teeth, (0, 24), (0, _REACH))
    tail = "@body " * (form.terminals > 2) + "@model " + "w=@w " * form.has_width + "l=@l"
    name = f"resistor{form.segments}"
    if form.segments == 1:
        card = f"{letter}@name @pinlist {tail} m=@m" + " mult=@m" * (not form.is_model)
    else:
        joints = (f"j{k}_@name" for k in count(1))
        strings = (["@@a", *islice(joints, form.segments - 1), "@@b"] for _ in range(form.strings))
        ends = (two for string in strings for two in pairwise(string))
        card = " \n".join(f"{letter}{k}_@name {a} {b} {tail}" for k, (a, b) in enumerate(ends))
        name += f"x{form.strings}" * (form.strings > 1)
    name += "_w" * form.has_width + "_bare" * (form.terminals == 2) + "_r" * form.is_model
    return _passive(name, (zigzag,), "a b", card, horizontal)


def _marker(
    name: str, kind: str, way: Point, text: Text | None, *lines: tuple[Point, ...]
) -> Symbol:
    direction = {"ipin": "out", "opin": "in"}.get(kind, "inout")
    card = "*.alias @lab" if kind == "label" else f"*.{kind} @lab"
    texts = (text,) if text else ()
    return Symbol(name, lines, (Pin("p", (0, 0), way, direction),), texts, kind, card)


_ARROW = ((-6, 0), (-12, -5), (-22, -5), (-22, 5), (-12, 5), (-6, 0), (0, 0))
_DIAMOND = ((0, 0), (-6, 0), (-14, -6), (-22, 0), (-14, 6), (-6, 0))
_OUT = ((0, 0), (6, 0), (6, -5), (16, -5), (22, 0), (16, 5), (6, 5), (6, 0))
PORTS = {
    "in": _marker(
        "pin_in", "ipin", RIGHT, Text("@lab @volts", -26, -7, "pin", leftwards=True), _ARROW
    ),
    "inout": _marker(
        "pin_inout", "iopin", RIGHT, Text("@lab @volts", -26, -7, "pin", leftwards=True), _DIAMOND
    ),
    "out": _marker("pin_out", "opin", LEFT, Text("@lab @volts", 26, -7, "pin"), _OUT),
}
UPRIGHT_PORTS = {
    direction: _marker(
        f"{flat.name}_v",
        flat.kind,
        UP,
        Text("@lab @volts", 9, 8, "pin"),
        tuple((y, abs(x)) for x, y in flat.lines[0]),
    )
    for direction, flat in PORTS.items()
}
SUPPLY = _marker(
    "supply",
    "label",
    DOWN,
    Text("@lab", -11, -26, "net"),
    ((0, 0), (0, -10)),
    ((-10, -10), (10, -10)),
)
GROUND = _marker("ground", "label", UP, None, ((0, 0), (0, 6), (-8, 6), (0, 15), (8, 6), (0, 6)))
NAMED_GROUND = replace(GROUND, name="ground_named", texts=(Text("@lab", -11, 16, "net"),))
LABEL = _marker("label", "label", LEFT, Text("@lab @volts", 4, -7, "net"))
UPRIGHT_LABEL = _marker("label_v", "label", UP, Text("@lab @volts", -7, 4, "net", upright=True))
WIRE_LABEL = _marker("label_wire", "label", LEFT, Text("@lab @volts", 4, -15, "net"))
UNSEEN_LABEL = _marker("label_unseen", "label", LEFT, None)
