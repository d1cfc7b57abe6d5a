"""A sheet's devices as bands, each with the supply along its top and the ground along its foot."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from statistics import mean
from typing import Any

from biofe_layout.circuit.devices import Device, Fet, Resistor
from biofe_layout.report.schematic.automatic import ordering
from biofe_layout.report.schematic.automatic.band import REACH_OF_A_ROW, Band, Stack
from biofe_layout.report.schematic.automatic.branches import Branch, as_written, lay_level, oriented
from biofe_layout.report.schematic.automatic.ordering import Link
from biofe_layout.report.schematic.automatic.stages import Column, from_the_top, stages
from biofe_layout.report.schematic.automatic.twins import Twins
from biofe_layout.report.schematic.parts import Content
from biofe_layout.report.schematic.rails import Rails
from biofe_layout.report.schematic.shapes import Instance

# Between rows, with one track for wires that cross a column, and with three.
_PITCH, _WIDE_PITCH = 160, 200


def device_bands(
    content: Content, devices: Sequence[Device[Any]], outside: Collection[str]
) -> Iterator[Band]:
    """`outside` are the nets that lead to something other than these devices."""
    rails, sides = content.rails, content.sides
    branches = oriented(devices, rails)
    twins = Twins(branches, content.pairs, rails)
    lay_level(branches, rails, outside, twins.image)
    level = [b for b in branches if b.is_level]
    columns = ordering.side_by_side(stages(branches, twins, rails), rails, sides.right)
    links = ordering.links(level, columns, rails, sides.left)
    places = {column: float(k) for k, column in enumerate(columns)}
    places |= {column: link.place for link in links for column in link.columns}
    link_of = {column: link for link in links for column in link.columns}
    for row in ordering.bands(sorted(places, key=places.__getitem__), rails):
        yield _band(content, row, link_of)


def _rows(columns: Sequence[Column], rails: Rails) -> dict[Branch, int]:
    """PMOS transistors hang from the supply, and NMOS ones stand on the ground."""
    over: dict[Branch, list[Branch]] = {}
    for _, stage in groupby(columns, key=lambda column: column.stage):
        over |= from_the_top([b for column in stage for b in column.branches], rails)
    beneath = dict.fromkeys(over, 0)
    for branch in reversed(list(over)):
        for above in over[branch]:
            beneath[above] = max(beneath[above], beneath[branch] + 1)
    ends = {net for branch in over for net in branch.ends}
    has_both = not any(ends.isdisjoint(side) for side in rails)
    last = max(int(has_both), max(beneath.values(), default=0))
    rows: dict[Branch, int] = {}
    for branch, higher in over.items():
        is_low = branch.polarity == "n" or branch.lower in rails.grounds
        is_low &= branch.upper not in rails.supplies
        highest = max((rows[b] + 1 for b in higher), default=0)
        rows[branch] = max(highest, (last - beneath[branch]) * is_low)
    return rows


def _heights(links: Sequence[Link], rows: Mapping[Branch, int], pitch: int) -> dict[Link, int]:
    """Between the rows where a link's nets are, and below any other in the same place."""
    last = max(rows.values(), default=0)
    spans: dict[str, tuple[float, float]] = {}
    for branch, row in rows.items():
        low, high = spans.get(branch.lower, (-0.5, last + 0.5))
        spans[branch.lower] = max(low, row + 0.5), high
        low, high = spans.get(branch.upper, (-0.5, last + 0.5))
        spans[branch.upper] = low, min(high, row - 0.5)
    spans = {b.gate: (row, row) for b, row in rows.items()} | spans
    found: dict[Link, int] = {}
    for link in links:
        lows, highs = zip(*(spans.get(net, (-0.5, last + 0.5)) for net in link.ends), strict=True)
        height = min(max(max(lows), min(0.5, *highs)), last + 0.5) if rows else 0
        y = round(height * pitch)
        earlier = [other for other in found if other.place == link.place]
        while any(abs(found[other] - y) < _room(other, link) for other in earlier):
            y += _PITCH // 2
        found[link] = y
        spans |= {net: (y / pitch,) * 2 for net in link.ends if net not in spans}
    return found


def _room(*links: Link) -> int:
    has_gate = any(column.branches[0].gate for link in links for column in link.columns)
    return _PITCH if has_gate else _PITCH // 2


def _band(content: Content, row: Sequence[Column], link_of: Mapping[Column, Link]) -> Band:
    rails, at = content.rails, {column: k for k, column in enumerate(row)}
    rows = _rows([column for column in row if column not in link_of], rails)
    gates, ends, in_row = defaultdict(list), defaultdict(list), defaultdict(list)
    for k, branch in ((at[column], b) for column in row for b in column.branches):
        gates[branch.gate].append(k)
        for net in branch.ends:
            ends[net].append(k)
        in_row[rows.get(branch)].append((k, branch))
    lined: dict[Branch, set[int]] = defaultdict(set)
    """The sides on which the next in its row has the same gate."""
    for (j, a), (k, b) in (two for entries in in_row.values() for two in pairwise(entries)):
        is_signal = a.polarity and b.polarity and not a.is_level and not rails.has(a.gate)
        if is_signal and a.gate == b.gate and k - j <= REACH_OF_A_ROW:
            lined[a].add(1)
            lined[b].add(-1)
            # An inverter's two gates stay on one side.
            if any(o.gate == a.gate and o.polarity != a.polarity for o in row[j].branches):
                lined[a].add(-1)

    lone = (b for b in rows if b.gate and not lined[b] and ends[b.gate] and not rails.has(b.gate))
    spans = [(net, ks) for net, ks in ends.items() if ks and not rails.has(net)]
    crossing = {net for net, ks in spans if max(ks) - min(ks) > 2}
    crossing |= {b.gate for b in lone if max(gates[b.gate]) - min(ends[b.gate]) not in (0, 1)}
    pitch = _WIDE_PITCH if len(crossing) > 1 else _PITCH
    heights = _heights(list(dict.fromkeys(link_of[c] for c in row if c in link_of)), rows, pitch)

    def facing(column: Column, branch: Branch) -> int:
        """Along its gate's line, else towards what drives it, and else away from the axis."""
        here, twin = at[column], at.get(column.twin or column, at[column])
        inward, drivers = (1 if twin > here else -1), ends[branch.gate]
        if len(lined[branch]) == 1:
            return min(lined[branch])
        if twin != here:
            is_crossed = here not in drivers and any(
                0 < (k - here) / (twin - here) <= 1 for k in drivers
            )
            return inward if is_crossed or (twin in gates[branch.gate] and drivers) else -inward
        others = [k for k in (gates[branch.gate] if here in drivers else drivers) if k != here]
        return 1 if others and not rails.has(branch.gate) and mean(others) > here else -1

    stacks = []
    for column in row:
        parts = [_instance(content, b, len(lined[b]) == 2) for b in column.branches]
        for part, branch in zip(parts, column.branches, strict=True):
            if branch.is_level:
                link = link_of[column]
                part.y = heights[link]
                # The second transistor of a switch has its gate below.
                is_under = any({*o.ends} == {*link.ends} and y < part.y for o, y in heights.items())
                part.sy = -1 if branch.gate and is_under else 1
            else:
                part.y = rows[branch] * pitch
                part.sx = -facing(column, branch) if branch.gate else 1
        twin = at.get(column.twin) if column.twin else None
        stacks.append(Stack(parts, column.stage, twin, column in link_of))
    return Band(stacks)


def _instance(content: Content, branch: Branch, is_passed: bool) -> Instance:
    device, written = branch.device, as_written(branch.device)
    # On its side, a transistor has its source on the left.
    first = written.source if branch.is_level and branch.polarity else written.upper
    is_reversed = first != branch.upper
    if is_reversed and not branch.is_level and isinstance(device.size, Fet | Resistor):
        device, is_reversed = device.turned(), False
    body = content.body_shown(device)
    # The gate's line would run over the tie.
    body = "named" if is_passed and body else body
    part = content.device(device, branch.is_level, body, is_passed)
    part.sx, part.sy = (
        -1 if is_reversed and flips else 1 for flips in (branch.is_level, not branch.is_level)
    )
    return part
