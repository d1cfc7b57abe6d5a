"""What a cell's pins are for, and so what its symbol looks like, from what is on them inside."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from biofe_layout.circuit.devices import Device
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Outline, Sketch
from biofe_layout.report.schematic.automatic.branches import (
    Branch,
    is_dummy,
    on_nets,
    oriented,
    reached,
)
from biofe_layout.report.schematic.automatic.twins import differential_pairs
from biofe_layout.report.schematic.outlines import Sides
from biofe_layout.report.schematic.rails import Rails
from biofe_layout.report.schematic.shapes import Symbol

_OUTPUT_NAME = re.compile(r".*out.*|v?o[pnm]?|[qyz][bn]?|.*_o", re.I)
_HALF = re.compile(r"[pnm+-]$", re.I)
_INPUT_NAME = re.compile(
    r"(.*[^a-z])?[vi]?in.*|.*_i|i[pm]|[a-z]?(ref|bias).*|a|[bd]\[?\d+\]?", re.I
)


def inferred(
    c: Circuit,
    devices: Iterable[Device[Any]],
    blocks: Sequence[tuple[Symbol, Sequence[str]]],
    rails: Rails,
) -> tuple[Sketch, Sides]:
    branches = oriented((d for d in devices if not is_dummy(d, rails)), rails)
    uses = _uses(branches, blocks, rails)
    signals = [pin for pin in c.pins if not rails.has(pin)]
    ways = {pin: _direction(pin, uses[pin]) for pin in signals}
    inputs, outputs, others = ([p for p in signals if ways[p] == w] for w in ("in", "out", "inout"))
    pairs = [(a.gate, b.gate) for a, b in differential_pairs(branches, rails)]
    first = next((pair for pair in pairs if set(pair) <= set(inputs)), ())
    left, right = sorted(inputs, key=lambda pin: pin not in first), list(outputs)
    _share_out(others, left, right, branches, blocks)
    top, bottom = ([pin for pin in c.pins if pin in side] for side in rails)
    outline: Outline = "amplifier" if first and 0 < len(outputs) <= 2 and not others else "box"
    if len(outputs) == len(top) == len(bottom) == 1 and not blocks and not others:
        outline = _gate(branches, inputs, outputs[0], rails) or outline
    sketch = replace(c.sketch, outline=outline, inputs=" ".join(inputs), outputs=" ".join(outputs))
    return sketch, Sides(left, right, top, bottom, is_inferred=True)


def _share_out(
    pins: Sequence[str],
    left: list[str],
    right: list[str],
    branches: Sequence[Branch],
    blocks: Sequence[tuple[Symbol, Sequence[str]]],
) -> None:
    """Of those that work both ways, the halves of a pair share a side, and a path's ends do not."""
    paths = [set(branch.ends) for branch in branches]
    for symbol, nets in blocks:
        ends = zip(symbol.pins, nets, strict=True)
        paths.append({net for pin, net in ends if pin.way[0] and pin.direction != "in"})
    for pin in pins:
        facing = {net for ends in paths if pin in ends for net in ends}
        reasons = [
            (
                sum(_HALF.sub("", other) == _HALF.sub("", pin) != "" for other in side),
                -len(facing.intersection(side)),
                -sum(other in pins for other in side),
                -len(side),
            )
            for side in (left, right)
        ]
        (right if reasons[1] > reasons[0] else left).append(pin)


def _uses(
    branches: Sequence[Branch], blocks: Sequence[tuple[Symbol, Sequence[str]]], rails: Rails
) -> dict[str, set[str]]:
    """A drain drives a pin only if current can come from a rail or a tail, unlike a switch's."""
    uses, paths = defaultdict(set), [branch for branch in branches if branch.conducts]
    tails = [a.source for a, _ in differential_pairs(branches, rails)]
    live = reached([*rails.supplies, *rails.grounds, *tails], paths, rails)
    for b in branches:
        uses[b.gate].add("in")
        for net in b.ends:
            is_drain = (
                b.polarity and b.conducts and net != b.source and (net in live or net == b.gate)
            )
            uses[net].add(("diode" if net == b.gate else b.polarity) if is_drain else "inout")
    for symbol, nets in blocks:
        for pin, net in zip(symbol.pins, nets, strict=True):
            uses[net].add(pin.direction)
    return uses


def _direction(pin: str, uses: set[str]) -> str:
    # A mirror's input is a diode that nothing in the cell feeds.
    if uses <= {"in", "diode"}:
        return "in" if uses else "inout"
    if "out" in uses or _OUTPUT_NAME.fullmatch(pin):
        return "out"
    if _INPUT_NAME.fullmatch(pin) and ("inout" in uses or "diode" in uses):
        return "in"
    return "out" if uses & {"n", "p"} else "inout"


def _gate(
    branches: Sequence[Branch], inputs: Sequence[str], output: str, rails: Rails
) -> Outline | None:
    """Static CMOS: one side has its transistors in parallel, and the other in series."""
    sides = {p: [b for b in branches if b.polarity == p] for p in "np"}
    has_each = all({b.gate for b in side} == set(inputs) for side in sides.values())
    if not inputs or not has_each or not all(b.polarity for b in branches):
        return None
    kinds: tuple[tuple[Outline, str, str], ...] = (("nand", "p", "n"), ("nor", "n", "p"))
    for kind, parallel, series in kinds:
        own = dict(zip("pn", rails, strict=True))
        if all(b.source in own[parallel] and b.other(b.source) == output for b in sides[parallel]):
            on_net, paths = on_nets(sides[series]), [(output, frozenset[str]())]
            for _ in inputs:
                paths = [
                    (b.source, gates | {b.gate})
                    for net, gates in paths
                    for b in on_net[net]
                    if b.source != net
                ]
            is_stack = all(net in own[series] and len(gates) == len(inputs) for net, gates in paths)
            if is_stack and len(paths) * len(inputs) == len(sides[series]):
                return "inverter" if len(inputs) == 1 else kind
    return None
