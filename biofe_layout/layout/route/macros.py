"""A routed block as one tile of a larger circuit. No wire of that circuit crosses it."""

from dataclasses import replace

from biofe_layout.circuit.netlist import Block, Circuit
from biofe_layout.layout.devices.tile import PITCH, Pin, Tile
from biofe_layout.layout.geometry.shapes import Cell, Rect, Reference
from biofe_layout.layout.place.floorplan import Floorplan, Side
from biofe_layout.layout.place.placer import Placement
from biofe_layout.layout.route.antenna import behind_port
from biofe_layout.layout.route.fill.harm import care_of
from biofe_layout.layout.route.grid import Grid
from biofe_layout.layout.route.nets import Net
from biofe_layout.process.technology import METALS


def with_every_pin(plan: Floorplan, circuit: Circuit) -> Floorplan:
    """A pin that the plan leaves out goes to the top edge, or if it is mirrored to the bottom."""
    image, pins = circuit.mirror_nets(), dict[str, Side](plan.pins)
    for pin in circuit.pins:
        twin = image.get(pin, pin)
        if twin not in pins:
            pins.setdefault(pin, "top" if twin == pin else "bottom")
    return replace(plan, pins=pins)


def as_tile(name: str, block: Block, cell: Cell, placement: Placement, nets: list[Net]) -> Tile:
    box, outer = placement.box, dict(zip(block.part.pins, block.nets, strict=True))
    # Its ports need a channel, whatever lies beside it.
    tile = Tile(Cell(name), box.width, box.height, clearance=2 * PITCH)
    tile.cell.references.append(Reference(replace(cell, ports=[]), -box.x0, -box.y0))
    tile.keep_out(tile.box, *METALS)
    grid, by_name = Grid(box), {net.name: net for net in nets}
    for port in cell.ports:
        # Of a mirrored pair, only one has been routed to the edge.
        twin = placement.image.get(port.name, port.name)
        net = next(by_name[n] for n in (port.name, twin) if by_name[n].port_node is not None)
        point = Rect(port.x, port.y, port.x, port.y).moved(-box.x0, -box.y0)
        behind = behind_port(grid, net, twin == port.name)
        tile.pins.append(Pin(outer[port.name], port.layer, (point,), behind=behind))
    tile.care = care_of(block.part, placement, nets).moved(-box.x0, -box.y0)
    tile.dummies = [
        replace(dummy, nets=tuple(outer.get(net, f"{name}_{net}") for net in dummy.nets))
        for dummy in placement.dummies()
    ]
    return tile
