"""Everything that a layout adds to its devices."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from biofe_layout.circuit.spice.elements import net_name
from biofe_layout.process.technology import CONDUCTORS
from biofe_layout.verify.connectivity import DIFFUSIONS, STEPS, WELLS, Connectivity
from biofe_layout.verify.extraction import Extraction
from biofe_layout.verify.pex.capacitance import PLANES
from biofe_layout.verify.pex.fill import couplings_with_fill
from biofe_layout.verify.pex.wells import well_junctions
from biofe_layout.verify.pex.wiring import Wiring
from biofe_layout.verify.shapes import boxes as bx
from biofe_layout.verify.shapes.boxes import Ints
from biofe_layout.verify.shapes.slants import Slants

_LAYERS_OF_PLANE = {
    "well": ("nwell", "pwell"),
    "diff": DIFFUSIONS,
    **{drawn: (layer,) for layer, (drawn, _) in STEPS.items() if drawn in PLANES[2:]},
}


@dataclass(frozen=True)
class NetParasitics:
    capacitance_f: float
    """All that is on the net, coupling and well junctions included."""
    resistance_ohm: float
    """Between the two of its terminals or labels that are furthest apart."""


class Parasitics:
    """Nets are numbers here; `names` has the name of each."""

    def __init__(self, layout: Extraction, known: Mapping[str, str]) -> None:
        """`known` are the names that a schematic gave. Labels name the other nets."""
        nets, self.layout = layout.nets, layout
        self.labels = [label for label in layout.labels if label.bar >= 0]
        self.names = self._names(known)
        self.junctions = well_junctions(nets)
        contacts = np.array(
            [
                *((label.bar, label.x, label.y) for label in self.labels),
                *(contact for element in layout.elements for contact in element.contacts),
            ],
            np.int64,
        ).reshape(-1, 3)
        self.in_well = contacts[:, 0] >= nets.bars(WELLS[0]).start
        slants = {name: Slants(nets.masks[f"{name}_wire"]) for name in CONDUCTORS}
        with couplings_with_fill(_planes(nets), slants, nets) as coupled:
            self.wiring = Wiring(nets, contacts)
            """Its ports are the labels, and then each device's terminals."""
            self.ohms = self.wiring.longest_ways(self.wiring.ports[~self.in_well])
            self.wire_farads = coupled()

        farads = defaultdict(float, self.wire_farads)
        for junction in self.junctions:
            farads[junction.anode, junction.cathode] += junction.farads
        self.totals = [0.0] * nets.count
        self.coupling: dict[tuple[str, str], float] = defaultdict(float)
        """Farads between two nets, their names in order."""
        for (a, b), value in sorted(farads.items()):
            self.totals[a] += value
            self.totals[b] += value
            first, second = sorted((self.names[a], self.names[b]))
            self.coupling[first, second] += value
        self.coupling = dict(self.coupling)

    def _names(self, known: Mapping[str, str]) -> list[str]:
        nets = self.layout.nets
        wanted = {n: known[net_name(n)] for n in range(nets.count) if net_name(n) in known}
        for label in sorted(self.labels, key=lambda one: (not one.is_pin, len(one.text), one.text)):
            wanted.setdefault(label.net, label.text)
        wanted.setdefault(nets.substrate, "substrate")
        # The others are named after the lower left corner of their highest wire, in nanometres.
        highest, wires = np.full(nets.count, -1), np.arange(nets.bars(WELLS[0]).start)
        np.maximum.at(highest, nets.net[wires], wires)
        lowest = np.unique(nets.net, return_index=True)[1]
        for net, bar in enumerate(np.where(highest < 0, lowest, highest).tolist()):
            if net not in wanted:
                layer, (x, y) = nets.layer_of(bar), nets.boxes[bar, :2].tolist()
                wanted[net] = f"{STEPS.get(layer, (layer,))[0]}_{x}_{y}".replace("-", "m")
        taken: set[str] = set()
        names = {net: unique_name(name, taken) for net, name in wanted.items()}
        return [names[net] for net in range(nets.count)]

    def by_net(self) -> dict[str, NetParasitics]:
        return {
            name: NetParasitics(self.totals[net], self.ohms.get(net, 0.0))
            for net, name in sorted(enumerate(self.names), key=lambda item: item[1])
        }


def unique_name(name: str, taken: set[str]) -> str:
    """SPICE does not tell upper case from lower."""
    chosen, k = name, 1
    while chosen.lower() in taken:
        k += 1
        chosen = f"{name}_{k}"
    taken.add(chosen.lower())
    return chosen


def _overlaps(boxes: Ints) -> Ints:
    pairs = np.array(bx.overlapping(boxes, boxes))
    return np.asarray(pairs[:, pairs[0] != pairs[1]])


def _planes(nets: Connectivity) -> dict[str, tuple[Ints, Ints]]:
    planes = {}
    for plane, layers in _LAYERS_OF_PLANE.items():
        bars = np.concatenate([np.arange(len(nets.boxes))[nets.bars(layer)] for layer in layers])
        if plane == "well":
            bars = bars[nets.net[bars] != nets.substrate]
        if plane == "diff":
            # What has both implants is a fault of its own, and is seen as the first of its kinds.
            bars = np.delete(bars, np.max(_overlaps(nets.boxes[bars]), axis=0))
        if plane == "poly":
            # A resistor's model holds the capacitance of its heads too.
            heads = bx.covered_area(nets.boxes[bars], nets.masks["precision_head"].boxes)
            bars = bars[heads < bx.areas(nets.boxes[bars])]
        planes[plane] = nets.boxes[bars], nets.net[bars]
    # A channel is no part of a net, but it hides the well from the gate above it.
    channels = nets.masks["channel"].boxes
    planes["diff"] = (
        np.vstack([planes["diff"][0], channels]),
        np.concatenate([planes["diff"][1], np.full(len(channels), nets.substrate)]),
    )
    return planes
