"""The ways to draw an array of capacitors, of resistors, or of any other unit."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from biofe_layout.circuit.constraints import DummyRing
from biofe_layout.circuit.devices import Device, Diode, Fet, Mim, Pnp, Resistor, Varactor
from biofe_layout.layout.devices import junctions, units
from biofe_layout.layout.devices.fet import STRAP_ROOM, TAP_SPAN
from biofe_layout.layout.devices.mim_array import draw_array
from biofe_layout.layout.devices.mim_lid import draw_lid
from biofe_layout.layout.devices.resistor import Segment, draw_bank, pitch_of
from biofe_layout.layout.devices.tile import Body
from biofe_layout.layout.devices.upper_mim import upper_mim
from biofe_layout.layout.place import patterns, shapes

_UNITS: dict[type, Any] = {
    Diode: junctions.diode,
    Pnp: junctions.pnp,
    Varactor: junctions.varactor,
    Mim: upper_mim,
}
# A bank that is this many times as wide as it is high may also be folded into rows.
_WIDEST_BANK = 4


def capacitors(
    members: Sequence[Device[Mim]],
    twins: Sequence[tuple[str, str, int]],
    ring: DummyRing,
    ground: str,
    beneath: Device[Fet] | None,
    all_plates: int,
    gap: int,
) -> shapes.Outlines:
    """With `twins`, it is the left half of an array of those pairs."""
    by_name = {d.name: d for d in members}
    counts = {d.name: d.size.m for d in members}
    grids: list[patterns.Grid]
    if twins:
        count = sum(each for *_, each in twins)
        root = round(count**0.5 / 2) * 2
        heights = range(max(2, root - 2), root + 5, 2)
        grids = [patterns.mirrored_half(twins, rows) for rows in heights if rows <= count + 1]
    elif len(members) == 1 and ring == "none":
        # A lone capacitor needs no centroid: any full rectangle will do.
        name, count = members[0].name, members[0].size.m
        grids = [[[name] * (count // r)] * r for r in range(1, count + 1) if count % r == 0]
    else:
        grids = [patterns.centroid_grid(counts)]
    outlines: shapes.Outlines = []
    for grid in grids:
        sites = [[by_name[name] if name else None for name in row] for row in grid]
        tile = draw_array(members[0].name, sites, ring, ground, beneath, all_plates)
        outlines += shapes.of_tile(tile, gap)
    return shapes.best(outlines)


def lids(device: Device[Mim], is_stack: bool, gap: int) -> shapes.Outlines:
    """Each full rectangle of its plates."""
    count = device.size.m
    counts = (rows for rows in range(1, count + 1) if count % rows == 0)
    tiles = (draw_lid(device, rows, count // rows, is_stack) for rows in counts)
    return shapes.best(outline for tile in tiles for outline in shapes.of_tile(tile, gap))


def resistors(
    members: Sequence[Device[Resistor]], body: Body, dummies: bool, gap: int
) -> shapes.Outlines:
    """In a bank of several, each resistor that splits evenly has a half on each side."""
    first, fewest = members[0], min(device.size.m for device in members)
    runs: dict[str, list[list[str]]] = {}
    for device in members:
        runs[device.name], half = device.strings(), device.size.m // 2
        if device.size.count == 1 and device.size.m % 4 == 0 and device.size.m > fewest:
            (nets,) = device.strings()
            runs[device.name] = [nets[: half + 1], nets[half:]]
    joints = {net for device in members for nets in device.strings() for net in nets[1:-1]}
    counts = {name: len(own) for name, own in runs.items()}
    if all(device.size.m % 2 == 0 for device in members):
        order = patterns.centroid_row(counts)
    else:
        half_line, middle = patterns.centroid_line(counts)
        left = [name for name, count in half_line for _ in range(count)]
        order = [*left, *_in_chains(middle, runs), *left[::-1]]
    line = _upright([runs[name].pop(0) for name in order])

    def bank(part: Sequence[list[Segment]]) -> Any:
        segments = [segment for run in part for segment in run]
        return draw_bank(first.name, first.size, segments, joints, body, dummies)

    outlines = shapes.of_tile(bank(line), gap)
    aspect = len(line) * pitch_of(first.size) / (first.size.l + STRAP_ROOM)
    if aspect > _WIDEST_BANK and not joints:
        for count in {round(math.sqrt(aspect / wanted)) for wanted in (1, _WIDEST_BANK / 2)}:
            rows = [shapes.of_tile(bank(part), gap) for part in patterns.folded(line, count)]
            outlines += shapes.stacked(rows)
    return shapes.best(outlines)


def _in_chains(names: Sequence[str], runs: dict[str, list[list[str]]]) -> list[str]:
    """So that resistors in series are neighbours."""
    left, order = list(names), list[str]()
    while left:
        ends = set(runs[order[-1]][0]) if order else set()
        order.append(next((name for name in left if not ends.isdisjoint(runs[name][0])), left[0]))
        left.remove(order[-1])
    return order


def _upright(runs: Sequence[list[str]]) -> list[list[Segment]]:
    """A run with an end on each side is turned so that its nets keep their sides."""
    is_on_top: dict[str, bool] = {}
    line = []
    for nets in runs:
        a, b = nets[0], nets[-1]
        if len(nets) % 2 == 0:
            if not is_on_top.get(a, not is_on_top.get(b, False)):
                nets, a, b = nets[::-1], b, a
            is_on_top |= {a: True, b: False}
        line.append([Segment(*two[:: -1 if k % 2 else 1]) for k, two in enumerate(pairwise(nets))])
    return line


def others(members: Sequence[Device[Any]], body: Body, matched: bool, gap: int) -> shapes.Outlines:
    """Rows of diodes, PNPs, varactors or upper MIMs, with a common centroid."""
    by_name, size = {device.name: device for device in members}, members[0].size
    unit: units.Unit = _UNITS[type(size)](size.unit)
    nets = {
        up: list(
            dict.fromkeys(
                d.nets[k.terminal] for d in members for k in unit.leads if k.upwards == up
            )
        )
        for up in (True, False)
    }
    grid = patterns.centroid_grid({name: device.size.m for name, device in by_name.items()})
    if len(members) == 1:
        columns = math.ceil(math.sqrt(size.m))
        grid = [[members[0].name] * min(columns, size.m - k) for k in range(0, size.m, columns)]
    if isinstance(size, Diode) and size.l + STRAP_ROOM > TAP_SPAN:
        grid = [[name] for row in grid for name in row]
    rows = (
        units.draw_row(
            members[0].name, unit, [n and by_name[n].nets or None for n in row], body, nets, matched
        )
        for row in grid
        if any(row)
    )
    drawn = [shapes.of_tile(tile, gap) for tile in rows]
    return shapes.gridded(drawn) if len(grid[0]) == 1 else shapes.stacked(drawn)
