"""Each net's parasitics, and the netlist that carries them."""

import math
from collections import defaultdict
from dataclasses import dataclass

import klayout.db as kdb

from biofe_layout.tech.devices import PREFIX
from biofe_layout.tech.process import CONDUCTORS, CUTS, METALS, NM_PER_UM, STACK
from biofe_layout.verify.capacitance import couplings
from biofe_layout.verify.connectivity import Connectivity
from biofe_layout.verify.devices import net_name
from biofe_layout.verify.netlist import Element, merge_parallel

Shapes = list[tuple[int, kdb.Region]]
_LAYERS_OF_PLANE = {
    "well": ("nwell", "isolated_pwell"),
    "diff": ("source_drain", "ntap", "ptap"),
    "poly": ("poly_wire",),
    **{name: (name,) for name in ("li", "capm", *METALS)},
}
# Smaller couplings only slow a simulation down.
_SMALLEST_WRITTEN = 1e-18


@dataclass(frozen=True)
class Parasitics:
    coupling: dict[tuple[str, str], float]
    """Farads between two nets, their names in order."""
    resistance: dict[str, float]
    """All of a net's wires and vias in series: more than any one path through it has."""


def extract_parasitics(nets: Connectivity, names: dict[str, str]) -> Parasitics:
    shapes = {
        layer: list(nets.shapes(layer)) for both in _LAYERS_OF_PLANE.values() for layer in both
    }
    planes = {
        plane: [shape for layer in layers for shape in shapes[layer]]
        for plane, layers in _LAYERS_OF_PLANE.items()
    }
    # A resistor's model holds the capacitance of its heads too.
    planes["poly"] = [(net, poly - nets.masks["resistor_poly"]) for net, poly in planes["poly"]]
    # A channel is no part of a net, but it hides the well from the gate above it.
    substrate = next(nets.shapes("substrate"))[0]
    planes["diff"].append((substrate, nets.masks["gate"]))
    farads = defaultdict(float, couplings(planes, substrate))
    for a, b, area in _junctions(nets, shapes, substrate):
        farads[a, b] += STACK["well_capacitance"] * 1e-18 * area / NM_PER_UM**2

    coupling: dict[tuple[str, str], float] = defaultdict(float)
    for numbers, value in farads.items():
        first, second = sorted(spice_name(net_name(number), names) for number in numbers)
        if first != second:
            coupling[first, second] += value
    resistance = {spice_name(net_name(n), names): r for n, r in _resistances(nets, shapes).items()}
    return Parasitics(dict(sorted(coupling.items())), resistance)


def spice_name(net: str, names: dict[str, str]) -> str:
    return names.get(net, net.replace("$", "unmatched_"))


def _junctions(
    nets: Connectivity, shapes: dict[str, Shapes], substrate: int
) -> list[tuple[int, int, int]]:
    deep = list(nets.shapes("dnwell"))
    found = [
        (net, substrate, (well - nets.masks["dnwell"]).area()) for net, well in shapes["nwell"]
    ]
    found += [(net, substrate, well.area()) for net, well in deep]
    found += [(p, n, (a & b).area()) for p, a in shapes["isolated_pwell"] for n, b in deep]
    return found


def _resistances(nets: Connectivity, shapes: dict[str, Shapes]) -> dict[int, float]:
    ohms: dict[int, float] = defaultdict(float)
    for metal in METALS:
        for net, region in shapes[metal]:
            squares = sum(_squares(shape.area(), shape.perimeter()) for shape in region.each())
            ohms[net] += CONDUCTORS[metal].sheet * squares
    for name, layer in (("via1", "via1"), ("via2", "via2"), ("via3", "metal_via3")):
        for net, region in nets.shapes(layer):
            ohms[net] += CUTS[name].ohm * region.count()
    return ohms


def _squares(area: float, perimeter: float) -> float:
    """Of the rectangle with the same area and perimeter."""
    length = perimeter / 4 + math.sqrt(max(0.0, perimeter**2 / 16 - area))
    return length**2 / area


def parasitic_netlist(
    top: str, pins: list[str], elements: list[Element], names: dict[str, str], found: Parasitics
) -> str:
    lines = [f"* {top} as extracted from its layout by biofe-layout. Sizes are in microns."]
    lines.append(f".subckt {top} {' '.join(pins)}")
    for k, element in enumerate(merge_parallel(elements)):
        words = [f"X{k}", *(spice_name(net, names) for net in element.nets), PREFIX + element.model]
        words += [
            f"{key}={size / NM_PER_UM:g}"
            for key, size in (("w", element.w), ("l", element.l))
            if size
        ]
        words += [f"m={element.count}", f"mult={element.count}"] * (element.count > 1)
        words += [
            f"{key}={v:.5g}"
            for key, v in zip(("ad", "pd", "as", "ps"), element.junctions, strict=False)
        ]
        lines.append(" ".join(words))
    written = [(nets, c) for nets, c in found.coupling.items() if c >= _SMALLEST_WRITTEN]
    lines += [f"C{k} {a} {b} {farads:.5g}" for k, ((a, b), farads) in enumerate(written)]
    return "\n".join([*lines, f".ends {top}", ""])
