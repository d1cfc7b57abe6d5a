"""What the router has to join: each net's terminals on the grid, and where its wires may run."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from biofe_layout.circuit.netlist import Circuit
from biofe_layout.layout.devices.tile import PITCH, Exposure
from biofe_layout.layout.geometry.shapes import Rect
from biofe_layout.layout.place import lanes
from biofe_layout.layout.place.floorplan import Floorplan, Side
from biofe_layout.layout.place.placer import Placement
from biofe_layout.layout.route.grid import Grid, Nodes
from biofe_layout.layout.route.maze import BLOCKED, FREE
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
    on_axis: bool = False
    top_plates: int = 0
    bottom_plates: int = 0

    @property
    def is_ring(self) -> bool:
        return self.tile == "supply_ring"

    @property
    def carries_current(self) -> bool:
        """Gates and capacitors take no direct current, and rings next to none."""
        is_idle = self.gate_area or self.plate_edge or self.on_axis or self.is_ring
        return self.is_metal and not is_idle and self.tile != "fence"


@dataclass(eq=False)
class Leg:
    """The part of a net in one region. A mirrored leg is routed on the left and copied."""

    region: Window
    mirrored: bool
    terminals: list[Terminal] = field(default_factory=list)
    paths: list[Nodes] = field(default_factory=list)
    wide: Nodes = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """All its nodes, if it has been widened for its current."""


@dataclass(eq=False)
class Net:
    """A lane in the mirrored halves and, if it has one net on both sides, that net above them."""

    name: str
    image: str
    """The net that it carries on the right."""
    number: int
    legs: list[Leg]
    feeders: list[tuple["Net", bool]] = field(default_factory=list)
    """Other lanes that bring it up to the band, and whether each does so on the right."""
    layer_cost: list[float] = field(default_factory=lambda: [1.0] * len(METALS))
    is_bridged: bool = False
    """Each of its gates is reached from the top metal, so that no lower wire charges it."""
    port: Terminal | None = None
    port_node: int | None = None

    def carries(self, names: set[str]) -> bool:
        return self.name in names or self.image in names


Part = tuple[Net, Leg, bool]
"""A leg that carries a net, and whether it does so as its mirror image."""


def parts_by_net(nets: list[Net]) -> dict[str, list[Part]]:
    parts = defaultdict(list)
    for net in nets:
        for leg in (leg for leg in net.legs if leg.terminals or leg.paths):
            parts[net.name].append((net, leg, False))
            parts[net.image] += [(net, leg, True)] * leg.mirrored
    return parts


def port_node(grid: Grid, parts: list[Part]) -> int | None:
    """Where a net has been routed to an edge."""
    for net, leg, flipped in parts:
        if net.port_node is not None and net.port in leg.terminals:
            return int(grid.mirrored(np.array(net.port_node))) if flipped else net.port_node
    return None


def collect_nets(grid: Grid, circuit: Circuit, plan: Floorplan, placement: Placement) -> list[Net]:
    """Also marks the tiles' keep-outs and pins on the grid."""
    drawn = [pin.net for placed in placement.tiles for pin in placed.tile.pins]
    # In the order of the tiles, so that the wires do not depend on what the nets are called.
    sides = (net for name in drawn for net in lanes.sides(name))
    names = dict.fromkeys([*drawn, *map(lanes.opposite, drawn), *sides, *circuit.pins])
    _, rows, columns = grid.shape
    band = (
        -1 if placement.band_y is None else grid.span(Rect(0, 0, 0, placement.band_y))[0].stop - 1
    )
    nets: dict[str, Net] = {}
    grid.seam = (
        band if any(placed.tile.cell.name == "fence" for placed in placement.tiles) else None
    )
    for number, name in enumerate(names):
        left, right = lanes.sides(name)
        half = Window(0, band + 1, 0, columns // 2 + (left == right))
        above = Window(max(band, 0), rows, 0, columns)
        nets[name] = Net(left, right, number, [Leg(half, True), Leg(above, False)])

    for placed in placement.tiles:
        boxes = (placed.box, placed.box.mirrored())[: 1 + placed.paired]
        if placed.tile.is_lid:
            top, bottom = ({*lanes.sides(pin.net)} for pin in placed.tile.pins)
            grid.lids += boxes
            if top & circuit.sensitive and bottom.isdisjoint(circuit.rails() | circuit.noisy):
                grid.sensitive_lids += boxes
        elif not placed.on_axis:
            on = {net for pin in placed.tile.pins for net in lanes.sides(pin.net)}
            grid.devices += ((box, on) for box in boxes)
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
                grid.owner.flat[grid.mirrored(nodes)] = nets[lanes.opposite(pin.net)].number
            loads = pin.gate_area, pin.on_diffusion, pin.plate_edge, pin.behind
            plates = pin.top_plates, pin.bottom_plates
            terminal = Terminal(nodes, True, *loads, placed.tile.cell.name, placed.on_axis, *plates)
            _add_terminal(grid, net, terminal, band)

    pieces = lanes.pieces(name for name, net in nets.items() if net.legs[0].terminals)
    # In the band a pair's nets are routed apart, so each needs its own way to the top edge.
    image = circuit.mirror_nets() if band + 1 < rows else {}
    upper = [pin for pin, side in plan.pins.items() if side == "top" and pin in image]
    twins: dict[str, Side] = {image[pin]: "top" for pin in upper if image[pin] not in plan.pins}
    for name, side in {**plan.pins, **twins}.items():
        if name in circuit.pins:
            own = [nets[piece] for piece in pieces.get(name, ())]
            _add_port(grid, _to_the_edge(nets, name, own, side, band + 1 < rows), name, side, plan)
    for name in (pin for pin in circuit.pins if pin not in pieces):
        _add_pad(grid, nets[name], plan)
    for name, found in pieces.items():
        _join_pieces(grid, nets[name], [nets[piece] for piece in found], band)
    return list(nets.values())


def _add_terminal(grid: Grid, net: Net, terminal: Terminal, band: int) -> None:
    """A terminal that spans both regions, like a supply ring, serves in each."""
    rows = grid.split(terminal.nodes)[1]
    for leg, inside in zip(net.legs, (rows <= band, rows > band), strict=True):
        nodes = terminal.nodes[inside & leg.region.holds(grid, terminal.nodes)]
        if nodes.size:
            leg.terminals.append(replace(terminal, nodes=nodes))


def _to_the_edge(nets: dict[str, Net], pin: str, own: list[Net], side: Side, has_band: bool) -> Net:
    """The lane that takes a pin to the edge, or else its net in the band."""
    mirrored = [lane for lane in own if lane.name != lane.image]
    is_above = side == "top" or (side == "nearest" and bool(nets[pin].legs[1].terminals))
    if not mirrored or (is_above and has_band):
        return nets[pin]
    both = mirrored[0], nets[lanes.lane(mirrored[0].image, mirrored[0].name)]
    routed = [lane for lane in both if lane.legs[0].terminals]
    return min(routed, key=lambda lane: (not lane.port, (lane.name == pin) == (side == "right")))


def _add_port(grid: Grid, net: Net, pin: str, side: Side, plan: Floorplan) -> None:
    if net.port:
        return
    if (
        side == "right"
        and net.legs[0].terminals
        and not (net.name == net.image == pin and net.legs[1].terminals)
    ):
        side = "left"
    edges = dict(zip(_EDGE_LAYER, grid.box.sides(), strict=True))
    chosen = list(edges) if side == "nearest" else [side]
    nodes = np.concatenate(
        [grid.nodes(_EDGE_LAYER[s], edges[s])[:: plan.pin_pitch] for s in chosen]
    )
    if plan.ring:
        # In a corner it would be on two edges, and could be met from neither without a bend.
        _, rows, columns = grid.split(nodes)
        nodes = nodes[(rows % (grid.shape[1] - 1) > 0) | (columns % (grid.shape[2] - 1) > 0)]
    rows, seam = grid.split(nodes)[1], net.legs[0].region.row1 - 1
    # An edge that runs past both regions is met in the one that the net already has a terminal in.
    # A net that comes up from lanes has none yet, and is met in the band.
    for leg in sorted(
        net.legs, key=lambda leg: (not leg.terminals, bool(leg.terminals) != leg.mirrored)
    ):
        inside = leg.region.holds(grid, nodes) & ((rows <= seam) == leg.mirrored)
        if inside.any():
            net.port = Terminal(nodes[inside], is_metal=False)
            leg.terminals.append(net.port)
            return


def _add_pad(grid: Grid, net: Net, plan: Floorplan) -> None:
    """A pin that no device is on gets a stub of wire at the edge."""
    if any(terminal.is_metal for leg in net.legs for terminal in leg.terminals):
        return
    _add_port(grid, net, net.name, "nearest", plan)
    inner = zip(_EDGE_LAYER.values(), grid.box.grown(-PITCH).sides(), strict=True)
    nodes = np.concatenate([grid.nodes(layer, line) for layer, line in inner])
    nodes = nodes[grid.owner.flat[nodes] == FREE]
    for leg in (leg for leg in net.legs if leg.terminals):
        # On the axis, a mirrored stub is its own image.
        leg.terminals.append(Terminal(nodes[leg.region.holds(grid, nodes)], is_metal=False))
        leg.terminals += [_line(grid, leg, Rect(0, grid.box.y0, 0, grid.box.y1))] * leg.mirrored


def _line(grid: Grid, leg: Leg, line: Rect) -> Terminal:
    nodes = np.concatenate([grid.nodes(layer, line) for layer in METALS])
    return Terminal(nodes[leg.region.holds(grid, nodes)], is_metal=False)


def _join_pieces(grid: Grid, net: Net, own: list[Net], band: int) -> None:
    """A net's pieces meet only above the halves, which so stay exact mirror images."""
    box, (left, above) = grid.box, net.legs
    if net in own:
        left.terminals.append(_line(grid, left, Rect(0, box.y0, 0, box.y1)))
    if len(own) == 1 and not above.terminals:
        return
    y = grid.point(band * grid.shape[2])[2]
    for piece in own:
        half = piece.legs[0]
        seam = _line(grid, half, Rect(box.x0, y, 0, y))
        if not any(np.array_equal(seam.nodes, known.nodes) for known in half.terminals):
            half.terminals.append(seam)
        net.feeders += [(piece, piece.name != net.name)] * (piece is not net)
