"""Finds the static CMOS whose balance does not matter, such as the latch after a comparator."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from biofe_layout.circuit.devices import Device, Fet
from biofe_layout.circuit.inference.graph import Graph, ends

# So many gates lie between it and an analog net. The first passes an uneven load back to its input.
_BUFFERS = 2


class _Gate(NamedTuple):
    inputs: frozenset[str]
    devices: frozenset[str]


def decided(graph: Graph) -> set[str]:
    """The transistors of gates that combine logic levels, and of the inverters after those, if all
    that they drive is more of the same. Other inverters may be an amplifier, an oscillator or the
    driver of a differential pair of wires."""
    found = dict(_gates(graph))
    # A precharged node counts as a clock too, but its level is analog.
    outside = {net for net in graph.c.clocks if not graph.channels(net)}
    for _ in range(_BUFFERS):
        levels = found.keys() | outside
        found = {net: gate for net, gate in found.items() if gate.inputs <= levels}
    while True:
        reached = {net for net, gate in found.items() if len(gate.inputs) > 1}
        while after := {net for net in found.keys() - reached if found[net].inputs <= reached}:
            reached |= after
        devices = {name for net in reached for name in found[net].devices}
        kept = {net for net in reached if all(d.name in devices for d in graph.on_net[net])}
        if kept == found.keys():
            return devices
        found = {net: found[net] for net in kept}


def _gates(graph: Graph) -> Iterator[tuple[str, _Gate]]:
    """By their outputs. The same nets drive the NMOS below one and the PMOS above it."""
    for output in filter(graph.is_logic_output, graph.on_net):
        sides = [_network(graph, output, polarity) for polarity in "np"]
        below, above = ({device.nets[1] for device in side} for side in sides)
        devices = frozenset(device.name for side in sides for device in side)
        inner = {net for side in sides for d in side for net in ends(d)} - graph.rails - {output}
        is_closed = all(d.name in devices for net in inner for d in graph.on_net[net])
        if below == above and is_closed and inner.isdisjoint([*below, *graph.c.pins]):
            yield output, _Gate(frozenset(below), devices)


def _network(graph: Graph, output: str, polarity: str) -> list[Device[Any]]:
    found, nets = dict[str, Device[Fet]](), [output]
    for net in nets:
        for device in graph.channels(net):
            if device.size.polarity == polarity and device.name not in found:
                found[device.name] = device
                nets += (end for end in ends(device) if end not in graph.rails and end not in nets)
    return list(found.values())
