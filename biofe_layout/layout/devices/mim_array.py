"""An array of MIM units, wired so that the ratios hold.

A grounded met2 plane lies under the plates. Under it, met1 trunks run along each column: those of
the top plates to buses above the array, those of the bottom plates to buses below. A top plate's
wiring therefore meets a bottom plate only inside a unit, where it is the same for all.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from biofe_layout.circuit.constraints import DummyRing
from biofe_layout.circuit.devices import Device, Fet, Mim
from biofe_layout.layout.devices import mim, underlay
from biofe_layout.layout.devices.rings import tap_bar
from biofe_layout.layout.devices.tile import PITCH, UPPER_PAD, Pin, Tile, track_above, track_below
from biofe_layout.layout.devices.vias import STUB_WIDTH, cut, stub
from biofe_layout.layout.geometry.shapes import Cell, Rect, Reference, snap
from biofe_layout.process.technology import rule

Sites = Sequence[Sequence[Device[Mim] | None]]
"""Rows from the bottom; None is a dummy."""

# netgen cannot compare parallel MIMs of two sizes, so all slim dummies of a chip share this one.
SLIM_SIDE = 2000
_TRUNK_PITCH = 500
_SHIELD_GAP = rule("m2.3b")
_SHIELD_MIN = 240
# A solid shield of more than this many nm^2 could take a window past the greatest density of met2.
_LARGEST_SOLID_SHIELD = 40_000 * 1000**2
# Past this, so would a circuit's plates and slotted shields. The rows then stand apart by this
# share of their pitch, with no metal between them but their trunks.
MOST_DENSE_PLATES, _OPENING_SHARE = 280_000 * 1000**2, 0.65
_SLOT_WIDTH, _SLOT_PITCH = 1200, 3200


@dataclass(frozen=True)
class _Column:
    x: int
    width: int
    reach: int
    tops: list[str]
    bottoms: list[str]

    def offset(self, side: list[str], net: str) -> int:
        """Of a trunk from the centre line. Those of one side spread out under the jumpers."""
        pitch = snap((self.reach - mim.INNER) / max(1, len(side) - 1))
        return max(mim.INNER, self.reach - side.index(net) * pitch)


def draw_array(
    name: str, sites: Sites, dummy_ring: DummyRing, ground: str, beneath: Device[Fet] | None,
    all_plates: int,
) -> Tile:  # fmt: skip
    """`beneath` is the MOS capacitor to ground that lies under each unit. `all_plates`
    is the area of the whole circuit's, which may share a density window with these."""
    devices = [device for row in sites for device in row if device]
    size = devices[0].size.unit
    is_slim = dummy_ring != "units" and min(size.w, size.l) >= SLIM_SIDE
    dummy = Mim(SLIM_SIDE, SLIM_SIDE) if is_slim else size
    wide, high = mim.plate_size(size)
    widths, heights = [wide] * len(sites[0]), [high] * len(sites)
    if dummy_ring != "none":
        side, end = mim.plate_size(dummy)
        widths, heights = [side, *widths, side], [end, *heights, end]
        blank = [None] * len(widths)
        sites = [blank, *([None, *row, None] for row in sites), blank]
    tops, bottoms = (list(dict.fromkeys(d.nets[k] for d in devices)) for k in (0, 1))

    buried = list(beneath.nets[:2]) if beneath else []
    bottoms = list(dict.fromkeys([*bottoms, *buried]))
    columns = _columns(sites, widths, wide, buried)
    bottom_bus = _buses(bottoms, tops, 0)
    first_row = max(bottom_bus.values())
    rows_pitch = [height + mim.ROW_GAP for height in heights]
    others = all_plates - len(devices) * size.w * size.l
    is_vast = columns[-1].x * sum(rows_pitch) + others > MOST_DENSE_PLATES
    opening = track_above(round(_OPENING_SHARE * max(rows_pitch))) if is_vast else 0
    ys = list(accumulate((pitch + opening for pitch in rows_pitch[:-1]), initial=first_row))
    jumpers = [y + mim.jumper_height(h) for y, h in zip(ys, heights, strict=True)]
    shield = Rect(
        -mim.JUMPER_END,
        first_row + mim.JUMPER_END + _SHIELD_GAP,
        columns[-1].x + _half_width(columns[-1].width, columns[-1].reach),
        jumpers[-1] + mim.JUMPER_WIDTH // 2 + _SHIELD_GAP + _SHIELD_MIN,
    )
    first_top = track_above(shield.y1 + _SHIELD_GAP + mim.JUMPER_END)
    top_bus = _buses(tops, bottoms, first_top)

    tile = Tile(Cell(name), track_above(shield.x1), max(top_bus.values()))
    last_trunk = columns[-1].x + columns[-1].reach
    bus_end = max(track_below(shield.x1 - mim.JUMPER_END), track_above(last_trunk))
    for net, y in (*top_bus.items(), *bottom_bus.items()):
        tile.strap(net, y, 0, bus_end)
        count = sum(device.nets[1] == net for device in devices) * (y == bottom_bus.get(net))
        above = sum(device.nets[0] == net for device in devices) * (y == top_bus.get(net))
        edge = 2 * count * (wide + high)
        tile.pins[-1] = tile.pins[-1]._replace(
            plate_edge=edge, top_plates=above, bottom_plates=count
        )
    _place_sites(tile, sites, columns, ys, heights, dummy, ground)
    for k, column in enumerate(columns):
        used = [(row[k], y) for row, y in zip(sites, jumpers, strict=True)]
        _draw_trunks(tile.cell, column, used, top_bus, bottom_bus)
        if beneath:
            xs = [column.offset(column.bottoms, net) for net in buried]
            for net, x in zip(buried, xs, strict=True):
                stub(tile.cell, column.x + x, bottom_bus[net], jumpers[-1])
            under = underlay.draw(size.w, beneath.size.m, *xs)
            rows = zip(sites, ys, strict=True)
            tile.cell.references += [Reference(under, column.x, y) for row, y in rows if row[k]]
    is_slotted = not beneath and shield.width * shield.height > _LARGEST_SOLID_SHIELD
    _draw_shield(tile, shield, sites, columns, jumpers, ground, is_slotted, opening)

    plates = Rect(0, first_row, shield.x1, jumpers[-1])
    tile.keep_out(tile.box, "met1", "met2")
    tile.keep_out(plates.grown(mim.PLATE_GAP + UPPER_PAD // 2), "met3")
    tile.keep_out(plates.grown(PITCH), "met4")
    return tile


def _buses(nets: list[str], opposite: list[str], first: int) -> dict[str, int]:
    """A net that is on both kinds of plate has an empty track on each side. A stray from it to
    another bus would lie across one of the array's own capacitors."""
    steps = (PITCH * (1 + (a in opposite or b in opposite)) for a, b in pairwise(nets))
    return dict(zip(nets, accumulate(steps, initial=first), strict=True))


def _half_width(width: int, reach: int) -> int:
    return max(-snap(-width / 2), reach + mim.JUMPER_END + _SHIELD_GAP + _SHIELD_MIN)


def _columns(sites: Sites, widths: list[int], unit: int, more: list[str]) -> list[_Column]:
    """Every column also has a trunk for each of `more`, among those of the bottom plates."""
    nets = [
        [list(dict.fromkeys([*(d.nets[k] for d in column if d), *more * k])) for k in (0, 1)]
        for column in zip(*sites, strict=True)
    ]
    trunks = max(len(side) for column in nets for side in column)
    unit_reach = max(mim.INNER + (trunks - 1) * _TRUNK_PITCH, mim.landing(unit))
    columns: list[_Column] = []
    for width, (tops, bottoms) in zip(widths, nets, strict=True):
        reach = unit_reach if width == unit else mim.landing(width)
        x = _half_width(width, reach)
        if columns:
            last = columns[-1]
            plates = -snap(-(last.width + width) / 2) + mim.PLATE_GAP
            wires = last.reach + reach + 2 * (mim.JUMPER_END + _SHIELD_GAP) + _SHIELD_MIN
            x = last.x + max(plates, wires)
        columns.append(_Column(x, width, reach, tops, bottoms))
    return columns


def _place_sites(
    tile: Tile,
    sites: Sites,
    columns: list[_Column],
    ys: list[int],
    heights: list[int],
    dummy: Mim,
    ground: str,
) -> None:
    unit: Cell | None = None
    dummies: dict[tuple[int, int], tuple[Cell, int]] = {}
    count = 0
    for row, y, height in zip(sites, ys, heights, strict=True):
        for device, column in zip(row, columns, strict=True):
            if device:
                cell = unit = unit or mim.draw_unit(device.size, column.reach)
            else:
                shape = column.width, height
                if shape not in dummies:
                    dummies[shape] = mim.draw_dummy(*shape, dummy)
                cell, squares = dummies[shape]
                count += squares
            tile.cell.references.append(Reference(cell, column.x, y))
    if count:
        tile.dummies.append(Device("", dummy.times(count), (ground, ground)))


def _draw_trunks(
    cell: Cell,
    column: _Column,
    sites: list[tuple[Device[Mim] | None, int]],
    top_bus: dict[str, int],
    bottom_bus: dict[str, int],
) -> None:
    for terminal, sign, nets, bus in (
        (0, -1, column.tops, top_bus),
        (1, 1, column.bottoms, bottom_bus),
    ):
        for net in nets:
            x = column.x + sign * column.offset(nets, net)
            stops = [
                bus[net],
                *(y for device, y in sites if device and device.nets[terminal] == net),
            ]
            stub(cell, x, min(stops), max(stops))
            for y in stops:
                cut(cell, "via1", x, y)


def _slots(column: _Column) -> list[int]:
    """The middles of the slots under a column's plates, well away from its trunks."""
    offsets = range(column.reach + _SLOT_PITCH, column.width // 2 - _SLOT_WIDTH, _SLOT_PITCH)
    return sorted(column.x + sign * offset for offset in offsets for sign in (-1, 1))


def _cut(band: Rect, slots: list[int]) -> list[Rect]:
    # Its ends are as narrow as its bars. A wide one would have a corner beside the ground pin.
    inner = band.grown(0, _SLOT_WIDTH - _SLOT_PITCH)
    if not slots or inner.height < _SLOT_WIDTH:
        return [band]
    xs = [band.x0, *(x + sign * _SLOT_WIDTH // 2 for x in slots for sign in (-1, 1)), band.x1]
    bars = [inner._replace(x0=x0, x1=x1) for x0, x1 in zip(xs[::2], xs[1::2], strict=True)]
    return [band._replace(y1=inner.y0), *bars, band._replace(y0=inner.y1)]


def _draw_shield(
    tile: Tile,
    shield: Rect,
    sites: Sites,
    columns: list[_Column],
    jumpers: list[int],
    ground: str,
    is_slotted: bool,
    opening: int,
) -> None:
    cell, y = tile.cell, shield.y0
    bands: list[Rect] = []
    slot_half, end = mim.JUMPER_WIDTH // 2 + _SHIELD_GAP, mim.JUMPER_END + _SHIELD_GAP
    for row, jumper in zip(sites, jumpers, strict=True):
        bands.append(shield._replace(y0=y, y1=jumper - slot_half))
        y, edges = jumper + slot_half, [shield.x0]
        for device, column in zip(row, columns, strict=True):
            if device:
                outer, inner = column.reach + end, mim.INNER - end
                edges += [column.x + offset for offset in (-outer, -inner, inner, outer)]
        edges.append(shield.x1)
        for x0, x1 in zip(edges[::2], edges[1::2], strict=True):
            cell.add("met2", Rect(x0, jumper - slot_half, x1, y))
        if opening and jumper != jumpers[-1]:
            cell.add("met2", Rect(shield.x0, y, edges[1], y + opening))
            y += opening
    slots = [x for column in columns for x in _slots(column)] if is_slotted else []
    cell.add("met2", *(part for band in bands for part in _cut(band, slots)), shield._replace(y0=y))

    # Ground lines part the top plates' trunks from the bottom plates', in a column and between two.
    low = shield.y0 + STUB_WIDTH
    between = [
        snap((a.x + a.reach + b.x - b.reach) / 2)
        for a, b in zip(columns, columns[1:], strict=False)
    ]
    for x in (*(column.x for column in columns), *between):
        stub(cell, x, low, jumpers[-1])
        cut(cell, "via1", x, low)
    for column in columns:
        tap_bar(cell, Rect(column.x, low, column.x, low + PITCH), "p")
    # A wire that left a band of wide metal at its corner would break the wide spacing rule.
    edges_of_bands = [Rect(0, track_above(b.y0 + end), 0, track_below(b.y1 - end)) for b in bands]
    tile.pins.append(Pin(ground, "met2", tuple(edges_of_bands)))
