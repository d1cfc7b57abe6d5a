"""Places gates in rows that share their rails. The router joins them like any other pins."""

import math
from collections.abc import Sequence

from biofe_layout.circuit.constraints import Gate
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.layout.devices import gate as cells
from biofe_layout.layout.devices.rings import tap_bar
from biofe_layout.layout.devices.tile import PITCH, WIRE_WIDTH, Pin, Tile
from biofe_layout.layout.geometry.shapes import Cell, Rect, Reference
from biofe_layout.layout.place import shapes

_ASPECTS = (0.5, 1, 2, 4, 8, 16, 32)


def outlines(circuit: Circuit, spare: int) -> shapes.Outlines:
    """`spare` is the room that is left between two gates."""
    length = sum(cells.width(len(gate.inputs), gate.down) + spare for gate in circuit.gates)
    counts = {max(1, round(math.sqrt(length / cells.HEIGHT / aspect))) for aspect in _ASPECTS}
    tiles = (
        _draw(circuit, _dealt(circuit.gates, length / n, spare), spare) for n in sorted(counts)
    )
    return shapes.best(outline for tile in tiles for outline in shapes.of_tile(tile, 0))


def _dealt(gates: Sequence[Gate], length: float, spare: int) -> list[list[Gate]]:
    """In the netlist's order, which keeps a block's gates together."""
    rows, reached = dict[int, list[Gate]](), 0
    for gate in gates:
        rows.setdefault(int(reached / length), []).append(gate)
        reached += cells.width(len(gate.inputs), gate.down) + spare
    return list(rows.values())


def _draw(circuit: Circuit, rows: list[list[Gate]], spare: int) -> Tile:
    """Every other row runs backwards and upside down."""
    widths = [[cells.width(len(gate.inputs), gate.down) + spare for gate in row] for row in rows]
    tile = Tile(Cell("gates"), max(map(sum, widths)) + PITCH, len(rows) * cells.HEIGHT)
    for k, (row, sizes) in enumerate(zip(rows, widths, strict=True)):
        flipped, y, wells = k % 2 == 1, k * cells.HEIGHT, Cell("wells")
        cells.wells(wells, 0, tile.width, row[0].down, row[0].up, flipped)
        for layer, rects in wells.rects.items():
            tile.cell.add(layer, *(rect.moved(0, y) for rect in rects))
        x = tile.width - sum(sizes) if flipped else PITCH
        for gate, size in list(zip(row, sizes, strict=True))[:: -1 if flipped else 1]:
            _put(tile, gate, x, y, flipped)
            x += size
    for k in range(len(rows) + 1):
        rail = Rect(0, k * cells.HEIGHT, tile.width, k * cells.HEIGHT)
        tap_bar(tile.cell, rail, "pn"[k % 2])
        tile.cell.add("met1", rail.grown(WIRE_WIDTH["met1"] // 2))
        net = (circuit.ground, circuit.supply)[k % 2]
        tile.pins.append(Pin(net, "met1", (rail,), on_diffusion=True))
    return tile


def _put(tile: Tile, gate: Gate, x: int, y: int, flipped: bool) -> None:
    count = len(gate.inputs)
    cell = cells.draw_gate(gate.kind, count, gate.down, gate.up, flipped)
    tile.cell.references.append(Reference(cell, x, y))
    *inputs, output = (bar.moved(x, y) for bar in cells.bars(count, gate.down))
    area = sum(size.m * size.w * size.l for size in (gate.down, gate.up))
    tile.pins += (
        Pin(net, "met1", (bar,), area) for net, bar in zip(gate.inputs, inputs, strict=True)
    )
    tile.pins.append(Pin(gate.output, "met1", (output,), on_diffusion=True))
