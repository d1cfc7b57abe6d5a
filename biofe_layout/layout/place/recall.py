"""Keeps a packing, so that a circuit with slightly other sizes is placed as it was before."""

import math
from collections import Counter
from collections.abc import Sequence

from biofe_layout.layout.place import packing
from biofe_layout.layout.place.annealing import LEFT_OF
from biofe_layout.layout.place.floorplan import Seat
from biofe_layout.layout.place.packing import Block, Order, Packed, Shape, Wishes

# A block is much as it was if its sides are within this factor. Of the others, a few may be
# made room for, and more make it another circuit.
_ALIKE, _MOST_CHANGED = 1.2, 0.15
# Moving the blocks changes the wires, so it must bring the area down to this share.
_WORTH = 0.98


def seats(blocks: Sequence[Block], packed: Packed, room: Counter[Block]) -> tuple[Seat, ...]:
    order = packed.order
    first, second = ({b: k for k, b in enumerate(own)} for own in (order.first, order.second))
    return tuple(Seat(first[b], second[b], *b.shapes[order.shapes[b]][:2], room[b]) for b in blocks)


def repacked(blocks: Sequence[Block], known: Sequence[Seat], wishes: Wishes) -> Packed | None:
    """None if the seats are not those of these blocks, or break the floorplan."""
    if len(known) != len(blocks):
        return None
    seat = dict(zip(blocks, known, strict=True))
    shapes = {
        b: min(range(len(b.shapes)), key=lambda k: _unlikeness(b.shapes[k], seat[b])) for b in seat
    }
    changed = sum(_unlikeness(b.shapes[k], seat[b]) > math.log(_ALIKE) for b, k in shapes.items())
    is_in_order = all(
        seat[a].second < seat[b].second and (seat[a].first < seat[b].first) == (way == LEFT_OF)
        for one, other, way in wishes.relations
        for a in one
        for b in other
    )
    if changed > _MOST_CHANGED * len(blocks) or not is_in_order:
        return None
    first, second = (sorted(blocks, key=lambda block: seat[block][k]) for k in (0, 1))
    kept = packing.settled(Order(first, second, shapes), wishes)
    if all(b.shapes[k][:2] == seat[b][2:4] for b, k in shapes.items()):
        return kept
    better = (packing.polished if changed else packing.tidied)(kept.order, wishes)
    return better if math.prod(better.size) < _WORTH * math.prod(kept.size) else kept


def _unlikeness(shape: Shape, seat: Seat) -> float:
    # A track more or less makes no odds, however small the block.
    sides = zip(shape[:2], seat[2:4], strict=True)
    return max(abs(math.log((now + 8) / (before + 8))) for now, before in sides)
