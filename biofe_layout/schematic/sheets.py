"""One sheet for the circuit, and one for each different block in it."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from biofe_layout.circuit.devices import Device
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.schematic import symbols
from biofe_layout.schematic.drawing import Content, draw
from biofe_layout.schematic.shapes import Sheet

_Dummies = dict[str, list[Device[Any]]]


def sheets(
    name: str, circuit: Circuit, dummies: Sequence[Device[Any]], currents: Mapping[str, float]
) -> list[Sheet]:
    """The top one comes first. `currents` are by the flat netlist's names."""
    homes: _Dummies = defaultdict(list)
    for dummy in dummies:
        prefix, local = _home(circuit, dummy)
        homes[prefix].append(local)

    def identity(c: Circuit, prefix: str) -> Hashable:
        inner = ((n, identity(b.part, f"{prefix}{n}_"), b.nets) for n, b in c.blocks.items())
        return tuple(c.pins), c.sketch, *c.own_devices(), *homes[prefix], *inner

    def walk(c: Circuit, prefix: str) -> Iterator[tuple[Circuit, str]]:
        yield c, prefix
        for block_name, block in c.blocks.items():
            yield from walk(block.part, f"{prefix}{block_name}_")

    uses = Counter(identity(*entry) for entry in walk(circuit, ""))
    firsts: dict[Hashable, tuple[Circuit, str]] = {}
    for entry in walk(circuit, ""):
        firsts.setdefault(identity(*entry), entry)
    drawn = {key: symbols.block(f"{name}_{prefix}"[:-1], c) for key, (c, prefix) in firsts.items()}
    found = []
    for key, (c, prefix) in firsts.items():
        content = Content(
            c,
            {n: drawn[identity(block.part, f"{prefix}{n}_")] for n, block in c.blocks.items()},
            homes[prefix],
            {
                n: currents[prefix + n]
                for n in c.devices
                if prefix + n in currents and uses[key] == 1
            },
        )
        found.append(replace(draw(drawn[key].name, content), symbol=drawn[key]))
    return found


def _home(c: Circuit, dummy: Device[Any]) -> tuple[str, Device[Any]]:
    """The block whose inner net a dummy is on, and the dummy with that block's net names."""
    for name, block in c.blocks.items():
        inner = {net for device in block.part.devices.values() for net in device.nets}
        private = {f"{name}_{net}": net for net in inner - set(block.part.pins)}
        if not private.keys().isdisjoint(dummy.nets):
            local = dict(zip(block.nets, block.part.pins, strict=True)) | private
            prefix, found = _home(
                block.part, replace(dummy, nets=tuple(local[n] for n in dummy.nets))
            )
            return f"{name}_{prefix}", found
    return "", dummy
