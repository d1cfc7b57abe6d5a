"""A static CMOS gate as a cell for a row: NMOS at the ground rail, PMOS at the supply's.

Each input, and the output after them, is an upright met1 bar on a track of its own, so that a wire
on any track along the row can drop onto it. All wiring inside is on li.
"""

from functools import cache

from biofe_layout.circuit.devices import Fet
from biofe_layout.layout.devices.rings import TAP_HALF, WELL_OVERHANG
from biofe_layout.layout.devices.tile import PITCH, WIRE_WIDTH
from biofe_layout.layout.devices.vias import cut, cut_array
from biofe_layout.layout.geometry.shapes import Cell, Rect
from biofe_layout.process.technology import rule

# The transistors need less. The rest is for the wires along the row.
HEIGHT = 9 * PITCH
_HALF = rule("licon.1") // 2
_TO_RAIL, _WIDEST_PAIR = 700, 3600
# From a diffusion to the li that joins its drains.
_TO_LINK = 300


def fits_a_row(inputs: int, down: Fet, up: Fet) -> bool:
    """Of the plain kinds, at the least length, and with fingers only in an inverter."""
    is_plain = (down.kind, up.kind, down.l, up.l) == ("nfet", "pfet", *[rule("poly.1a")] * 2)
    is_sized = min(down.w, up.w) >= rule("difftap.2") and down.w + up.w <= _WIDEST_PAIR
    return is_plain and is_sized and down.m == up.m and 1 in (inputs, down.m)


def width(inputs: int, down: Fet) -> int:
    return (inputs * down.m + 1) * PITCH


def bars(inputs: int, down: Fet) -> list[Rect]:
    """The centre lines of the inputs and of the output."""
    xs = (*range(0, inputs * PITCH, PITCH), inputs * down.m * PITCH)
    return [Rect(x, PITCH, x, HEIGHT - PITCH) for x in xs]


def wells(cell: Cell, x0: int, x1: int, down: Fet, up: Fet, flipped: bool) -> None:
    """The layers that run the whole length of a row."""
    n, p = _islands(x0, x1, down, up)
    middle = Rect(x0, _head_y(n, p), x1, _head_y(n, p))
    for layer, area in (
        ("nsdm", n.grown(rule("nsd.5a"))),
        ("psdm", p.grown(rule("psd.5a"))),
        ("nwell", p._replace(y1=HEIGHT).grown(WELL_OVERHANG)),
        ("npc", middle.grown(0, _HALF + rule("licon.15"))),
    ):
        cell.add(layer, _flip(area) if flipped else area)


@cache
def draw_gate(kind: str, inputs: int, down: Fet, up: Fet, flipped: bool) -> Cell:
    """Only an inverter has several fingers. `flipped` puts the supply's rail at the bottom."""
    cell, fingers = Cell(f"{kind}{inputs}"), inputs * down.m
    gates = [k * PITCH for k in range(fingers)]
    columns = [k * PITCH - PITCH // 2 for k in range(fingers + 1)]
    n, p = _islands(columns[0] - TAP_HALF, columns[-1] + TAP_HALF, down, up)
    y, last = _head_y(n, p), columns[-1]
    cell.add("diff", n, p)
    wells(cell, n.x0, n.x1, down, up, flipped=False)

    for x in gates:
        head = Rect(x, y, x, y).grown(_HALF)
        line = Rect.around(x, y, down.l, 0)._replace(y0=n.y0, y1=p.y1).grown(0, rule("poly.8"))
        cell.add("poly", line, head.grown(rule("licon.8"), rule("licon.8a")))
        cell.add("licon", head)
        cell.add("li", head.grown(0, rule("li.5")))
    if down.m > 1:
        cell.add("li", Rect(0, y, gates[-1], y).grown(_HALF))

    for island, rail, link, in_series in (
        (n, 0, n.y1 + _TO_LINK, kind == "nand"),
        (p, HEIGHT, p.y0 - _TO_LINK, kind == "nor"),
    ):
        is_stack = in_series and inputs > 1
        drains, sources = ([last], columns[:1]) if is_stack else (columns[::-2], columns[-2::-2])
        for x in (*drains, *sources):
            column = Rect(x, island.y0, x, island.y1)
            cut_array(cell, "licon", column.grown(0, -rule("li.5")))
            end = rail if x in sources else link
            reach = Rect(x, min(island.y0, end), x, max(island.y1, end))
            cell.add("li", reach.grown(_HALF, 0))
        cell.add("li", Rect(drains[-1], link, last, link).grown(_HALF))
    cell.add("li", Rect(last, n.y1, last, p.y0).grown(_HALF, 0))
    cell.add("li", Rect(last, y, fingers * PITCH, y).grown(_HALF))

    for bar in bars(inputs, down):
        cell.add("met1", bar.grown(WIRE_WIDTH["met1"] // 2))
        cut(cell, "mcon", bar.x0, y)
    if flipped:
        return Cell(cell.name, {k: list(map(_flip, rects)) for k, rects in cell.shapes().items()})
    return cell


def _islands(x0: int, x1: int, down: Fet, up: Fet) -> tuple[Rect, Rect]:
    top = HEIGHT - _TO_RAIL
    return Rect(x0, _TO_RAIL, x1, _TO_RAIL + down.w), Rect(x0, top - up.w, x1, top)


def _head_y(n: Rect, p: Rect) -> int:
    return (n.y1 + p.y0) // 2


def _flip(area: Rect) -> Rect:
    return area._replace(y0=HEIGHT - area.y1, y1=HEIGHT - area.y0)
