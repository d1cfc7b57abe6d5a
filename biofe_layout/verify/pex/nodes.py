"""The extracted netlist's nodes: one for a net, or many with its wires' resistors between them."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import Literal

import numpy as np

from biofe_layout.circuit.spice.elements import FET, RESISTOR, family_of
from biofe_layout.verify.pex.parasitics import Parasitics, unique_name
from biofe_layout.verify.pex.reduction import reduce_network
from biofe_layout.verify.pex.wiring import symmetric
from biofe_layout.verify.shapes import boxes as bx
from biofe_layout.verify.shapes.boxes import Ints

Resistance = Literal["auto", "all", "none"]
_SMALLEST_OHMS = 1e-2
_SLOW_SECONDS = 1e-9


class Nodes:
    """A port is a label or a device's terminal. `ports` has the range of each device's."""

    def __init__(self, found: Parasitics, pins: Sequence[str] | None, mode: Resistance) -> None:
        """`pins` gives their order; by default it is that of their names."""
        self._found, self._taken = found, {"0"}
        pin_ports, asked = dict[str, int](), {pin.lower() for pin in pins or ()}
        for port, label in enumerate(found.labels):
            if label.is_pin or label.text.lower() in asked:
                pin_ports.setdefault(label.text.lower(), port)
        if pins is None:
            pins = sorted((found.labels[port].text for port in pin_ports.values()), key=_natural)
        self.pins = [self._name(pin) for pin in pins]
        self.pin_ports = {
            name: pin_ports[pin.lower()]
            for name, pin in zip(self.pins, pins, strict=True)
            if pin.lower() in pin_ports
        }
        counts = [len(element.nets) for element in found.layout.elements]
        starts = (len(found.labels) + np.cumsum([0, *counts])).tolist()
        self.ports = [range(a, b) for a, b in zip(starts, starts[1:], strict=False)]
        self.net_of_port: list[int] = found.wiring.net[found.wiring.ports].tolist()

        self.main = [""] * len(found.names)
        """Each net's main node."""
        self._name_nets()
        self.of_port = [self.main[net] for net in self.net_of_port]
        self.shares: dict[int, list[tuple[str, float]]] = {}
        """For a distributed net, the length of wire at each of its nodes."""
        self.resistors = list(self._distribute(self._distributed_nets(mode)))

    def _name(self, wanted: str) -> str:
        return unique_name(spice_name(wanted), self._taken)

    def _name_nets(self) -> None:
        found, substrate = self._found, self._found.layout.nets.substrate
        for name, port in self.pin_ports.items():
            net = self.net_of_port[port]
            if not self.main[net] or found.labels[port].text == found.names[net]:
                self.main[net] = name
        if not self.main[substrate]:
            self.main[substrate] = "0"
        for net, name in enumerate(found.names):
            # ngspice grounds any node of this name.
            inner = "gnd_inside" if name.lower() == "gnd" else name
            self.main[net] = self.main[net] or self._name(inner)

    def _distributed_nets(self, mode: Resistance) -> set[int]:
        """Two pins of one net always need a resistor between them."""
        found = self._found
        pins = np.bincount([self.net_of_port[p] for p in self.pin_ports.values()] or [0])
        chosen = set(np.flatnonzero(pins > 1).tolist())
        if mode == "all":
            return set(self.net_of_port)
        if mode == "auto":
            chosen |= {
                net for net, r in found.ohms.items() if r * found.totals[net] > _SLOW_SECONDS
            }
            supplies = {self.net_of_port[port] for port in np.flatnonzero(found.in_well)}
            supplies |= {found.layout.nets.substrate, *(j.cathode for j in found.junctions)}
            chosen |= supplies & {self.net_of_port[port] for port in self.pin_ports.values()}
            for element, ports in zip(found.layout.elements, self.ports, strict=True):
                if family_of(element.model) is RESISTOR:
                    chosen.update(self.net_of_port[port] for port in ports[:2])
        return chosen

    def _shared_terminals(self) -> tuple[Ints, Ints]:
        """Parallel fingers on one diffusion stay one device, so their terminals are joined."""
        elements, masks = self._found.layout.elements, self._found.layout.nets.masks
        fets = [k for k, element in enumerate(elements) if family_of(element.model) is FET]
        gates = np.array([elements[k].contacts[1][1:] for k in fets], np.int64).reshape(-1, 2)
        islands = bx.polygons(masks["diff"].boxes)[bx.holding(masks["diff"].boxes, gates)]
        first: dict[Hashable, int] = {}
        pairs = [(0, 0)]
        for k, island in zip(fets, islands.tolist(), strict=True):
            element = elements[k]
            device = island, element.model, element.l, element.nets[1], *sorted(element.nets[::2])
            for terminal, port in enumerate(self.ports[k][:3]):
                key = device, terminal == 1, element.nets[terminal]
                pairs.append((first.setdefault(key, port), port))
        a, b = self._found.wiring.ports[np.array(pairs).T]
        return a, b

    def _distribute(self, chosen: set[int]) -> Iterator[tuple[str, str, float]]:
        wiring = self._found.wiring
        pins = {n: port for n, port in self.pin_ports.items() if self.net_of_port[port] in chosen}
        pins = dict(sorted(pins.items(), key=lambda pin: pin[0] not in self.main))
        ports = list(pins.values())
        # A dummy with every terminal on one net carries no current, and stays on the main node.
        for element, own in zip(self._found.layout.elements, self.ports, strict=True):
            if len(set(element.nets)) > 1:
                ports += [port for port in own if self.net_of_port[port] in chosen]
        if not ports:
            return
        roots = bx.joined(np.arange(len(wiring.net)), *self._shared_terminals())
        branches = wiring.conductance.tocoo()
        kept = (branches.row < branches.col) & np.isin(wiring.net, list(chosen))[branches.row]
        ends = roots[branches.row[kept]], roots[branches.col[kept]]
        matrix = symmetric(*ends, branches.data[kept], len(roots))
        nodes = roots[wiring.ports[ports]].tolist()
        extent = bx.sums(roots, wiring.extent, len(roots))
        reduced = reduce_network(matrix, wiring.net, extent, np.array(nodes))

        names: dict[int, str] = {}
        for name, node in zip(pins, nodes, strict=False):
            if names.setdefault(node, name) != name:
                yield names[node], name, _SMALLEST_OHMS
        counts: dict[int, int] = defaultdict(int)
        has_pin = {self.net_of_port[port] for port in self.pin_ports.values()}
        shares = defaultdict(list)
        for node, net, share in reduced.nodes:
            if node not in names:
                counts[net] += 1
                is_main = counts[net] == 1 and net not in has_pin
                stem = "substrate" if self.main[net] == "0" else self.main[net]
                names[node] = self.main[net] if is_main else self._name(f"{stem}.{counts[net]}")
            shares[net].append((names[node], share))
        self.shares = dict(shares)
        for port, node in zip(ports, nodes, strict=True):
            self.of_port[port] = names[node]
        for a, b, ohms in reduced.resistors:
            yield names[a], names[b], max(ohms, _SMALLEST_OHMS)


def spice_name(name: str) -> str:
    """A label can hold any text, and SPICE gives some of it a meaning."""
    return re.sub(r"[^A-Za-z0-9_.\[\]<>/#!:-]|^[.#-]|/(?=/)", "_", name)


def _natural(name: str) -> list[tuple[int, int, str]]:
    parts = re.split(r"([0-9]{1,18})", name.lower())
    return [(1, int(part), "") if k % 2 else (0, 0, part) for k, part in enumerate(parts)]
