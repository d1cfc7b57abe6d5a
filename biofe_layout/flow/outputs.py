"""The files of a build that are made from its checked layout: its sheets and its abstract."""

from collections.abc import Sequence

from biofe_layout.generator import Generator
from biofe_layout.geometry import lef
from biofe_layout.geometry.gds import to_layout
from biofe_layout.geometry.shapes import Cell
from biofe_layout.schematic import svg, xschem
from biofe_layout.schematic.shapes import Sheet

_DIRECTIONS = {"digital": "INPUT", "output": "OUTPUT"}
_USES = {"supply": "POWER", "ground": "GROUND"}


def schematic_files(sheets: Sequence[Sheet]) -> dict[str, str]:
    pictures = {f"{sheet.name}.svg": svg.picture(sheet) for sheet in sheets}
    return {f"schematic/{name}": text for name, text in (xschem.files(sheets) | pictures).items()}


def abstract(top: Cell, generator: Generator) -> str:
    layout = to_layout(top)
    box, rects, blocked = lef.outline(layout.cell(top.name), top.ports)
    roles = {port.name: generator.pin(port.name).role for port in top.ports}
    pins = [
        lef.LefPin(
            name,
            layer,
            rects[name],
            _DIRECTIONS.get(roles[name], "INOUT"),
            _USES.get(roles[name], "SIGNAL"),
        )
        for name, layer, *_ in top.ports
    ]
    return lef.macro(top.name, box, pins, blocked)
