"""Every check of a build, on its GDS and SPICE files, each at its strictest."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from biofe_layout.circuit.spice.elements import MIM, Element, family_of
from biofe_layout.circuit.spice.flattening import read_schematic
from biofe_layout.parallel import aside
from biofe_layout.verify.connectivity import Connectivity
from biofe_layout.verify.drc.checker import check_design
from biofe_layout.verify.drc.ruleset import RuleSet, Waiver
from biofe_layout.verify.drc.violations import Violation
from biofe_layout.verify.extraction import Extraction
from biofe_layout.verify.lvs.compare import compare
from biofe_layout.verify.masks import Box, Masks, microns
from biofe_layout.verify.pex.parasitics import Parasitics
from biofe_layout.verify.pex.spice import ExtractedNetlist


@dataclass(frozen=True)
class Verdict:
    drc: list[Violation]
    antenna: list[Violation]
    lvs: list[str]
    box_um: Box
    parasitics: Parasitics
    pins: list[str]
    units: dict[str, tuple[Element, ...]]
    """The drawn units of each card of the schematic."""
    connectivity: Connectivity
    beyond_netgen: list[str]
    """What a shuttle's LVS would fail, though layout and schematic agree."""

    @property
    def faults(self) -> list[str]:
        """A sentence for each, with its place."""
        return [
            *map(str, self.drc),
            *map(str, self.antenna),
            *(f"LVS: {difference}" for difference in self.lvs),
        ]

    def parasitic_netlist(self) -> str:
        return ExtractedNetlist(self.parasitics, self.pins, "auto").text


def _refused_by_netgen(elements: Iterable[Element]) -> list[str]:
    first: dict[tuple[str, ...], Element] = {}
    return [
        f"{other.name} and {mim.name} are parallel MIMs of two sizes, which netgen cannot compare"
        for mim in elements
        if family_of(mim.model) is MIM
        and (other := first.setdefault((mim.model, *mim.nets), mim))
        and (other.w, other.l) != (mim.w, mim.l)
    ]


def check(
    gds: Path, spice: Path, top: str, waivers: tuple[Waiver, ...] = (), is_ours: bool = False
) -> Verdict:
    nets, schematic = Connectivity(Masks(gds, top)), read_schematic(spice, top, is_ours)
    with aside(partial(check_design, nets, RuleSet(waivers=waivers)), nets.is_large) as checked:
        layout = Extraction(nets, lenient=False)
        compared = compare(layout, schematic, tolerance=None)
        parasitics, found = Parasitics(layout, compared.names), checked()
    box = microns(nets.masks.box)
    unchecked = [Violation("layer", f"{name} has no rules", box) for name in found.unchecked_layers]
    return Verdict(
        [*found.violations, *found.advice, *unchecked],
        found.antenna,
        compared.result.differences,
        box,
        parasitics,
        [schematic.spelling[pin] for pin in schematic.pins or ()],
        compared.units,
        nets,
        _refused_by_netgen(schematic.elements),
    )
