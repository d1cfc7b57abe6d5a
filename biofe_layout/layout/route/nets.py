"""What the router has to join: each net's terminals on the grid, and where its wires may run."""

from dataclasses import dataclass, field, replace

import numpy as np

from biofe_layout.circuit.netlist import Circuit
from biofe_layout.errors import RoutingError
from biofe_layout.layout.devices.tile import Exposure
from biofe_layout.layout.geometry.shapes import Rect
from biofe_layout.layout.place.floorplan import Floorplan, Side
from biofe_layout.layout.place.placer import Placement
from biofe_layout.layout.route.grid import BLOCKED, Grid, Nodes
from biofe_layout.layout.route.search import Window
from biofe_layout.process.technology import METALS

_EDGE_LAYER = {"bottom": "met3", "top": "met3", "left": "met2", "right": "met2"}


@dataclass(frozen=True, eq=False)
class Terminal:
    nodes: Nodes
    is_metal: bool = True
    """If not, it is a line that the net must reach, such as an edge or the axis."""
    gate_area: int = 0
    on_diffusion: bool = False
    plate_edge: int = 0
    behind: tuple[Exposure, ...] = ()
    tile: str = ""


@dataclass(eq=False)
class Leg:
    """The part of a net in one region. A mirrored leg is routed on the left and copied."""

    region: Window
    mirrored: bool
    terminals: list[Terminal] = field(default_factory=list)
    paths: list[Nodes] = field(default_factory=list)


@dataclass(eq=False)
class Net:
    name: str
    number: int
    legs: list[Leg]
    layer_cost: list[float] = field(default_factory=lambda: [1.0] * len(METALS))
    port: Terminal | None = None
    port_node: int | None = None


def collect_nets(grid: Grid, circuit: Circuit, plan: Floorplan, placement: Placement) -> list[Net]:
    """Also marks the tiles' keep-outs and pins on the grid."""
    image = placement.image
    names = sorted({*image, *(p.net for placed in placement.tiles for p in placed.tile.pins)})
    _, rows, columns = grid.shape
    axis = columns // 2
    band = (
        -1 if placement.band_y is None else grid.span(Rect(0, 0, 0, placement.band_y))[0].stop - 1
    )
    nets: dict[str, Net] = {}
    for number, name in enumerate(names):
        shared = image.get(name, name) == name
        left, above = Window(0, band + 1, 0, axis + shared), Window(max(band, 0), rows, 0, columns)
        nets[name] = Net(name, number, [Leg(left, True), Leg(above, False)])

    for placed in placement.tiles:
        for layer, area in placed.tile.keepouts:
            area = area.moved(placed.x, placed.y)
            for copy in (area, area.mirrored())[: 1 + placed.paired]:
                grid.owner[METALS.index(layer)][grid.span(copy)] = BLOCKED
    for placed in placement.tiles:
        for pin in placed.tile.pins:
            lines = [grid.nodes(pin.layer, line.moved(placed.x, placed.y)) for line in pin.lines]
            nodes, net = np.unique(np.concatenate(lines)), nets[pin.net]
            grid.owner.flat[nodes] = net.number
            if placed.paired or placed.on_axis:
                grid.owner.flat[grid.mirrored(nodes)] = nets[image.get(pin.net, pin.net)].number
            loads = pin.gate_area, pin.on_diffusion, pin.plate_edge, pin.behind
            terminal = Terminal(nodes, True, *loads, placed.tile.cell.name)
            _add_terminal(grid, net, terminal, band)

    for name, side in plan.pins.items():
        twin = nets[image.get(name, name)] if name in nets else None
        if twin:
            _add_port(grid, nets[name], twin, side, band, plan.pin_pitch)
    for net in nets.values():
        _join_legs(grid, net, image.get(net.name, net.name) == net.name, band)
    return list(nets.values())


def _add_terminal(grid: Grid, net: Net, terminal: Terminal, band: int) -> None:
    """A terminal that spans both regions, like a supply ring, serves in each."""
    rows = grid.split(terminal.nodes)[1]
    for leg, inside in zip(net.legs, (rows <= band, rows > band), strict=True):
        nodes = terminal.nodes[inside & leg.region.holds(grid, terminal.nodes)]
        if nodes.size:
            leg.terminals.append(replace(terminal, nodes=nodes))


def _add_port(grid: Grid, net: Net, twin: Net, side: Side, band: int, pitch: int) -> None:
    if twin is not net and (not net.legs[0].terminals or side == "right"):
        net = twin if twin.legs[0].terminals else net
    if side == "right" and net.legs[0].terminals:
        side = "left"
    edge = grid.box.sides()[("bottom", "top", "left", "right").index(side)]
    nodes = grid.nodes(_EDGE_LAYER[side], edge)[::pitch]
    # An edge that runs past both regions is met in the one that the net already has a terminal in.
    for leg in sorted(net.legs, key=lambda leg: not leg.terminals):
        rows = grid.split(nodes)[1]
        inside = leg.region.holds(grid, nodes) & ((rows <= band) == leg.mirrored)
        if inside.any():
            net.port = Terminal(nodes[inside], is_metal=False)
            leg.terminals.append(net.port)
            return


def _join_legs(grid: Grid, net: Net, shared: bool, band: int) -> None:
    left, above = net.legs
    if left.terminals and above.terminals and not shared:
        raise RoutingError(
            f"{net.name} is one of a mirrored pair, but has a pin outside the mirror"
        )
    if not left.terminals or not shared:
        return
    box = grid.box
    axis = Rect(0, box.y0, 0, box.y1)
    lines = [axis]
    if above.terminals:
        y = grid.point(band * grid.shape[2])[2]
        lines.append(Rect(box.x0, y, 0, y))
    for line in lines:
        nodes = np.concatenate([grid.nodes(layer, line) for layer in METALS])
        left.terminals.append(Terminal(nodes[left.region.holds(grid, nodes)], is_metal=False))
