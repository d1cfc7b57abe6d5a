"""The extracted netlist, for ngspice."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from biofe_layout.tech.devices import PREFIX
from biofe_layout.tech.process import NM_PER_UM, rule
from biofe_layout.verify.netlist import DIODE, FET, RESISTOR, Element, family_of, foundry_model
from biofe_layout.verify.pex.parasitics import Parasitics, unique_name
from biofe_layout.verify.pex.reduction import reduce_network
from biofe_layout.verify.pex.wiring import symmetric
from biofe_layout.verify.shapes import boxes as bx
from biofe_layout.verify.shapes.boxes import Ints

Resistance = Literal["auto", "all", "none"]
# Smaller couplings only slow a simulation down.
_SMALLEST_FARADS = 1e-18
_SMALLEST_OHMS = 1e-2
_SLOW_SECONDS = 1e-9
_FLOATING_OHMS = 1e15
_NARROWEST_MODEL = rule("difftap.2")


class ExtractedNetlist:
    """`text` is one subcircuit. `notes` say where it departs from what is drawn."""

    def __init__(self, found: Parasitics, pins: Sequence[str] | None, mode: Resistance) -> None:
        """`pins` gives their order; by default it is that of their names."""
        self._found, self._taken = found, {"0"}
        self.notes: list[str] = []
        pin_ports, asked = dict[str, int](), {pin.lower() for pin in pins or ()}
        for port, label in enumerate(found.labels):
            if label.is_pin or label.text.lower() in asked:
                pin_ports.setdefault(label.text.lower(), port)
        if pins is None:
            pins = sorted((found.labels[port].text for port in pin_ports.values()), key=_natural)
        self.pins = [self._name(pin) for pin in pins]
        self._pin_ports = {
            name: pin_ports[pin.lower()]
            for name, pin in zip(self.pins, pins, strict=True)
            if pin.lower() in pin_ports
        }
        counts = [len(element.nets) for element in found.layout.elements]
        starts = (len(found.labels) + np.cumsum([0, *counts])).tolist()
        self._ports = [range(a, b) for a, b in zip(starts, starts[1:], strict=False)]
        self._net_of_port: list[int] = found.wiring.net[found.wiring.ports].tolist()

        self._nodes = [""] * len(found.names)
        """Each net's main node."""
        self._name_nets()
        self._node_of_port = [self._nodes[net] for net in self._net_of_port]
        self._shares: dict[int, list[tuple[str, float]]] = {}
        resistors = list(self._distribute(self._distributed_nets(mode)))
        top = _plain(found.layout.nets.masks.name)
        lines = [
            f"* {top} as extracted from its layout by biofe-layout. Sizes are in microns.",
            f".subckt {top} {' '.join(self.pins)}".rstrip(),
            *self._devices(),
            *self._well_diodes(),
            *(f"Rwire{k} {a} {b} {ohms:.6g}" for k, (a, b, ohms) in enumerate(resistors)),
            *(f"C{k} {a} {b} {c:.5g}" for k, (a, b, c) in enumerate(self._capacitors())),
            *self._bleeders(),
            f".ends {top}\n",
        ]
        self.text = "\n".join(lines)

    def _name(self, wanted: str) -> str:
        return unique_name(_plain(wanted), self._taken)

    def _name_nets(self) -> None:
        found, substrate = self._found, self._found.layout.nets.substrate
        for name, port in self._pin_ports.items():
            net = self._net_of_port[port]
            if not self._nodes[net] or found.labels[port].text == found.names[net]:
                self._nodes[net] = name
        if not self._nodes[substrate]:
            self._nodes[substrate] = "0"
            self.notes.append("The substrate has no pin, so it is node 0 in the netlist.")
        for net, name in enumerate(found.names):
            # ngspice grounds any node of this name.
            inner = "gnd_inside" if name.lower() == "gnd" else name
            self._nodes[net] = self._nodes[net] or self._name(inner)

    def _distributed_nets(self, mode: Resistance) -> set[int]:
        """Two pins of one net always need a resistor between them."""
        found = self._found
        pins = np.bincount([self._net_of_port[p] for p in self._pin_ports.values()] or [0])
        chosen = set(np.flatnonzero(pins > 1).tolist())
        if mode == "all":
            return set(self._net_of_port)
        if mode == "auto":
            chosen |= {
                net for net, r in found.ohms.items() if r * found.totals[net] > _SLOW_SECONDS
            }
            supplies = {self._net_of_port[port] for port in np.flatnonzero(found.in_well)}
            supplies |= {found.layout.nets.substrate, *(j.cathode for j in found.junctions)}
            chosen |= supplies & {self._net_of_port[port] for port in self._pin_ports.values()}
            for element, ports in zip(found.layout.elements, self._ports, strict=True):
                if family_of(element.model) is RESISTOR:
                    chosen.update(self._net_of_port[port] for port in ports[:2])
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
            for terminal, port in enumerate(self._ports[k][:3]):
                key = device, terminal == 1, element.nets[terminal]
                pairs.append((first.setdefault(key, port), port))
        a, b = self._found.wiring.ports[np.array(pairs).T]
        return a, b

    def _distribute(self, chosen: set[int]) -> Iterator[tuple[str, str, float]]:
        wiring = self._found.wiring
        pins = {n: port for n, port in self._pin_ports.items() if self._net_of_port[port] in chosen}
        pins = dict(sorted(pins.items(), key=lambda pin: pin[0] not in self._nodes))
        ports = list(pins.values())
        # A dummy with every terminal on one net carries no current, and stays on the main node.
        for element, own in zip(self._found.layout.elements, self._ports, strict=True):
            if len(set(element.nets)) > 1:
                ports += [port for port in own if self._net_of_port[port] in chosen]
        if not ports:
            return
        roots = bx.joined(np.arange(len(wiring.net)), *self._shared_terminals())
        branches = wiring.conductance.tocoo()
        matrix = symmetric(roots[branches.row], roots[branches.col], branches.data / 2, len(roots))
        nodes = roots[wiring.ports[ports]].tolist()
        extent = bx.sums(roots, wiring.extent, len(roots))
        reduced = reduce_network(matrix, wiring.net, extent, np.array(nodes))

        names: dict[int, str] = {}
        for name, node in zip(pins, nodes, strict=False):
            if names.setdefault(node, name) != name:
                yield names[node], name, _SMALLEST_OHMS
        counts: dict[int, int] = defaultdict(int)
        has_pin = {self._net_of_port[port] for port in self._pin_ports.values()}
        shares = defaultdict(list)
        for node, net, share in reduced.nodes:
            if node not in names:
                counts[net] += 1
                is_main = counts[net] == 1 and net not in has_pin
                stem = "substrate" if self._nodes[net] == "0" else self._nodes[net]
                names[node] = self._nodes[net] if is_main else self._name(f"{stem}.{counts[net]}")
            shares[net].append((names[node], share))
        self._shares = dict(shares)
        for port, node in zip(ports, nodes, strict=True):
            self._node_of_port[port] = names[node]
        for a, b, ohms in reduced.resistors:
            yield names[a], names[b], max(ohms, _SMALLEST_OHMS)

    def _devices(self) -> Iterator[str]:
        groups: dict[Hashable, list[Element]] = defaultdict(list)
        for element, ports in zip(self._found.layout.elements, self._ports, strict=True):
            nodes, junctions = [self._node_of_port[port] for port in ports], element.junctions
            if family_of(element.model) is FET and nodes[0] > nodes[2]:
                nodes[0], nodes[2], junctions = nodes[2], nodes[0], junctions[2:] + junctions[:2]
            placed = replace(element, nets=tuple(nodes), junctions=junctions)
            groups[placed.model, placed.nets, placed.w, placed.l].append(placed)
        for k, group in enumerate(groups.values()):
            junctions = tuple(np.mean([element.junctions for element in group], axis=0).tolist())
            yield self._card(str(k), replace(group[0], count=len(group), junctions=junctions))

    def _card(self, name: str, element: Element) -> str:
        family, w, copies = family_of(element.model), element.w, float(element.count)
        model, needs_width = foundry_model(element.model, w)
        values: dict[str, float] = {}
        if family is FET and w < _NARROWEST_MODEL:
            w, copies = _NARROWEST_MODEL, copies * w / _NARROWEST_MODEL
            self._note(
                f"The models start at {w / NM_PER_UM:g} um, so a narrower transistor is written "
                "at that width with a fractional m."
            )
        if "cap_var" in model:
            self._note("The foundry's continuous models have no varactor: include the binned ones.")
        if element.l:
            values = {"w": w / NM_PER_UM} if needs_width else {}
            values["l"] = element.l / NM_PER_UM
        if family is DIODE:
            # The models scale a diode's sizes once more than a transistor's.
            values = {"area": element.junctions[0] * 1e12, "perim": element.junctions[1] * 1e6}
        is_plain_resistor = re.fullmatch(r"res_generic_[lm]\d", model)
        if copies != 1:
            values |= {"m": copies} | ({} if is_plain_resistor else {"mult": element.count})
        if family is FET:
            values |= dict(zip(("ad", "pd", "as", "ps"), element.junctions, strict=True))
        words = [f"{'R' if is_plain_resistor else 'X'}{name}", *element.nets, PREFIX + model]
        return " ".join([*words, *(f"{key}={value:.8g}" for key, value in values.items())])

    def _note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def _well_diodes(self) -> Iterator[str]:
        for k, well in enumerate(self._found.junctions):
            nodes = f"{self._nodes[well.anode]} {self._nodes[well.cathode]}"
            yield f"Dwell{k} {nodes} {well.model} area={well.area:.8g} pj={well.perimeter:.8g}"
        yield from dict.fromkeys(well.model_card for well in self._found.junctions)

    def _capacitors(self) -> Iterator[tuple[str, str, float]]:
        """A distributed net's capacitance to the substrate is spread over its nodes."""
        substrate = self._found.layout.nets.substrate
        for (a, b), farads in sorted(self._found.wire_farads.items()):
            a, b = (b, a) if a == substrate else (a, b)
            shares = self._shares.get(a, []) if b == substrate else []
            whole = sum(share for _, share in shares)
            spread = [(node, farads * share / whole) for node, share in shares if whole]
            spread = [part for part in spread if part[1] >= 100 * _SMALLEST_FARADS]
            rest = self._nodes[a], farads - sum(part for _, part in spread)
            for node, part in (*spread, rest):
                if part >= _SMALLEST_FARADS:
                    yield node, self._nodes[b], part

    def _bleeders(self) -> Iterator[str]:
        """ngspice finds no operating point for a net that only capacitors touch."""
        found, count = self._found, len(self._nodes)
        substrate = found.layout.nets.substrate
        paths = [(substrate, self._net_of_port[port]) for port in self._pin_ports.values()]
        paths += [(substrate, substrate), *((j.anode, j.cathode) for j in found.junctions)]
        for element, ports in zip(found.layout.elements, self._ports, strict=True):
            family, on = family_of(element.model), [self._net_of_port[port] for port in ports]
            if "cap_" not in element.model:
                on = [on[0], *on[2:]] if family is FET else on[:2] if family is RESISTOR else on
                paths += zip(on, on[1:], strict=False)
        roots = bx.joined(np.arange(count), *np.array(paths).T)
        for k, net in enumerate(np.setdiff1d(roots, roots[substrate]).tolist()):
            yield f"Rfloat{k} {self._nodes[net]} {self._nodes[substrate]} {_FLOATING_OHMS:g}"


def _plain(name: str) -> str:
    """A label can hold any text, and SPICE gives some of it a meaning."""
    return re.sub(r"[^A-Za-z0-9_.\[\]<>/#!:-]|^[.#-]|/(?=/)", "_", name)


def _natural(name: str) -> list[tuple[int, int, str]]:
    parts = re.split(r"([0-9]{1,18})", name.lower())
    return [(1, int(part), "") if k % 2 else (0, 0, part) for k, part in enumerate(parts)]
