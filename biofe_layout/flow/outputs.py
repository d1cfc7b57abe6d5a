"""The files of a build that are made from its checked layout: sheets, abstract and datasheet."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from biofe_layout.errors import CircuitError
from biofe_layout.generator import Generator
from biofe_layout.geometry import lef
from biofe_layout.geometry.gds import to_layout
from biofe_layout.geometry.shapes import Cell
from biofe_layout.models.conditions import Conditions
from biofe_layout.parallel import each, one_thread, usual_jobs
from biofe_layout.prediction import explanation
from biofe_layout.prediction.amplifier import Analysis, analyse
from biofe_layout.prediction.physical import Figures
from biofe_layout.present.datasheet import Study
from biofe_layout.schematic import svg, xschem
from biofe_layout.schematic.shapes import Sheet

# Each costs a second, so the temperatures are crossed with the corners that they make worse.
_CORNERS = {
    "ss, 0 °C": Conditions("ss", 0),
    "ff, 70 °C": Conditions("ff", 70),
    **{corner: Conditions(corner) for corner in ("sf", "fs")},
}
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


@one_thread()
def study(after: Analysis, figures: Figures) -> Study:
    """With no responses yet."""
    corners = each(partial(_at_corner, after), list(_CORNERS.values()), usual_jobs())
    return Study(
        {},
        after.loops(),
        explanation.shares(after),
        {"tt": figures, **dict(zip(_CORNERS, corners, strict=True))},
        after.rejection.samples(),
    )


def _at_corner(typical: Analysis, conditions: Conditions) -> dict[str, Any]:
    try:
        found = analyse(typical.steady.equations.network, typical.bench, conditions)
        return found.band() | found.noise_and_power()
    except CircuitError as error:
        return {"error": str(error)}
