"""One sheet for the circuit, and one for each different block in it."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from biofe_layout.analysis.figures.operating import OperatingPoint
from biofe_layout.circuit.devices import Device
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.report.schematic import symbols
from biofe_layout.report.schematic.drawing import Content, draw
from biofe_layout.report.schematic.shapes import Sheet

_Dummies = dict[str, list[Device[Any]]]


def sheets(
    name: str, circuit: Circuit, dummies: Sequence[Device[Any]], point: OperatingPoint
) -> list[Sheet]:
    """The top one comes first. `point` is by the flat netlist's names."""
    homes: _Dummies = defaultdict(list)
    for dummy in dummies:
        prefix, local = _home(circuit, dummy)
        homes[prefix].append(local)

    def identity(c: Circuit, prefix: str) -> Hashable:
        inner = ((n, identity(b.part, prefix + b.prefix), b.nets) for n, b in c.blocks.items())
        return tuple(c.pins), c.sketch, *c.own_devices(), *homes[prefix], *inner

    def walk(c: Circuit, prefix: str) -> Iterator[tuple[Circuit, str]]:
        yield c, prefix
        for block in c.blocks.values():
            yield from walk(block.part, prefix + block.prefix)

    uses = Counter(identity(*entry) for entry in walk(circuit, ""))
    firsts: dict[Hashable, tuple[Circuit, str]] = {}
    for entry in walk(circuit, ""):
        firsts.setdefault(identity(*entry), entry)
    drawn = {key: symbols.block(f"{name}_{prefix}"[:-1], c) for key, (c, prefix) in firsts.items()}
    found, outer = [], {"": {pin: pin for pin in circuit.pins}}
    for c, prefix in walk(circuit, ""):
        for block in c.blocks.values():
            nets = (outer[prefix].get(net, prefix + net) for net in block.nets)
            outer[prefix + block.prefix] = dict(zip(block.part.pins, nets, strict=True))
    for key, (c, prefix) in firsts.items():
        blocks = {n: drawn[identity(b.part, prefix + b.prefix)] for n, b in c.blocks.items()}
        own = _local(point, prefix, c, outer[prefix]) if uses[key] == 1 else OperatingPoint()
        content = Content(c, blocks, homes[prefix], own)
        found.append(replace(draw(drawn[key].name, content), symbol=drawn[key]))
    return found


def _local(
    point: OperatingPoint, prefix: str, c: Circuit, pins: Mapping[str, str]
) -> OperatingPoint:
    """By a block's own names. `pins` has the flat netlist's net on each of its pins."""
    nets = {net: pins.get(net, prefix + net) for d in c.devices.values() for net in d.nets}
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
    volts = {net: point.volts[flat] for net, flat in nets.items() if flat in point.volts}
    return OperatingPoint(volts, currents, gm_over_id)


def _home(c: Circuit, dummy: Device[Any]) -> tuple[str, Device[Any]]:
    """The block whose inner net a dummy is on, and the dummy with that block's net names."""
    for block in c.blocks.values():
        inner = {net for device in block.part.devices.values() for net in device.nets}
        private = {block.prefix + net: net for net in inner - set(block.part.pins)}
        if not private.keys().isdisjoint(dummy.nets):
            local = dict(zip(block.nets, block.part.pins, strict=True)) | private
            prefix, found = _home(
                block.part, replace(dummy, nets=tuple(local[n] for n in dummy.nets))
            )
            return block.prefix + prefix, found
    return "", dummy
