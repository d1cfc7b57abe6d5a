"""Cells as a KLayout layout, and as GDS that is the same from run to run."""

import re
from collections.abc import Hashable
from pathlib import Path

import klayout.db as kdb

from biofe_layout.layout.geometry.shapes import Cell, Rect
from biofe_layout.process.technology import LAYERS, NM_PER_UM


def to_layout(top: Cell) -> kdb.Layout:
    layout = kdb.Layout()
    layout.dbu = 1 / NM_PER_UM
    index = {name: layout.layer(layer.number, layer.datatype) for name, layer in LAYERS.items()}
    drawn: dict[Cell, kdb.Cell] = {}
    alike: dict[Hashable, kdb.Cell] = {}

    def draw(cell: Cell) -> kdb.Cell:
        if cell in drawn:
            return drawn[cell]
        shapes = tuple((layer, tuple(dict.fromkeys(own))) for layer, own in cell.shapes().items())
        children = tuple(
            (draw(placed.cell).cell_index(), *placed[1:]) for placed in cell.references
        )
        # Whatever repeats is drawn once, under the name of the first.
        if cell is not top and (shapes, children) in alike:
            return drawn.setdefault(cell, alike[shapes, children])
        # The top's name as a prefix keeps two builds apart in one chip.
        name = top.name if cell is top else f"{top.name}__{_plain(cell.name)}_{len(alike)}"
        drawn[cell] = alike[shapes, children] = target = layout.create_cell(name)
        for layer, rects in shapes:
            into = target.shapes(index[layer])
            for rect in rects:
                # Ten times as fast as `insert`, which has many overloads to choose from.
                into.insert_box(kdb.Box(*rect))
        for child, x, y, mirrored, transposed in children:
            turn = kdb.Trans.M45 if transposed else kdb.Trans.M90 if mirrored else kdb.Trans.R0
            target.insert(kdb.CellInstArray(child, kdb.Trans(turn, x, y)))
        for port in cell.ports:
            box = kdb.Box(*Rect.around(port.x, port.y, port.width, port.width))
            target.shapes(index[f"{port.layer}_pin"]).insert(box)
            target.shapes(index[f"{port.layer}_label"]).insert(kdb.Text(port.name, port.x, port.y))
        return target

    draw(top)
    return layout


def _plain(name: str) -> str:
    """A designer's name for a device may hold signs that the tools refuse in a cell's."""
    return re.sub(r"\W", "_", name, flags=re.ASCII)[-60:]


def write_gds(layout: kdb.Layout, path: Path) -> None:
    options = kdb.SaveLayoutOptions()
    options.format = "GDS2"
    options.gds2_write_timestamps = False
    options.write_context_info = False
    layout.write(str(path), options)
