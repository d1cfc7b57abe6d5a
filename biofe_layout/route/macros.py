"""A routed block as one tile of a larger circuit. No wire of that circuit crosses it."""

from dataclasses import replace

from biofe_layout.circuit.netlist import Block, Circuit
from biofe_layout.geometry.shapes import Cell, Rect, Reference
from biofe_layout.place.floorplan import Floorplan, Side
from biofe_layout.place.placer import Placement
from biofe_layout.primitives.tile import PITCH, Pin, Tile
from biofe_layout.route.nets import Net
from biofe_layout.tech.process import METALS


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
    legs = {net.name: net.legs for net in nets}
    for port in cell.ports:
        twin = placement.image.get(port.name, port.name)
        images = (leg for leg in legs[twin] if leg.mirrored)
        terminals = [t for leg in (*legs[port.name], *images) for t in leg.terminals]
        point = Rect(port.x, port.y, port.x, port.y).moved(-box.x0, -box.y0)
        # Its gates have a share of the antenna limit used up inside, so only half of them count.
        area = sum(t.gate_area for t in terminals) // 2
        is_driven = any(t.on_diffusion for t in terminals)
        tile.pins.append(Pin(outer[port.name], port.layer, (point,), area, is_driven))
    tile.dummies = [
        replace(dummy, nets=tuple(outer.get(net, f"{name}_{net}") for net in dummy.nets))
        for dummy in placement.dummies()
    ]
    return tile
