"""Every check of a build, on its GDS and SPICE files."""

from dataclasses import dataclass
from pathlib import Path

import klayout.db as kdb
import klayout.rdb as rdb

from biofe_layout.verify.connectivity import Connectivity
from biofe_layout.verify.devices import Extraction
from biofe_layout.verify.drc import Violation, check_rules
from biofe_layout.verify.lvs import compare
from biofe_layout.verify.masks import Box, Masks, microns
from biofe_layout.verify.netlist import read_spice
from biofe_layout.verify.parasitics import Parasitics, extract_parasitics, parasitic_netlist


@dataclass(frozen=True)
class Verdict:
    drc: list[Violation]
    antenna: list[Violation]
    lvs: list[str]
    box_um: Box
    parasitics: Parasitics
    parasitic_netlist: str

    @property
    def faults(self) -> list[str]:
        """A sentence for each, with its place."""
        return [
            *map(str, self.drc),
            *map(str, self.antenna),
            *(f"LVS: {difference}" for difference in self.lvs),
        ]


def check(gds: Path, spice: Path, top: str) -> Verdict:
    masks, schematic = Masks(gds, top), read_spice(spice, top)
    box = microns(masks.top.bbox())
    drc = check_rules(masks)
    drc += [
        Violation("layer", f"{layer} has no rules here", box) for layer in masks.unknown_layers()
    ]
    nets = Connectivity(masks)
    layout = Extraction(nets)
    comparison = compare(layout, schematic)
    found = extract_parasitics(nets, comparison.names)
    text = parasitic_netlist(top, schematic.pins, layout.netlist.elements, comparison.names, found)
    return Verdict(drc, nets.antenna, comparison.differences, box, found, text)


def write_markers(verdict: Verdict, top: str, path: Path) -> None:
    """For KLayout's marker browser."""
    database = rdb.ReportDatabase("biofe-layout")
    database.top_cell_name = top
    cell = database.create_cell(top)
    for violation in (*verdict.drc, *verdict.antenna):
        category = next((c for c in database.each_category() if c.name() == violation.rule), None)
        category = category or database.create_category(violation.rule)
        category.description = violation.message
        database.create_item(cell.rdb_id(), category.rdb_id()).add_value(
            kdb.DBox(*violation.box_um)
        )
    database.save(str(path))
