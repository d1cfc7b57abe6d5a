"""One sheet for the circuit, and one for each different block in it."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from biofe_layout.analysis.figures.operating import OperatingPoint
from biofe_layout.circuit.devices import Device
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.report.schematic.automatic.pins import inferred
from biofe_layout.report.schematic.drawing import draw
from biofe_layout.report.schematic.hierarchy import Call, calls_of, shown_by
from biofe_layout.report.schematic.outlines import block, sketched_sides
from biofe_layout.report.schematic.parts import Content
from biofe_layout.report.schematic.rails import rails_of
from biofe_layout.report.schematic.shapes import Sheet, Symbol

_LONGEST_NAME = 100


def sheets(
    name: str, circuit: Circuit, dummies: Sequence[Device[Any]], point: OperatingPoint
) -> list[Sheet]:
    """The top one comes first. `point` is by the flat netlist's names."""
    top = calls_of(circuit, dummies)
    shown, has_cards = shown_by(top), any(d.is_card for d in circuit.devices.values())
    names, uses = _names(name, top, shown, has_cards), Counter(shown.values())
    flat_pairs = {pair.a: pair.b for pair in circuit.symmetric if pair.b}
    drawn: dict[Call, Symbol] = {}
    found: dict[Call, Sheet] = {}
    for call in (call for call in shown if shown[call] is call):
        c, rails = call.circuit, rails_of(call.circuit, set(call.flat))
        blocks = {n: (drawn[shown[inner]], tuple(inner.nets)) for n, inner in call.calls.items()}
        sides = sketched_sides(c)
        if c.sketch == Sketch(c.sketch.title):
            c.sketch, sides = inferred(c, call.devices, list(blocks.values()), rails)
        drawn[call] = block(names[call], c, sides, has_cards)
        twins = ((d.name, flat_pairs.get(call.prefix + d.name, "")) for d in call.devices)
        pairs = [(a, b.removeprefix(call.prefix)) for a, b in twins if b.startswith(call.prefix)]
        own = _local(point, call) if uses[call] == 1 else OperatingPoint()
        title = _title(call, shown) if has_cards and call is not top else c.sketch.title
        content = Content(c, blocks, call.dummies, own, has_cards, rails, pairs, title, sides)
        found[call] = replace(draw(names[call], content), symbol=drawn[call])
    return [found[call] for call in names]


def _title(call: Call, shown: Mapping[Call, Call]) -> str:
    """Where the uses of a cell differ, if only in their dummies, it says which these are."""
    cell = call.circuit.name
    others = [other for other in shown if other.circuit.name == cell and other.parent]
    own = [other.prefix[:-1] for other in others if shown[other] is call]
    listed = ", ".join(own[:4]) + f" and {len(own) - 4} more" * (len(own) > 4)
    return cell if len(own) == len(others) else f"{cell}, as in {listed}"


def _names(name: str, top: Call, shown: Mapping[Call, Call], has_cards: bool) -> dict[Call, str]:
    """They are files' names too. A netlist's cells keep theirs, and their variants get numbers."""
    names, taken = {top: name}, {name.lower()}
    for call in (call for call in top.walk() if shown[call] not in names):
        text = call.circuit.name if has_cards else f"{name}_{call.prefix}"[:-1]
        stem = re.sub(r"\W", "_", text, flags=re.ASCII).lstrip("_")[:_LONGEST_NAME] or "cell"
        choices = (stem + f"_{k}" * (k > 1) for k in count(1))
        names[shown[call]] = chosen = next(n for n in choices if n.lower() not in taken)
        taken.add(chosen.lower())
    return names


def _local(point: OperatingPoint, call: Call) -> OperatingPoint:
    """By a block's own names."""
    c, prefix = call.circuit, call.prefix
    # The solver has made one device of a pair whose halves are in parallel.
    merged = {name: prefix + p.a.removesuffix("_p") for p in c.symmetric for name in p.devices}
    currents, gm_over_id = {}, {}
    for name in c.devices:
        solved, share = (
            (prefix + name, 1.0) if prefix + name in point.currents else (merged.get(name, ""), 0.5)
        )
        if solved in point.currents:
            currents[name], gm_over_id[name] = (
                share * point.currents[solved],
                point.gm_over_id[solved],
            )
    volts = {net: point.volts[flat] for net, flat in call.flat.items() if flat in point.volts}
    return OperatingPoint(volts, currents, gm_over_id)
