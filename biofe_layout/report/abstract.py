"""A build's LEF abstract."""

from biofe_layout.layout.geometry import lef
from biofe_layout.layout.geometry.gds import to_layout
from biofe_layout.layout.geometry.shapes import Cell
from biofe_layout.library.generator import Generator

_DIRECTIONS = {"digital": "INPUT", "output": "OUTPUT"}
_USES = {"supply": "POWER", "ground": "GROUND"}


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
