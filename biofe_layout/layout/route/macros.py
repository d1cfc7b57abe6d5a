"""A routed block as one tile of a larger circuit. No wire of that circuit crosses it."""

from dataclasses import replace

from biofe_layout.circuit.netlist import Circuit
from biofe_layout.layout.devices.tile import PITCH, Pin, Tile
from biofe_layout.layout.geometry.shapes import Cell, Rect, Reference
from biofe_layout.layout.place.floorplan import Floorplan, Side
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


def as_tile(name: str, part: Circuit, cell: Cell, placement: Placement, nets: list[Net]) -> Tile:
    box = placement.box
    # Its ports need a channel, whatever lies beside it.
    tile = Tile(Cell(name), box.width, box.height, clearance=2 * PITCH)
    tile.cell.references.append(Reference(replace(cell, ports=[]), -box.x0, -box.y0))
    tile.keep_out(tile.box, *METALS)
    grid, parts = Grid(box), parts_by_net(nets)
    for port in cell.ports:
        node = port_node(grid, parts[port.name])
        assert node is not None
        point = Rect(port.x, port.y, port.x, port.y).moved(-box.x0, -box.y0)
        behind = behind_port(grid, parts[port.name], node)
        tile.pins.append(Pin(port.name, port.layer, (point,), behind=behind))
    tile.care = care_of(part, placement, nets).moved(-box.x0, -box.y0)
    return tile
