"""Puts a design in its tile, and wires its pins to the tile's."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import klayout.db as kdb
import numpy as np

from biofe_layout.errors import RoutingError, SpecError
from biofe_layout.interop.tinytapeout import balancing, diodes
from biofe_layout.interop.tinytapeout.tile import GROUND, OUTPUTS, Fit
from biofe_layout.layout.devices.tile import PITCH, UPPER_PAD, track_above, track_below
from biofe_layout.layout.geometry.gds import write_gds
from biofe_layout.layout.geometry.regions import flat, layer_index, rect_of, rects_of, region_of
from biofe_layout.layout.geometry.shapes import Cell, Rect, bounding
from biofe_layout.layout.route.assemble import draw_path
from biofe_layout.layout.route.fill import extend
from biofe_layout.layout.route.grid import Grid, Nodes
from biofe_layout.layout.route.maze import BLOCKED, FREE
from biofe_layout.layout.route.search import Board, Traveller, Window
from biofe_layout.process.technology import GRID, METALS, VIA_CURRENT, rule
from biofe_layout.verify.connectivity import Connectivity
from biofe_layout.verify.labels import read_labels
from biofe_layout.verify.masks import Masks
from biofe_layout.verify.reading import MAX_SHAPES, open_cell
from biofe_layout.verify.shapes import boxes as bx

# From a wire's centre line: half a via pad, and the spacing of thin or of wide metal.
_CLEARANCE, _WIDE_CLEARANCE, _HALF_WIRE, _HALF_WIDE = 549, 650, 160, 1495
_RIM = 4 * PITCH
# Fill is kept this far from the wires.
_QUIET = 4 * PITCH
_OVER_THE_DESIGN, _BESIDE_A_WIRE = 30.0, 2.0
_MOST_WIRES = 70


class Wired(NamedTuple):
    diodes: list[str]
    """Those of the protected pins that there was room to give one."""
    carried: dict[str, float]
    """The amps that each pin's wires can carry."""


def _draw(top: kdb.Cell, cell: Cell) -> None:
    for layer, rects in cell.shapes().items():
        for rect in dict.fromkeys(rects):
            top.shapes(layer_index(top.layout(), layer)).insert(kdb.Box(*rect))


def _frame(fit: Fit, used: set[str]) -> Cell:
    """The pins, the power stripes, the tie of the outputs, and a stub from each pin to the grid."""
    frame, pins, stripes = Cell("frame"), fit.pins, fit.stripes
    frame.add("boundary", fit.box)
    for layer in ("met4", "met4_pin"):
        frame.add(layer, *pins.values(), *stripes.values())
    # Outputs are taken from the first, which is the furthest from the stripe.
    idle = [pin for pin in OUTPUTS if pin not in used]
    bar = stripes[GROUND]._replace(y0=stripes[GROUND].y1 - PITCH, x1=pins[idle[0]].x1)
    frame.add("met4", bar, *(pins[pin]._replace(y0=bar.y0) for pin in idle))
    for pin in (pins[name] for name in sorted(used & pins.keys())):
        x = track_below(round(pin.centre[0]) + PITCH // 2)
        y = track_above(pin.y1 + 2 * PITCH) if pin.y0 == 0 else track_below(pin.y0 - 2 * PITCH)
        pad = bounding([Rect.around(x, y, UPPER_PAD, UPPER_PAD), pin._replace(y0=y, y1=y)])
        frame.add("met4", pad, bounding([pin, pin._replace(y0=y, y1=y)]))
    return frame


def assemble(
    gds: Path,
    core: str,
    name: str,
    fit: Fit,
    pinout: Mapping[str, str],
    path: Path,
    protected: Collection[str],
    pairs: Sequence[Sequence[str]],
    currents: Mapping[str, float],
) -> Wired:
    """The wires of each of the `pairs` are made equally long. A pin gets as many wires as its
    current needs, as far as they find room."""
    layout, design = open_cell(gds, core, MAX_SHAPES)
    if not flat(design, "met5").is_empty():
        raise SpecError(
            f"{core} has metal on met5, as cap_mim_m3_2 does, and the shuttle's supplies lie "
            "there. Use cap_mim_m3_1."
        )
    design.name = f"{name}__core"
    top, turn = layout.create_cell(name), kdb.Trans(int(fit.is_turned), False, 0, 0)
    # The design's own tracks stay on the tile's.
    box = design.bbox().transformed(turn)
    place = (
        kdb.Trans(track_above(fit.room.x0 - box.left), track_above(fit.room.y0 - box.bottom)) * turn
    )
    top.insert(kdb.CellInstArray(design.cell_index(), place))
    _draw(top, _frame(fit, set(pinout.values())))

    # For now the design's labels are the top cell's, so that tracing the nets finds its pins.
    ports = {}
    for metal in METALS:
        labels, marks = (layer_index(layout, f"{metal}_{kind}") for kind in ("label", "pin"))
        for text in (shape.text.transformed(place) for shape in design.shapes(labels).each()):
            top.shapes(labels).insert(kdb.Text(f"core.{text.string}", text.trans))
            ports[text.string] = text.x, text.y
        design.clear(labels)
        design.clear(marks)
    _label_pins(top, fit, pinout.values())
    area = design.bbox().transformed(place)
    spots = diodes.spots({pin: ports[pin] for pin in protected}, rect_of(area), fit.box)
    added = diodes.drawn(spots.values())
    _draw(top, added)
    write_gds(layout, path)
    wires, carried = _wires(path, name, fit, rect_of(area), pinout, spots, pairs, currents)
    _draw(top, wires)
    # The shuttle's supplies cross the tile on met5.
    design.clear(layer_index(layout, "met5_fill"))
    shapes = (*wires.rects.values(), *added.rects.values())
    used = region_of(rect for rects in shapes for rect in rects).sized(_QUIET)
    extend(top, design, (used + kdb.Region(area)) & region_of([fit.box.grown(-PITCH)]))
    for metal in METALS:
        top.clear(layer_index(layout, f"{metal}_label"))
    _label_pins(top, fit, pinout.values())
    write_gds(layout, path)
    return Wired(list(spots), carried)


def _label_pins(top: kdb.Cell, fit: Fit, used: Collection[str]) -> None:
    for pin, rect in (fit.pins | fit.stripes).items():
        # Idle outputs are part of the ground net, and a second name on it would read as a short.
        if pin in used or pin not in OUTPUTS:
            text = kdb.Text(pin, *map(round, rect.centre))
            top.shapes(layer_index(top.layout(), "met4_label")).insert(text)


def _wires(
    gds: Path, name: str, fit: Fit, core: Rect, pinout: Mapping[str, str],
    spots: Mapping[str, Rect], pairs: Sequence[Sequence[str]], currents: Mapping[str, float],
) -> tuple[Cell, dict[str, float]]:  # fmt: skip
    nets = Connectivity(Masks(gds, name))
    # By pieces of metal, since the substrate joins a diode's ring to the design's ground.
    number = {label.text: int(nets.wired[label.bar]) for label in read_labels(nets)}
    grid = Grid(Rect(PITCH, PITCH, *(track_below(x - PITCH) for x in fit.box[2:])))
    inside = np.full(grid.shape, FREE)

    def claim(level: int, area: Rect, net: int) -> None:
        owners = grid.owner[level][grid.span(area)]
        owners[:] = np.where((owners == FREE) | (owners == net), net, BLOCKED)

    for level, metal in enumerate(METALS):
        bars = nets.bars(f"{metal}_wire")
        wide = rects_of(nets.masks[metal].data.sized(-_HALF_WIDE).sized(_HALF_WIDE + GRID))
        by_wide = bx.covered_area(nets.boxes[bars], np.array(wide, np.int64).reshape(-1, 4)) > 0
        rows = zip(nets.boxes[bars].tolist(), nets.wired[bars].tolist(), by_wide, strict=True)
        for box, net, is_wide in rows:
            claim(level, Rect(*box).grown(_WIDE_CLEARANCE if is_wide else _CLEARANCE), net)
            inside[level][grid.span(Rect(*box).grown(-_HALF_WIRE))] = net
    for plate in nets.boxes[nets.bars("capm")].tolist():
        claim(METALS.index("met3"), Rect(*plate).grown(rule("capm.11") + UPPER_PAD), BLOCKED)
    # The tile's pins are off the grid, and a via's pad just beside one would leave a notch.
    is_beside = (grid.owner[-1] > FREE) & (inside[-1] == FREE)
    is_beside[grid.span(core)] = False
    grid.owner[-2][is_beside & (grid.owner[-2] == FREE)] = BLOCKED

    board, wires = Board(grid, {}), Cell("wires")
    board.history[(slice(None), *grid.span(core))] = _OVER_THE_DESIGN - 1
    whole = Window(0, grid.shape[1], 0, grid.shape[2])
    # A wire starts at the edge if it can, so that the two sides of a pair stay alike inside.
    at_edge, is_used = np.ones(grid.shape, dtype=bool), np.zeros(grid.shape, dtype=bool)
    at_edge[(slice(None), *grid.span(core.grown(-_RIM)))] = False

    def metal_of(net: int) -> Nodes:
        return np.flatnonzero((inside == net) & (grid.owner == net))

    def join(starts: Nodes, targets: Nodes, words: str) -> Nodes:
        path = None
        if starts.size and targets.size:
            own, other = (int(inside.flat[nodes[0]]) for nodes in (starts, targets))
            beyond = grid.owner == other
            grid.owner[beyond] = own
            path = board.cheapest_path(Traveller(own), whole, starts, targets)
            grid.owner[beyond] = other
        if path is None:
            raise RoutingError(f"cannot route {words}: its metal is walled in.")
        draw_path(wires, grid, path)
        grid.owner.flat[path], is_used.flat[path] = BLOCKED, True
        board.history.flat[_beside(grid, path)] += _BESIDE_A_WIRE
        return path

    def port_of(pin: str) -> Nodes:
        port = np.flatnonzero((inside == number[f"core.{pin}"]) & at_edge & ~is_used)
        return port if port.size else metal_of(number[f"core.{pin}"])

    # The long wire starts at the diode, so that it never reaches the gates without it.
    cathodes = {pin: int(inside.flat[grid.nodes(METALS[0], at)[0]]) for pin, at in spots.items()}
    for pin, cathode in cathodes.items():
        join(port_of(pin), metal_of(cathode), f"{pin} to its diode")
    paths = {}
    for pin, outer in pinout.items():
        starts = metal_of(cathodes[pin]) if pin in cathodes else port_of(pin)
        paths[pin] = join(starts, metal_of(number[outer]), f"{pin} to the tile's {outer}")
    for pin, at in spots.items():
        ring = np.hstack([grid.nodes(METALS[0], side) for side in at.grown(diodes.RING).sides()])
        join(ring, metal_of(number[GROUND]), f"the diode of {pin} to {GROUND}")
    carried = dict.fromkeys(pinout, VIA_CURRENT)
    for pin, outer in pinout.items():
        with suppress(RoutingError):
            while carried[pin] < min(currents.get(pin, 0), _MOST_WIRES * VIA_CURRENT):
                join(port_of(pin), metal_of(number[outer]), pin)
                carried[pin] += VIA_CURRENT
    is_open = grid.owner == FREE
    is_open[(slice(None), *grid.span(core.grown(PITCH)))] = False
    for pair in (pair for pair in pairs if paths.keys() >= {*pair}):
        short, long = sorted((paths[pin] for pin in pair), key=len)
        for stub in balancing.stubs(grid, is_open, short, len(long) - len(short)):
            draw_path(wires, grid, stub)
    return wires, carried


def _beside(grid: Grid, path: Nodes) -> Nodes:
    steps = np.array([1, -1, grid.shape[2], -grid.shape[2]])
    return np.unique(np.clip(path[:, None] + steps, 0, grid.owner.size - 1))
