"""From a circuit to a finished cell: place, route, draw the wires and label the pins."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import groupby

import numpy as np

from biofe_layout.circuit.netlist import Circuit
from biofe_layout.errors import RoutingError
from biofe_layout.layout.devices.tile import UPPER_PAD, WIRE_WIDTH, Tile
from biofe_layout.layout.devices.vias import cut
from biofe_layout.layout.geometry.shapes import Cell, Port, Rect, Reference
from biofe_layout.layout.place.floorplan import Floorplan
from biofe_layout.layout.place.placer import Placement, place
from biofe_layout.layout.route.fill import protect
from biofe_layout.layout.route.fill.harm import care_of
from biofe_layout.layout.route.grid import Grid, Nodes
from biofe_layout.layout.route.macros import as_tile, with_every_pin
from biofe_layout.layout.route.nets import Net, collect_nets
from biofe_layout.layout.route.router import Router
from biofe_layout.layout.route.shields import add_shields
from biofe_layout.parallel import aside, each, usual_jobs
from biofe_layout.process.technology import CUTS, METALS

_SLACKS = (0, 1, 3, 6)
_VIA_UNDER = {cut.above: name for name, cut in CUTS.items()}
PORT_WIDTH = 320


@dataclass(frozen=True)
class Drawing:
    cell: Cell
    placement: Placement
    nets: list[Net]


def assemble(
    name: str, circuit: Circuit, plan: Floorplan, meanwhile: Callable[[], None] | None = None
) -> Drawing:
    """`meanwhile` is called if a core would be idle while the wires are routed."""
    if meanwhile and usual_jobs() > 1 and not plan.macros:
        with aside(partial(_routed, name, circuit, plan)) as routed:
            meanwhile()
            drawing = routed()
    else:
        drawing = _routed(name, circuit, plan)
    protect(drawing.cell, care_of(circuit, drawing.placement, drawing.nets))
    return drawing


def _routed(name: str, circuit: Circuit, plan: Floorplan) -> Drawing:
    """Channels are widened until every net routes."""
    jobs, names = min(usual_jobs(), len(plan.macros)), list(plan.macros)
    tiles = each(partial(_macro, circuit, plan), names, jobs) if names else []
    macros, rest = dict(zip(plan.macros, tiles, strict=True)), circuit.without(plan.macros)
    for slack in _SLACKS[:-1]:
        try:
            return _attempt(name, rest, plan, slack, macros)
        except RoutingError:
            continue
    return _attempt(name, rest, plan, _SLACKS[-1], macros)


def _macro(circuit: Circuit, plan: Floorplan, name: str) -> Tile:
    block = circuit.blocks[name]
    drawing = _routed(name, block.part, with_every_pin(plan.macros[name], block.part))
    return as_tile(name, block, drawing.cell, drawing.placement, drawing.nets)


def _attempt(
    name: str, circuit: Circuit, plan: Floorplan, slack: int, macros: Mapping[str, Tile]
) -> Drawing:
    placement = place(circuit, plan, slack, macros)
    grid = Grid(placement.box)
    nets = collect_nets(grid, circuit, plan, placement)
    router = Router(grid, circuit, nets, placement.image, bool(macros))
    router.run()
    add_shields(router)

    top, half = Cell(name), Cell("half")
    for placed in placement.tiles:
        parent = half if placed.paired else top
        parent.references.append(Reference(placed.tile.cell, placed.x, placed.y))
    for leg in (leg for net in nets for leg in net.legs):
        for path in leg.paths:
            draw_path(half if leg.mirrored else top, grid, path)
    if half.references:
        top.references += [Reference(half, 0, 0), Reference(half, 0, 0, mirrored=True)]
    by_name = {net.name: net for net in nets}
    top.ports = [
        _port(pin, by_name, placement, grid, pin == circuit.supply) for pin in circuit.pins
    ]
    return Drawing(top, placement, nets)


def draw_path(cell: Cell, grid: Grid, path: Nodes) -> None:
    first = 0
    for _, same in groupby(np.diff(path).tolist()):
        last = first + len(list(same))
        (layer_a, xa, ya), (layer_b, xb, yb) = (grid.point(int(path[k])) for k in (first, last))
        first = last
        if layer_a == layer_b:
            cell.add(layer_a, Rect.between(xa, ya, xb, yb).grown(WIRE_WIDTH[layer_a] // 2))
            continue
        low, high = sorted(map(METALS.index, (layer_a, layer_b)))
        for level in range(low, high + 1):
            layer = METALS[level]
            # A lone pad on the thick metals needs more than a wire's width for its minimum area.
            width = UPPER_PAD if layer in ("met3", "met4") else WIRE_WIDTH[layer]
            cell.add(layer, Rect.around(xa, ya, width, width))
            if level > low:
                cut(cell, _VIA_UNDER[layer], xa, ya)


def _port(pin: str, nets: dict[str, Net], placement: Placement, grid: Grid, high: bool) -> Port:
    """At the edge where the net, or its mirror image, was routed to one; else on its own metal."""
    if pin not in nets:
        raise RoutingError(f"cannot route {pin}: no device is on it")
    end = -1 if high else 0
    sides = ((nets[pin], 1), (nets[placement.image.get(pin, pin)], -1))
    routed = [(net.port_node, sign) for net, sign in sides if net.port_node is not None]
    drawn = [
        (int(max((t.nodes for t in leg.terminals if t.is_metal), key=len)[end]), sign)
        for net, sign in sides
        for leg in net.legs
        if any(t.is_metal for t in leg.terminals)
    ]
    node, sign = (routed or drawn)[0]
    layer, x, y = grid.point(node)
    return Port(pin, layer, sign * x, y, PORT_WIDTH)
