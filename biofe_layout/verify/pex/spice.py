"""The extracted netlist, for ngspice."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from biofe_layout.circuit.spice.elements import (
    DIODE,
    FET,
    RESISTOR,
    Element,
    family_of,
    foundry_model,
)
from biofe_layout.process.devices import PREFIX
from biofe_layout.process.technology import NM_PER_UM, rule
from biofe_layout.verify.pex.nodes import Nodes, Resistance, spice_name
from biofe_layout.verify.pex.parasitics import Parasitics
from biofe_layout.verify.shapes import boxes as bx

# Smaller couplings only slow a simulation down.
_SMALLEST_FARADS = 1e-18
_FLOATING_OHMS = 1e15
_NARROWEST_MODEL = rule("difftap.2")


class ExtractedNetlist:
    """`text` is one subcircuit. `notes` say where it departs from what is drawn."""

    def __init__(self, found: Parasitics, pins: Sequence[str] | None, mode: Resistance) -> None:
        self._found, self._nodes = found, Nodes(found, pins, mode)
        self.pins, resistors = self._nodes.pins, self._nodes.resistors
        self.notes: list[str] = []
        if self._nodes.main[found.layout.nets.substrate] == "0":
            self._note("The substrate has no pin, so it is node 0 in the netlist.")
        top = spice_name(found.layout.nets.masks.name)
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

    def _devices(self) -> Iterator[str]:
        groups: dict[Hashable, list[Element]] = defaultdict(list)
        for element, ports in zip(self._found.layout.elements, self._nodes.ports, strict=True):
            nodes, junctions = [self._nodes.of_port[port] for port in ports], element.junctions
            if family_of(element.model) is FET and nodes[0] > nodes[2]:
                nodes[0], nodes[2], junctions = nodes[2], nodes[0], junctions[2:] + junctions[:2]
            placed = replace(element, nets=tuple(nodes), junctions=junctions)
            groups[placed.model, placed.nets, placed.w, placed.l].append(placed)
        for k, group in enumerate(groups.values()):
            junctions = tuple(np.mean([element.junctions for element in group], axis=0).tolist())
            unit, count = replace(group[0], junctions=junctions), len(group)
            # ngspice may not pass `m` through these models' subcircuits.
            if count > 1 and ("cap_var" in unit.model or not foundry_model(unit.model, unit.w)[1]):
                yield from (self._card(f"{k}_{j}", replace(unit, count=1)) for j in range(count))
            else:
                yield self._card(str(k), replace(unit, count=count))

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
            nodes = f"{self._nodes.main[well.anode]} {self._nodes.main[well.cathode]}"
            yield f"Dwell{k} {nodes} {well.model} area={well.area:.8g} pj={well.perimeter:.8g}"
        yield from dict.fromkeys(well.model_card for well in self._found.junctions)

    def _capacitors(self) -> Iterator[tuple[str, str, float]]:
        """A distributed net's capacitance to the substrate is spread over its nodes."""
        substrate = self._found.layout.nets.substrate
        for (a, b), farads in sorted(self._found.wire_farads.items()):
            a, b = (b, a) if a == substrate else (a, b)
            shares = self._nodes.shares.get(a, []) if b == substrate else []
            whole = sum(share for _, share in shares)
            spread = [(node, farads * share / whole) for node, share in shares if whole]
            spread = [part for part in spread if part[1] >= 100 * _SMALLEST_FARADS]
            rest = self._nodes.main[a], farads - sum(part for _, part in spread)
            for node, part in (*spread, rest):
                if part >= _SMALLEST_FARADS:
                    yield node, self._nodes.main[b], part

    def _bleeders(self) -> Iterator[str]:
        """ngspice finds no operating point for a net that only capacitors touch."""
        found, main = self._found, self._nodes.main
        substrate = found.layout.nets.substrate
        paths = [
            (substrate, self._nodes.net_of_port[port]) for port in self._nodes.pin_ports.values()
        ]
        paths += [(substrate, substrate), *((j.anode, j.cathode) for j in found.junctions)]
        for element, ports in zip(found.layout.elements, self._nodes.ports, strict=True):
            family, on = family_of(element.model), [self._nodes.net_of_port[port] for port in ports]
            if "cap_" not in element.model:
                on = [on[0], *on[2:]] if family is FET else on[:2] if family is RESISTOR else on
                paths += zip(on, on[1:], strict=False)
        roots = bx.joined(np.arange(len(main)), *np.array(paths).T)
        for k, net in enumerate(np.setdiff1d(roots, roots[substrate]).tolist()):
            yield f"Rfloat{k} {main[net]} {main[substrate]} {_FLOATING_OHMS:g}"
