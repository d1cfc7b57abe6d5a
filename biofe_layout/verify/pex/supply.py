"""How a direct current flows from a pin, through a net's wires, to its devices."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from biofe_layout.circuit.spice.elements import BIPOLAR, FET, MIM, VARACTOR, family_of, net_name
from biofe_layout.verify.pex.parasitics import Parasitics
from biofe_layout.verify.pex.wiring import factored, laplacian

# A parent's wire meets the pin with a width that suits its current: within so many nanometres.
_PAD, _PAD_PER_AMP = 1000, 2e6
Load = tuple[str, str] | None
"""Transistors, by the nets of their far end and their gate. None stands for all other devices."""


@dataclass(frozen=True)
class Flow:
    current_a: float
    drop_v: float
    """From the pin to the device that loses most."""
    density: float
    """Of the busiest wire or via, as a share of the foundry's limit for it."""
    layer: str
    """The one that has that density."""

    def times(self, factor: float) -> "Flow":
        amps, volts, density = (factor * x for x in (self.current_a, self.drop_v, self.density))
        return Flow(amps, volts, density, self.layer)


def flow(found: Parasitics, pin: str, loads: Mapping[Load, float] | float) -> Flow | None:
    """`loads` are in amps. A mere total is shared out by each device's width over its length.
    None if the net has no label or no device to carry a current."""
    wiring, ends = found.wiring, defaultdict(list)
    labelled = zip(found.labels, wiring.ports, strict=False)
    at = [(label, port) for label, port in labelled if label.text == pin]
    for load, node, weight in _ends(found, pin):
        ends[load].append((node, weight))
    if not at or not ends:
        return None
    amperes, everyone = np.zeros(len(wiring.net)), [end for own in ends.values() for end in own]
    shares = loads.items() if isinstance(loads, Mapping) else [(("", ""), loads)]
    for load, amps in shares:
        nodes, weights = np.array(ends.get(load) or everyone).T
        np.add.at(amperes, nodes.astype(int), amps * weights / weights.sum())
    reach, fed = round(_PAD + _PAD_PER_AMP * amperes.sum()), [port for _, port in at]
    for label, port in at:
        near = wiring.metal_in(np.array([label.x, label.y] * 2) + reach * np.array([-1, -1, 1, 1]))
        fed += near[wiring.net[near] == wiring.net[port]].tolist()
    piece = csgraph.connected_components(wiring.conductance, directed=False)[1]
    free, volts = np.isin(piece, piece[fed]), np.zeros(len(amperes))
    free[fed] = False
    if free.any():
        volts[free] = factored(laplacian(wiring.conductance)[free][:, free]).solve(amperes[free])
    return Flow(float(amperes.sum()), float(volts.max()), *wiring.busiest(volts))


def _ends(found: Parasitics, pin: str) -> Iterator[tuple[Load, int, float]]:
    """The node of each terminal through which a device can draw from this net, and its weight."""
    names = {net_name(net): name for net, name in enumerate(found.names)}
    first = len(found.labels)
    for element in found.layout.elements:
        nets, family = [names[net] for net in element.nets], family_of(element.model)
        a, b = (0, 2) if family in (FET, BIPOLAR) else (0, 1)
        if family not in (MIM, VARACTOR) and nets[a] != nets[b]:
            for near, far in ((a, b), (b, a)):
                if nets[near] == pin:
                    load = (nets[far], nets[1]) if family is FET else None
                    squares = element.w / element.l if element.w and element.l else 1.0
                    yield load, int(found.wiring.ports[first + near]), squares
        first += len(element.contacts)
