"""From a circuit to a finished cell: place, route, draw the wires and label the pins."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from biofe_layout.circuit.devices import Device
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.errors import RoutingError
from biofe_layout.layout.devices.tile import PITCH, WIRE_WIDTH, Tile, with_turned_plate
from biofe_layout.layout.devices.vias import stack
from biofe_layout.layout.geometry.shapes import Cell, Port, Rect, Reference
from biofe_layout.layout.place.floorplan import Floorplan
from biofe_layout.layout.place.macro_shapes import pliable, shaped
from biofe_layout.layout.place.placer import Placement, Placer
from biofe_layout.layout.place.tiling import with_turned_plates
from biofe_layout.layout.route import diodes, mesh, widening
from biofe_layout.layout.route.fill import protect
from biofe_layout.layout.route.fill.harm import care_of
from biofe_layout.layout.route.grid import Grid, Nodes
from biofe_layout.layout.route.guides import Guides, guides
from biofe_layout.layout.route.macros import as_planned, as_tile, renamed, repeats, with_every_pin
from biofe_layout.layout.route.nets import Net, Part, collect_nets, parts_by_net, port_node
from biofe_layout.layout.route.router import AntennaError, CrowdedError, Router, has_many_devices
from biofe_layout.layout.route.shields import add_shields
from biofe_layout.parallel import each, usual_jobs
from biofe_layout.process.technology import NM_PER_UM

_SLACKS, _EASINGS, _MOST_CHANGES = (0, 1, 2, 4, 8, 14), 3, 3
# With many devices, some spot is sure to be crowded.
_AMPLE_SLACK = 2
# The microns of an outline that a macro leaves for wires and for a ring.
_ROUND_A_MACRO = 8
PORT_WIDTH = 320
# The greatest width and height of each macro, in microns.
_Rooms = Mapping[str, tuple[float, float]]
OnPlaced = Callable[[list[Device[Any]]], None]


@dataclass(frozen=True)
class Drawing:
    cell: Cell
    placement: Placement
    nets: list[Net]
    carried: Mapping[str, float]
    """The amps that each widened net can carry."""
    plan: Floorplan
    """With the packing that it took."""
    diodes: tuple[Device[Any], ...] = ()
    """Added where no wiring could keep to the antenna rule."""
    is_turned: bool = False
    """The cell is the placement with x and y exchanged."""

    def added(self) -> list[Device[Any]]:
        """The devices that belong in the netlist beside the circuit's own."""
        dummies = self.placement.dummies()
        return [*(map(with_turned_plate, dummies) if self.is_turned else dummies), *self.diodes]


def assemble(
    name: str,
    circuit: Circuit,
    plan: Floorplan,
    on_placed: OnPlaced | None = None,
    like: Drawing | None = None,
) -> Drawing:
    """`on_placed` is told of the likely dummies, before the wires are routed. Where it is placed
    `like` an earlier drawing, it is wired like it too."""
    given, is_turned = plan, plan.is_turned(circuit)
    plan = (plan.transposed() if is_turned else plan).in_names_of(circuit)
    circuit = with_turned_plates(circuit) if is_turned else circuit
    drawing = _routed(name, circuit, plan, None if is_turned else on_placed, like)
    protect(drawing.cell, care_of(circuit, drawing.placement, drawing.nets))
    cell = _transposed(drawing.cell) if is_turned else drawing.cell
    return replace(drawing, cell=cell, plan=given.packed_as(drawing.plan), is_turned=is_turned)


def _transposed(cell: Cell) -> Cell:
    inner = Reference(replace(cell, name="upright", ports=[]), 0, 0, transposed=True)
    ports = [port._replace(x=port.y, y=port.x) for port in cell.ports]
    return Cell(cell.name, references=[inner], ports=ports)


def _routed(
    name: str,
    circuit: Circuit,
    plan: Floorplan,
    on_placed: OnPlaced | None = None,
    like: Drawing | None = None,
) -> Drawing:
    """Channels are widened until every net routes, and can carry its current."""
    rest = circuit.without(plan.macros)
    macros, plan = _fitted_macros(circuit, rest, plan)
    slacks, added, weak = list(_SLACKS), list[Device[Any]](), list[Drawing]()
    if has_many_devices(rest):
        slacks, plan = [k for k in slacks if k >= _AMPLE_SLACK], replace(plan, cover=False)
    first_slack = slacks[0]

    def share_carried(drawing: Drawing) -> float:
        return min((amps / circuit.currents[n] for n, amps in drawing.carried.items()), default=1)

    while slacks:
        placer = Placer(rest, plan, slacks[0], macros)
        if is_first := slacks[0] == first_slack and not added:
            plan = replace(plan, packing=placer.packing)
        if on_placed:
            on_placed(placer.dummies())
            on_placed = None
        try:
            drawing = _with_room(name, rest, plan, placer, macros, like)
        except RoutingError as error:
            bare = error.nets if isinstance(error, AntennaError) else []
            if more := diodes.protect(rest, bare, added, name):
                added += more
                continue
            if placer.has_lids:
                plan = replace(plan, cover=False, packing=())
                continue
            if len(slacks) == 1 and not weak:
                raise RoutingError(str(error)) from None
        else:
            drawing = replace(drawing, diodes=tuple(added))
            if share_carried(drawing) >= 1:
                # Then the next layout of this circuit need not fail its way there again.
                eased = replace(drawing.plan, packing=placer.eased())
                return replace(drawing, plan=eased) if is_first else drawing
            weak.append(drawing)
        del slacks[0]
    return max(weak, key=share_carried)


def _fitted_macros(
    circuit: Circuit, rest: Circuit, plan: Floorplan
) -> tuple[dict[str, Tile], Floorplan]:
    """Each macro keeps to the outline. If together they do not, each is given less of it."""
    if not (plan.macros and plan.fit and plan.must_fit):
        return _macros(circuit, plan, {})
    width, height = (side - _ROUND_A_MACRO for side in plan.fit)
    rooms = {
        n: (width, height - own.headroom * PITCH / NM_PER_UM) for n, own in plan.macros.items()
    }
    tiles, packed = _macros(circuit, plan, rooms)
    box = Placer(rest, packed, 0, tiles).placement().box
    wide, high = box.width / plan.fit[0] / NM_PER_UM, box.height / plan.fit[1] / NM_PER_UM
    if (wide > 1) == (high > 1):
        return tiles, packed
    for name, (width, height) in rooms.items():
        # Some cannot shrink, so twice as much is asked of all.
        rooms[name] = (
            tiles[name].width / NM_PER_UM / wide**2 if wide > 1 else width,
            tiles[name].height / NM_PER_UM / high**2 if high > 1 else height,
        )
    return _macros(circuit, plan, rooms)


def _macros(circuit: Circuit, plan: Floorplan, rooms: _Rooms) -> tuple[dict[str, Tile], Floorplan]:
    """Each as a tile, and the plan with their packings. One that repeats is drawn once."""
    like = repeats(circuit, plan)
    last = None if rooms else pliable(circuit, plan, {*like, *(n for n, _ in like.values())})
    names = [name for name in plan.macros if name not in like and name != last]
    jobs = min(usual_jobs(), len(names))
    drawn = each(partial(_macro, circuit, plan, rooms), names, jobs) if names else []
    tiles = {name: tile for name, (tile, _) in zip(names, drawn, strict=True)}
    plans = {name: own for name, (_, own) in zip(names, drawn, strict=True)}
    for name, (first, nets) in like.items():
        tiles[name] = renamed(tiles[first], nets)
        plans[name] = plan.macros[name].packed_as(plans[first])
    placed = {name: as_planned(tile, plan.macros[name]) for name, tile in tiles.items()}
    if last:
        to_fit = {**plan.macros, last: shaped(circuit, plan, last, placed)}
        tile, own = _macro(circuit, replace(plan, macros=to_fit), rooms, last)
        placed[last], plans[last] = as_planned(tile, own), plan.macros[last].packed_as(own)
    placed = {name: placed[name] for name in plan.macros}
    in_order = {name: plans[name] for name in plan.macros}
    return placed, replace(plan, macros=in_order)


def _macro(circuit: Circuit, plan: Floorplan, rooms: _Rooms, name: str) -> tuple[Tile, Floorplan]:
    part = circuit.only(name)
    own = with_every_pin(plan.macros[name], part)
    if name in rooms:
        own = replace(own, fit=rooms[name], must_fit=True)
    drawing = _routed(name, part, own)
    tile = as_tile(name, part, drawing.cell, drawing.placement, drawing.nets)
    tile.dummies = drawing.added()
    return tile, drawing.plan


def _with_room(
    name: str,
    circuit: Circuit,
    plan: Floorplan,
    placer: Placer,
    macros: Mapping[str, Tile],
    like: Drawing | None,
) -> Drawing:
    """Blocks move apart where the wires do not fit, unless another packing is then smaller."""
    easings, changes, first = 0, 0, placer.packing
    while True:
        placement = placer.placement()
        own = plan if placer.packing is first else replace(plan, packing=placer.packing)
        try:
            known = guides(like.placement, like.nets, placement) if like else {}
            return _attempt(name, circuit, own, placement, macros, known)
        except CrowdedError as error:
            # To move the lids off the devices would cost more than a few more easings do.
            if easings == _EASINGS * (1 + placer.has_lids):
                raise
            placer.make_room(error.spots)
        is_new = changes < _MOST_CHANGES and placer.takes_another()
        easings, changes = (0, changes + 1) if is_new else (easings + 1, changes)


def _attempt(
    name: str,
    circuit: Circuit,
    plan: Floorplan,
    placement: Placement,
    macros: Mapping[str, Tile],
    known: Guides,
) -> Drawing:
    grid = Grid(placement.box)
    nets = collect_nets(grid, circuit, plan, placement)
    router = Router(grid, circuit, nets, bool(macros))
    router.run(known)
    if router.has_long_rails:
        mesh.add_ways(router)
    parts, heavy = parts_by_net(nets), widening.heavy(circuit.currents)
    for net, tracks in heavy.items():
        widening.widen(grid, router.users, parts[net], tracks)
    add_shields(router)

    top, half = replace(placement.between, name=name), Cell("half")
    for placed in placement.tiles:
        parent = half if placed.paired else top
        parent.references.append(Reference(placed.tile.cell, placed.x, placed.y))
    for leg in (leg for net in nets for leg in net.legs):
        for path in leg.paths:
            draw_path(half if leg.mirrored else top, grid, path)
        if leg.wide.size:
            widening.draw_wide(half if leg.mirrored else top, grid, leg.wide)
    if half.references:
        top.references += [Reference(half, 0, 0), Reference(half, 0, 0, mirrored=True)]
    top.ports = [_port(pin, parts[pin], grid, pin == circuit.supply) for pin in circuit.pins]
    carried = {net: widening.capacity(grid, parts[net], tracks) for net, tracks in heavy.items()}
    return Drawing(top, placement, nets, carried, plan)


def draw_path(cell: Cell, grid: Grid, path: Nodes) -> None:
    first = 0
    for _, same in groupby(np.diff(path).tolist()):
        last = first + len(list(same))
        (layer_a, xa, ya), (layer_b, xb, yb) = (grid.point(int(path[k])) for k in (first, last))
        first = last
        if layer_a == layer_b:
            cell.add(layer_a, Rect.between(xa, ya, xb, yb).grown(WIRE_WIDTH[layer_a] // 2))
        else:
            stack(cell, xa, ya, layer_a, layer_b)


def _port(pin: str, parts: list[Part], grid: Grid, high: bool) -> Port:
    """At the edge where the net was routed to one; else on its own metal."""
    node = port_node(grid, parts)
    if node is None:
        drawn = [
            (leg, flipped) for _, leg, flipped in parts if any(t.is_metal for t in leg.terminals)
        ]
        leg, flipped = min(drawn, key=lambda part: part[1])
        nodes = max((t.nodes for t in leg.terminals if t.is_metal), key=len)
        node = int((grid.mirrored(nodes) if flipped else nodes)[-1 if high else 0])
    return Port(pin, *grid.point(node), PORT_WIDTH)
