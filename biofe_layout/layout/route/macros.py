"""A routed block as one tile of a larger circuit. No wire of that circuit crosses it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import combinations

from biofe_layout.circuit.netlist import Circuit
from biofe_layout.layout.devices import frame
from biofe_layout.layout.devices.tile import PITCH, Care, Pin, Tile
from biofe_layout.layout.geometry.shapes import Cell, Rect, Reference
from biofe_layout.layout.place.floorplan import Floorplan, Side
from biofe_layout.layout.place.macro_shapes import MACRO_CLEARANCE
from biofe_layout.layout.place.placer import Placement
from biofe_layout.layout.route.antenna import behind_port
from biofe_layout.layout.route.fill.harm import care_of
from biofe_layout.layout.route.grid import Grid
from biofe_layout.layout.route.nets import Net, parts_by_net, port_node
from biofe_layout.process.technology import METALS


def with_every_pin(plan: Floorplan, circuit: Circuit) -> Floorplan:
    """A pin that the plan leaves out goes to the top edge, or if it is mirrored to the bottom."""
    image = circuit.mirror_nets()
    pins: dict[str, Side] = {pin: side for pin, side in plan.pins.items() if pin in circuit.pins}
    for pin in circuit.pins:
        twin = image.get(pin, pin)
        if twin not in pins:
            pins.setdefault(pin, "top" if twin == pin else "bottom")
    return replace(plan, pins=pins)


def _nets_of_copy(first: Circuit, other: Circuit) -> dict[str, str] | None:
    """For each net of `first`, that of `other`, if they have like devices in the same order and
    the same constraints."""
    ours, theirs = list(first.devices.values()), list(other.devices.values())
    if [(d.size, d.block) for d in ours] != [(d.size, d.block) for d in theirs]:
        return None
    names = dict(zip(first.devices, other.devices, strict=True))
    pairs = {p for a, b in zip(ours, theirs, strict=True) for p in zip(a.nets, b.nets, strict=True)}
    nets = dict(pairs)

    def intent(c: Circuit, net: Callable[[str], str], name: Callable[[str], str]) -> list[object]:
        own = c.nets().keys()
        return [
            [
                {net(n) for n in own & kind}
                for kind in (set(c.pins), c.sensitive, c.noisy, c.clocks)
            ],
            {net(n): amps for n, amps in c.currents.items() if n in own},
            {net(n): tuple(map(name, devices)) for n, devices in c.kelvin.items()},
            [(tuple(map(name, m.devices)), m.matching) for m in c.matches],
            [(tuple(map(name, s.devices)), s.turned) for s in c.symmetric],
            {name(plate): name(under) for plate, under in c.beneath.items()},
        ]

    is_one_to_one = len(pairs) == len(nets) == len(set(nets.values()))
    is_alike = is_one_to_one and intent(first, nets.__getitem__, names.__getitem__) == intent(
        other, str, str
    )
    return nets if is_alike else None


def repeats(circuit: Circuit, plan: Floorplan) -> dict[str, tuple[str, dict[str, str]]]:
    """For each macro that is a copy of an earlier one: which, and what its nets are named here."""
    parts, found = {name: circuit.only(name) for name in plan.macros}, {}
    for earlier, name in combinations(parts, 2):
        if earlier in found or name in found:
            continue
        if nets := _nets_of_copy(parts[earlier], parts[name]):
            theirs, own = plan.macros[earlier], plan.macros[name]
            pins = {nets.get(pin, pin): side for pin, side in theirs.pins.items()}
            if replace(theirs, pins=pins, packing=own.packing, upside_down=own.upside_down) == own:
                found[name] = earlier, nets
    return found


def renamed(tile: Tile, nets: Mapping[str, str]) -> Tile:
    """The same cell between other nets."""
    pins = [pin._replace(net=nets.get(pin.net, pin.net)) for pin in tile.pins]
    dummies = [replace(d, nets=tuple(nets.get(n, n) for n in d.nets)) for d in tile.dummies]
    return replace(tile, pins=pins, dummies=dummies)


def as_planned(tile: Tile, plan: Floorplan) -> Tile:
    """With its headroom, and the right way up."""
    height = tile.height + plan.headroom * PITCH
    if not plan.upside_down:
        return replace(tile, height=height)

    def over(rect: Rect) -> Rect:
        return rect._replace(y0=height - rect.y1, y1=height - rect.y0)

    # A reference can mirror only about the upright axis.
    cell = tile.cell
    for step in (Reference(cell, 0, 0, transposed=True), Reference(cell, 0, 0, mirrored=True)):
        cell = Cell(f"{tile.cell.name}_turned", references=[step._replace(cell=cell)])
    return replace(
        tile,
        cell=Cell(tile.cell.name, references=[Reference(cell, 0, height, transposed=True)]),
        height=height,
        pins=[pin._replace(lines=tuple(map(over, pin.lines))) for pin in tile.pins],
        keepouts=[(layer, over(area)) for layer, area in tile.keepouts],
        care=Care(*(list(map(over, rects)) for rects in tile.care)),
    )


def as_tile(name: str, part: Circuit, cell: Cell, placement: Placement, nets: list[Net]) -> Tile:
    box = placement.box
    tile = Tile(Cell(name), box.width, box.height, MACRO_CLEARANCE)
    tile.cell.references.append(Reference(replace(cell, ports=[]), -box.x0, -box.y0))
    tile.keep_out(tile.box, *METALS)
    grid, parts = Grid(box), parts_by_net(nets)
    # A parent feeds a ring wherever that is nearest, and may go on from its far side.
    rings = {net: metal for p in placement.tiles for net, metal in frame.outermost(p.tile, box)}
    for port in cell.ports:
        node = port_node(grid, parts[port.name])
        assert node is not None
        point = Rect(port.x, port.y, port.x, port.y).moved(-box.x0, -box.y0)
        behind = behind_port(grid, parts[port.name], node)
        pin = Pin(port.name, port.layer, (point,), behind=behind)
        if port.name in rings:
            pin = pin._replace(layer=rings[port.name], lines=tuple(tile.box.sides()))
        tile.pins.append(pin)
    tile.care = care_of(part, placement, nets).moved(-box.x0, -box.y0)
    return tile
