"""The track grid, and what the placer and the router need to know of a drawn piece."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from biofe_layout.circuit.devices import Device, Mim
from biofe_layout.layout.geometry.shapes import Cell, Rect, Reference

# The smallest pitch at which a lone met3 via pad has its minimum area and its spacing.
PITCH = 800
# Each is wide enough to enclose the vias above and below it in any direction.
WIRE_WIDTH = {"met1": 320, "met2": 370, "met3": 380, "met4": 380}
UPPER_PAD = 500


def track_above(position: int) -> int:
    return -(-position // PITCH) * PITCH


def track_below(position: int) -> int:
    return position // PITCH * PITCH


def with_turned_plate(device: Device[Any]) -> Device[Any]:
    """As it is read once x and y are exchanged. Magic takes a MIM's width along x, and netgen
    compares that with the card's, so every plate must end up the way that its card says."""
    if not isinstance(size := device.size, Mim):
        return device
    return replace(device, size=replace(size, w=size.l, l=size.w))


class Body(NamedTuple):
    """The silicon that a tile lies in."""

    net: str
    polarity: str = "p"
    deep_nwell: str | None = None
    """The net of the n-well that parts a p-well from the substrate."""
    thick: bool = False
    """Its oxide and its wells' spacings are those for 5 V."""


class Exposure(NamedTuple):
    """What the antenna rule sees of a piece of a net, as one metal is etched."""

    edge_um: float = 0.0
    gate_um2: float = 0.0
    diffusions: float = 0.0
    stacked_gate_um2: float = 0.0
    """Of the weakest other piece from which Magic reaches this one through stacked vias."""


class Pin(NamedTuple):
    """Metal that is joined inside the tile. `lines` are centre lines on the track grid."""

    net: str
    layer: str
    lines: tuple[Rect, ...]
    gate_area: int = 0
    """In nm^2, for the antenna rule."""
    on_diffusion: bool = False
    plate_edge: int = 0
    """Of the capacitors' bottom plates on it, in nanometres."""
    behind: tuple[Exposure, ...] = ()
    """If it is a port of a routed block, what is joined to it there, for each metal."""
    top_plates: int = 0
    """How many capacitors' top plates come down to it, each by a via3 on a via2."""
    bottom_plates: int = 0
    """Each comes down by a via2, which may lie on a via1."""


class Care(NamedTuple):
    """What fill must respect in a routed circuit."""

    delicate: list[Rect]
    """The wires of the sensitive nets and the clocks, and the devices on the sensitive nets."""
    mirrored: list[Rect]
    """The blocks that are mirrored about their middles, the innermost first."""

    def moved(self, dx: int, dy: int) -> "Care":
        return Care(*([rect.moved(dx, dy) for rect in rects] for rects in self))


@dataclass(eq=False)
class Tile:
    """Spans (0, 0) to (width, height), both on the track grid."""

    cell: Cell
    width: int = 0
    height: int = 0
    clearance: int = 0
    """Room that it needs from its neighbours beyond the usual gap."""
    pins: list[Pin] = field(default_factory=list)
    keepouts: list[tuple[str, Rect]] = field(default_factory=list)
    """No wire of the layer may have its centre line in the rectangle."""
    dummies: list[Device[Any]] = field(default_factory=list)
    care: Care = field(default_factory=lambda: Care([], []))
    """If it is a routed block."""
    body: Body | None = None
    """If its outline is a guard ring."""
    is_lid: bool = False
    """It has nothing below met3."""

    @property
    def box(self) -> Rect:
        return Rect(0, 0, self.width, self.height)

    def transposed(self) -> "Tile":
        """The same tile, with x and y exchanged."""
        return replace(
            self,
            cell=Cell(self.cell.name, references=[Reference(self.cell, 0, 0, transposed=True)]),
            width=self.height,
            height=self.width,
            pins=[p._replace(lines=tuple(x.transposed() for x in p.lines)) for p in self.pins],
            keepouts=[(layer, area.transposed()) for layer, area in self.keepouts],
            dummies=list(map(with_turned_plate, self.dummies)),
        )

    def inner_strap(self, net: str, y: int, xs: Sequence[int], *loads: Any) -> None:
        """A strap over the vias at `xs`. It keeps off the outline, which a neighbour may share."""
        x0, x1 = (min(max(PITCH, x), self.width - PITCH) for x in (min(xs), max(xs)))
        self.strap(net, y, track_below(x0), track_above(x1), *loads)
        self.cell.add("met2", Rect(min(xs), y, max(xs), y).grown(WIRE_WIDTH["met2"] // 2))

    def keep_out(self, area: Rect, *layers: str) -> None:
        self.keepouts += [(layer, area) for layer in layers]

    def strap(
        self, net: str, y: int, x0: int, x1: int, gate_area: int = 0, on_diffusion: bool = False
    ) -> None:
        """A met2 pin along a track."""
        line = Rect(x0, y, x1, y)
        self.cell.add("met2", line.grown(WIRE_WIDTH["met2"] // 2))
        self.pins.append(Pin(net, "met2", (line,), gate_area, on_diffusion))
