"""The symbols of devices, pins, labels and blocks. None needs a library."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

from biofe_layout.circuit.netlist import Circuit
from biofe_layout.report.schematic.shapes import LETTER_WIDTH, STEP, Pin, Point, Symbol, Text

LEFT, RIGHT, UP, DOWN = (-1, 0), (1, 0), (0, -1), (0, 1)
_SIZES = "w=@w l=@l m=@m mult=@m"
_REACH = 40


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
def transistor(polarity: str, has_body_pin: bool, horizontal: bool) -> Symbol:
    """Upright, the terminal nearer the supply is on top. On its side, the source is on the left."""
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
    rows, left = (-28, -14, 0, 14), 8
    if has_body_pin:
        lines.append(((-18, 0), (STEP, 0)))
        pins.append(Pin("b", (STEP, 0), RIGHT))
        rows = (-37, -23, 10, 24)
    words = (
        ("@name", "name"),
        ("@kind", "size"),
        ("@w / @l × @m", "size"),
        ("@current @gm_id", "current"),
    )
    texts = tuple(
        Text(w.replace("×", "x"), left, y, role) for (w, role), y in zip(words, rows, strict=True)
    )
    body = "" if has_body_pin else " @body"
    card = f"X@name @pinlist{body} @model {_SIZES} ad=@area as=@area pd=@edge ps=@edge"
    upright = Symbol(
        f"{polarity}mos{3 + has_body_pin}", tuple(lines), tuple(pins), texts, card=card
    )
    return _on_its_side(replace(upright, texts=texts[:3]), 6) if horizontal else upright


def _passive(
    name: str, lines: list[tuple[Point, ...]], ends: str, card: str, horizontal: bool
) -> Symbol:
    a, b = ends.split()
    pins = Pin(a, (0, -_REACH), UP), Pin(b, (0, _REACH), DOWN)
    texts = Text("@name", 22, -14), Text("@value", 22, 0, "size")
    upright = Symbol(name, tuple(lines), pins, texts, card=card)
    return _on_its_side(upright, -20) if horizontal else upright


@cache
def capacitor(horizontal: bool) -> Symbol:
    """The curved plate is the bottom one."""
    lines = [
        ((0, -_REACH), (0, -4)),
        ((-16, -4), (16, -4)),
        ((-16, 9), (-8, 5), (0, 4), (8, 5), (16, 9)),
        ((0, 4), (0, _REACH)),
    ]
    return _passive(
        "mim", list(lines), "top bottom", f"X@name @pinlist @model {_SIZES}", horizontal
    )


@cache
def resistor(segments: int, horizontal: bool) -> Symbol:
    """It netlists as its segments, since each has ends of its own."""
    zigzag = (
        (0, -_REACH),
        (0, -24),
        *((7 * (-1) ** k, 8 * k - 20) for k in range(6)),
        (0, 24),
        (0, _REACH),
    )
    nets = pairwise(["@@a", *(f"j{k}_@name" for k in range(1, segments)), "@@b"])
    card = " \n".join(f"X{k}_@name {a} {b} @body @model l=@l" for k, (a, b) in enumerate(nets))
    return _passive(f"resistor{segments}", [zigzag], "a b", card, horizontal)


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
SUPPLY = _marker(
    "supply",
    "label",
    DOWN,
    Text("@lab", -11, -26, "net"),
    ((0, 0), (0, -10)),
    ((-10, -10), (10, -10)),
)
GROUND = _marker("ground", "label", UP, None, ((0, 0), (0, 6), (-8, 6), (0, 15), (8, 6), (0, 6)))
LABEL = _marker("label", "label", LEFT, Text("@lab @volts", 4, -7, "net"))
UPRIGHT_LABEL = _marker("label_v", "label", UP, Text("@lab @volts", -7, 4, "net", upright=True))
WIRE_LABEL = _marker("label_wire", "label", LEFT, Text("@lab @volts", 4, -15, "net"))


def _steps(length: float) -> int:
    return -int(-length // STEP) * STEP


def block(name: str, part: Circuit) -> Symbol:
    """Inputs on the left, outputs on the right, the supply above and the rest below."""
    sketch = part.sketch
    sides = [
        [pin for pin in names.split() if pin in part.pins]
        for names in (sketch.inputs, sketch.outputs)
    ]
    rest = [pin for pin in part.pins if pin not in (*sides[0], *sides[1], part.supply)]
    rest.sort(key=lambda pin: (pin == part.ground, pin not in sketch.wired.split()))
    is_gate, rows = sketch.outline in ("inverter", "nor", "nand"), max(map(len, sides))
    pitch = 80 if rows == 2 and not is_gate else 40
    height = max(24, 20 * rows - 16) if is_gate else max(40, pitch * (rows - 1) // 2 + 20)
    named = sketch.outline == "box"
    words = LETTER_WIDTH * sum(max(map(len, side), default=0) for side in sides) * named
    width = 20 if is_gate else max(40, _steps(words / 2 + 12), _steps(STEP * len(rest) / 2))
    slope = 0 if sketch.outline != "amplifier" else 14
    height += slope
    lines, circles = _outline(sketch.outline, width, height, slope)

    pins, texts, reach = {}, [], _steps(height + 4)
    for sign, side, direction in ((-1, sides[0], "in"), (1, sides[1], "out")):
        for k, pin in enumerate(side):
            y = pitch * (2 * k + 1 - len(side)) // 2
            pins[pin] = Pin(pin, (sign * (width + STEP), y), (sign, 0), direction)
            lines.append((pins[pin].at, (sign * width + 8 * (is_gate and sign > 0), y)))
            shown = pin if named else "+-"[k % 2] * (sketch.outline == "amplifier")
            texts.append(Text(shown, sign * (width - 4), y - 7, "size", leftwards=sign > 0))
    places = [(pin, STEP * (k - len(rest) // 2), 1) for k, pin in enumerate(rest)]
    for pin, x, sign in [*places, *[(part.supply, 0, -1)] * (part.supply in part.pins)]:
        edge = 12 if sketch.outline == "inverter" else height - slope * (x + width) // width
        pins[pin] = Pin(pin, (x, sign * reach), (0, sign))
        lines.append((pins[pin].at, (x, sign * edge)))
    texts.append(Text("@name", 14, -height - 16))
    ordered = tuple(pins[pin] for pin in part.pins)
    shown_texts = tuple(t for t in texts if t.template)
    return Symbol(
        name, tuple(lines), ordered, shown_texts, "subcircuit", "X@name @pinlist @symname", circles
    )


def _outline(
    outline: str, w: int, h: int, slope: int
) -> tuple[list[tuple[Point, ...]], tuple[tuple[int, int, int], ...]]:
    if outline == "inverter":
        return [((-w, -h), (w, 0), (-w, h), (-w, -h))], ((w + 4, 0, 4),)
    if outline == "nand":
        half = ((w, 0), (w - 3, h // 2), (w - 10, h - 4), (0, h), (-w, h), (-w, 0))
        return [half, tuple((x, -y) for x, y in half)], ((w + 4, 0, 4),)
    if outline == "nor":
        half = ((w, 0), (12, 15), (0, h), (-w - 2, h), (-w + 4, 10), (-w + 5, 0))
        return [half, tuple((x, -y) for x, y in half)], ((w + 4, 0, 4),)
    lines: list[tuple[Point, ...]] = [
        ((-w, -h), (w, 2 * slope - h), (w, h - 2 * slope), (-w, h), (-w, -h))
    ]
    if outline == "chopper":
        lines += [((-w, -_REACH), (w, _REACH)), ((-w, _REACH), (w, -_REACH))]
    return lines, ()
