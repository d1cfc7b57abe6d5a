"""The devices of a flat netlist, in a form that does not depend on how it was written."""

from collections import Counter
from collections.abc import Hashable
from pathlib import Path

from biofe_layout.analysis.figures.netlists import read_network

Inventory = Counter[tuple[Hashable, tuple[str, ...]]]
"""How many there are of each size, between which nets."""


def inventory(netlist: Path, top: str) -> Inventory:
    network, found = read_network(netlist, top), Inventory()
    for fet in network.transistors:
        drain, gate, source, body = fet.nodes
        found[fet.shape, (*sorted((drain, source)), gate, body)] += round(fet.count)
    for part in (*network.mims, *network.resistors):
        ends = (*sorted(part.nodes[:2]), *part.nodes[2:])
        sides = sorted((part.w, part.l)) if part in network.mims else (part.w, part.l)
        found[(part.model, *sides, part.segments), ends] += round(part.count)
    for other in network.others:
        found[(other.model, other.sizes), other.nodes] += round(other.count)
    return found


def sizes(devices: Inventory) -> Counter[Hashable]:
    return Counter(size for size, _ in devices.elements())
