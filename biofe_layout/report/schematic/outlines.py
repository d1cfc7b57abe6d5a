"""The symbol of a cell."""

from collections.abc import Sequence
from typing import NamedTuple

from biofe_layout.circuit.netlist import Circuit
from biofe_layout.report.schematic.shapes import LETTER_WIDTH, STEP, Pin, Point, Symbol, Text

_GATES = ("inverter", "nor", "nand")
_CHOPPER_REACH = 40


class Sides(NamedTuple):
    """A cell's pins, by where its symbol has them."""

    left: Sequence[str]
    right: Sequence[str]
    top: Sequence[str]
    bottom: Sequence[str]
    is_inferred: bool = False
    """Then nobody knows its pins by their places, so it shows their names and its own."""


def sketched_sides(part: Circuit) -> Sides:
    """Inputs on the left, outputs on the right, the supply above and the rest below."""
    sketch = part.sketch
    left, right = (
        [p for p in names.split() if p in part.pins] for names in (sketch.inputs, sketch.outputs)
    )
    rest = [pin for pin in part.pins if pin not in (*left, *right, part.supply)]
    rest.sort(key=lambda pin: (pin == part.ground, pin not in sketch.wired.split()))
    return Sides(left, right, [part.supply] * (part.supply in part.pins), rest)


def _steps(length: float) -> int:
    return -int(-length // STEP) * STEP


def block(name: str, part: Circuit, sides: Sides, has_cards: bool) -> Symbol:
    sketch, rows = part.sketch, max(len(sides.left), len(sides.right))
    is_gate, is_amplifier = sketch.outline in _GATES, sketch.outline == "amplifier"
    pitch = 80 if rows == 2 and not is_gate and not sides.is_inferred else 40
    height = max(24, 20 * rows - 16) if is_gate else max(40, pitch * (rows - 1) // 2 + 20)
    named = sketch.outline == "box" or (sides.is_inferred and is_amplifier)
    words = LETTER_WIDTH * sum(max(map(len, side), default=0) for side in sides[:2]) * named
    # A rail's label is as long as its name outside, which may be longer.
    apart = _steps(LETTER_WIDTH * max(map(len, ["", *sides.top, *sides.bottom])) + 30)
    places = [(pin, -apart * k, -1) for k, pin in enumerate(sides.top)]
    for k, pin in enumerate(sides.bottom):
        places.append(
            (pin, -apart * k if sides.is_inferred else STEP * (k - len(sides.bottom) // 2), 1)
        )
    across = (
        max((10 - x for _, x, _ in places), default=0)
        if sides.is_inferred
        else STEP * len(sides.bottom) / 2
    )
    width = 20 if is_gate else max(40, _steps(words / 2 + 12), _steps(across))
    slope = 14 * is_amplifier
    height += slope
    lines, circles = _outline(sketch.outline, width, height, slope)

    pins, texts, reach = {}, [], _steps(height + 4)
    for sign, side in ((-1, sides.left), (1, sides.right)):
        for k, pin in enumerate(side):
            y = pitch * (2 * k + 1 - len(side)) // 2
            direction = (
                "in"
                if pin in sketch.inputs.split()
                else "out"
                if pin in sketch.outputs.split()
                else "inout"
            )
            pins[pin] = Pin(pin, (sign * (width + STEP), y), (sign, 0), direction)
            lines.append((pins[pin].at, (sign * width + 8 * (is_gate and sign > 0), y)))
            shown = pin if named else "+-"[k % 2] * is_amplifier
            texts.append(Text(shown, sign * (width - 4), y - 7, "size", False, sign > 0, named))
    for pin, x, sign in places:
        edge = 12 if sketch.outline == "inverter" else height - slope * (x + width) // width
        pins[pin] = Pin(pin, (x, sign * reach), (0, sign))
        lines.append((pins[pin].at, (x, sign * edge)))
    texts.append(Text("@name", 14, -height - 16))
    texts += [Text(name, 14, height + 2, "size")] * (sides.is_inferred and has_cards)
    ordered = tuple(pins[pin] for pin in part.pins)
    shown_texts = tuple(t for t in texts if t.template)
    card = "X" * (not has_cards) + "@name @pinlist @symname"
    return Symbol(name, tuple(lines), ordered, shown_texts, "subcircuit", card, circles)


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
        lines += [
            ((-w, -_CHOPPER_REACH), (w, _CHOPPER_REACH)),
            ((-w, _CHOPPER_REACH), (w, -_CHOPPER_REACH)),
        ]
    return lines, ()
