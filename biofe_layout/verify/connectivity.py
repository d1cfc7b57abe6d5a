"""Nets as the masks make them, and the antenna check that goes with building them up."""

from collections.abc import Iterator

import klayout.db as kdb

from biofe_layout.tech.process import CONDUCTORS, CUTS, STACK
from biofe_layout.verify.drc import Violation
from biofe_layout.verify.masks import Masks, microns

# Each step of manufacture: the layer that it adds, and the layers that this touches.
_STEPS = {
    "poly_wire": ("gate",),
    "licon": ("poly_wire", "source_drain", "ntap", "ptap"),
    "li": ("licon",),
    "mcon": ("li",),
    "met1": ("mcon",),
    "via1": ("met1",),
    "met2": ("via1",),
    "via2": ("met2",),
    "met3": ("via2",),
    "metal_via3": ("met3",),
    "mim_via": ("capm",),
    "met4": ("metal_via3", "mim_via"),
}
_WELLS = (("ntap", "nwell"), ("nwell", "dnwell"), ("ptap", "isolated_pwell"), ("ptap", "substrate"))
_DRAWN_AS = {"poly_wire": "poly", "metal_via3": "via3", "mim_via": "via3"}


class Connectivity:
    """Net numbers are KLayout's cluster ids. Labels join nothing."""

    def __init__(self, masks: Masks) -> None:
        self.masks = masks
        self._extractor = kdb.LayoutToNetlist(masks.top.name, masks.layout.dbu)
        names = dict.fromkeys(
            [
                *_STEPS,
                *(n for below in _STEPS.values() for n in below),
                *(n for w in _WELLS for n in w),
            ]
        )
        # KLayout 0.30 can fill a hole when it splits a polygon for tracing, which shorts whatever
        # lies in the hole. Plain boxes need no splitting.
        self._layers = {name: masks[name].decompose_trapezoids_to_region() for name in names}
        for name, region in self._layers.items():
            self._extractor.register(region, name)
        self.antenna: list[Violation] = []
        for layer, touched in _STEPS.items():
            for other in touched:
                self._connect(layer, other)
            self._check_antenna(layer)
        for pair in _WELLS:
            self._connect(*pair)
        self._extractor.connect_global(self._layers["substrate"], "substrate")
        self._extractor.extract_netlist()

    def _connect(self, a: str, b: str) -> None:
        self._extractor.connect(self._layers[a])
        self._extractor.connect(self._layers[b])
        self._extractor.connect(self._layers[a], self._layers[b])

    def _check_antenna(self, layer: str) -> None:
        """While a layer is etched, the gates already joined to it take its charge."""
        name = _DRAWN_AS.get(layer, layer)
        if self.masks["gate"].is_empty() or self.masks[layer].is_empty():
            return
        self._extractor.extract_netlist()
        gate, charged, diffusion = (self._layers[n] for n in ("gate", layer, "source_drain"))
        if name in CUTS:
            limit, by_area, by_edge = CUTS[name].antenna, 1.0, 0.0
        else:
            limit, by_area, by_edge = CONDUCTORS[name].antenna, 0.0, CONDUCTORS[name].thickness
        step, per_um2 = STACK["antenna_diode"].get(name, (0, 0))
        # A bonus of zero exempts a net on diffusion; the second pass holds it to its own limit.
        passes = [(limit, 0), *([(limit + step, per_um2)] if per_um2 else [])]
        faults = kdb.Region()
        for ratio, bonus in passes:
            faults += self._extractor.antenna_check(
                gate, 1.0, 0.0, charged, by_area, by_edge, ratio, [[diffusion, bonus]]
            )
        message = f"{name} is too large for the gates on it (ratio over {limit:g})"
        self.antenna += [
            Violation(f"ar.{name}.1", message, microns(shape.bbox()))
            for shape in faults.each_merged()
        ]

    def net_at(self, layer: str, point: kdb.Point) -> int | None:
        net = self._extractor.probe_net(self._layers[layer], point)
        return net.cluster_id if net else None

    def shapes(self, layer: str) -> Iterator[tuple[int, kdb.Region]]:
        """Each net that has shapes on the layer, and those shapes."""
        for circuit in self._extractor.netlist().each_circuit():
            for net in circuit.each_net():
                region = self._extractor.shapes_of_net(net, self._layers[layer], True)
                if not region.is_empty():
                    yield net.cluster_id, region.merged()
