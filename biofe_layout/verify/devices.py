"""Recognises transistors, capacitors and resistors in the masks, and finds their nets."""

from collections import defaultdict
from collections.abc import Iterator

import klayout.db as kdb

from biofe_layout.tech.devices import FETS, MIM, RESISTORS
from biofe_layout.tech.process import METALS, NM_PER_UM
from biofe_layout.verify.connectivity import Connectivity
from biofe_layout.verify.masks import place
from biofe_layout.verify.netlist import Element, Netlist


def net_name(net: int | None) -> str:
    """With a character that no schematic's net has, so that the two never clash."""
    return f"${net}"


class Extraction:
    def __init__(self, nets: Connectivity) -> None:
        self._nets, self._masks = nets, nets.masks
        self.faults: list[str] = []
        """What is wrong with the layout, whatever the schematic says."""
        self.pin_nets = self._pins()
        self.netlist = Netlist(
            list(self.pin_nets), [*self._fets(), *self._mims(), *self._resistors()]
        )

    def _pins(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for metal in METALS:
            for text, point in self._masks.labels(metal):
                net, where = self._nets.net_at(metal, point), place(kdb.Box(point, point))
                other = next((pin for pin in found if found[pin] == net_name(net)), text)
                if net is None:
                    self.faults.append(f"the label {text} at {where} lies on no {metal}")
                elif other != text:
                    self.faults.append(f"pins {other} and {text}, at {where}, are shorted")
                elif found.setdefault(text, net_name(net)) != net_name(net):
                    self.faults.append(
                        f"pin {text} is open: its label at {where} is on another net"
                    )
        return found

    def _at(self, layers: tuple[str, ...], point: kdb.Point, what: str) -> str:
        for layer in layers:
            if (net := self._nets.net_at(layer, point)) is not None:
                return net_name(net)
        self.faults.append(f"the device at {place(kdb.Box(point, point))} has no {what}")
        return net_name(None)

    def _boxes(self, region: kdb.Region, what: str) -> Iterator[kdb.Box]:
        for shape in region.each():
            if not shape.is_box():
                self.faults.append(f"the {what} at {place(shape.bbox())} is not a rectangle")
            yield shape.bbox()

    def _ends(self, layer: str, box: kdb.Box) -> tuple[list[kdb.Point], int, int]:
        """Points just past the two sides where `layer` goes on, and the box's width and length."""
        centre = box.center()
        across = [kdb.Point(box.left - 1, centre.y), kdb.Point(box.right + 1, centre.y)]
        if self._nets.net_at(layer, across[0]) is not None:
            return across, box.height(), box.width()
        upright = [kdb.Point(centre.x, box.bottom - 1), kdb.Point(centre.x, box.top + 1)]
        return upright, box.width(), box.height()

    def _fets(self) -> Iterator[Element]:
        masks, junctions, seen = self._masks, self._junctions(), kdb.Region()
        for kind in FETS.values():
            gates = (
                masks["lvt_gate" if kind.lvt else "standard_gate"] & masks[f"{kind.polarity}diff"]
            )
            in_well = kind.polarity == "p"
            gates = gates.inside(masks["nwell"]) if in_well else gates.outside(masks["nwell"])
            seen += gates
            wells = ("nwell",) if in_well else ("isolated_pwell", "substrate")
            for box in self._boxes(gates, "gate"):
                ends, w, l = self._ends("source_drain", box)
                d, s = (self._at(("source_drain",), end, "source or drain") for end in ends)
                g, b = (
                    self._at(("gate",), box.center(), "gate"),
                    self._at(wells, box.center(), "body"),
                )
                drawn = tuple(
                    size for end in ends for size in junctions.get((end.x, end.y), (0, 0))
                )
                yield Element(f"at {place(box)}", kind.model, (d, g, s, b), w, l, junctions=drawn)
        for shape in (masks["gate"] - seen).each():
            self.faults.append(f"the gate at {place(shape.bbox())} has the wrong implant or well")

    def _junctions(self) -> dict[tuple[int, int], tuple[float, float]]:
        """For the point just beside each gate: its share of that diffusion's area and perimeter."""
        beside: set[tuple[int, int]] = set()
        for gate in self._masks["gate"].each():
            beside.update(_side_points(gate.bbox(), 1))
        shares = {}
        for shape in self._masks["source_drain"].each():
            points = [point for point in _side_points(shape.bbox(), -1) if point in beside]
            for point in points:
                scale = len(points) * NM_PER_UM
                shares[point] = shape.area() / scale / NM_PER_UM, shape.perimeter() / scale
        return shares

    def _mims(self) -> Iterator[Element]:
        for box in self._boxes(self._masks["capm"], "MIM plate"):
            nets = tuple(self._at((layer,), box.center(), "plate") for layer in ("capm", "met3"))
            yield Element(f"at {place(box)}", MIM.model, nets, box.width(), box.height())

    def _resistors(self) -> Iterator[Element]:
        bodies, kinds = self._masks["resistor_body"], defaultdict(list)
        for kind in RESISTORS.values():
            for box in self._boxes(bodies.inside(self._masks[kind.implant]), "resistor"):
                kinds[place(box)].append(kind)
                ends, w, l = self._ends("poly_wire", box)
                a, b = (self._at(("poly_wire",), end, "end") for end in ends)
                under = self._at(("substrate", "isolated_pwell", "nwell"), box.center(), "well")
                yield Element(f"at {place(box)}", kind.model_at(w), (a, b, under), 0, l)
        for shape in bodies.each():
            if len(kinds[place(shape.bbox())]) != 1:
                self.faults.append(f"the resistor at {place(shape.bbox())} has the wrong implant")


def _side_points(box: kdb.Box, outwards: int) -> list[tuple[int, int]]:
    x, y = box.center().x, box.center().y
    return [
        (box.left - outwards, y),
        (box.right + outwards, y),
        (x, box.bottom - outwards),
        (x, box.top + outwards),
    ]
