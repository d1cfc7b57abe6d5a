"""Packs blocks, of which each has a choice of shapes, for least area and shortest wires."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from biofe_layout.compiled.arrays import aligned, indices
from biofe_layout.layout.compiled import run
from biofe_layout.layout.geometry.shapes import Rect, bounding
from biofe_layout.layout.place import annealing, clustering
from biofe_layout.layout.place.annealing import RUN
from biofe_layout.layout.place.spacing import MIXED, Edges, Nature
from biofe_layout.parallel import on_threads

# So few blocks are packed sooner than machine code loads.
_FEW, _MOVES_FOR_FEW = 5, 120
_MOVES_FOR_A_BLOCK, _MOST_STEPS = 6000, 24e8
# Of many blocks, the smaller ones are packed in groups until a region has few enough.
MANY, _MOST_AT_ONCE, _GROUP, _GROUP_EFFORT = 50, 30, 24, 0.15
# A track of wire costs a square of the grid in a layout this wide, and so on in proportion.
_PLAIN_SIDE, _LEAST_PRICE = 400, 0.5
# The first and last thresholds, and the share of the first at which the best try is polished.
_HOTTEST, _COLDEST, _WARM, _TRIES = 2.0, 10.0, 0.02, 4
# Of very many, all but the largest are, or their wires would cross the whole layout.
VERY_MANY = 300
_USUAL_WASTE = 1.4
_COOL, _TIDYING_EFFORT = 0.002, 0.15
# As shares of a square's side.
_WIDTHS = 1.4, 0.7, 0.9, 0.55, 1.15, 0.8, 0.62, 1.0
# The share of its area that a layout pays for being about 2.6 times as wide or as high as wanted.
_TO_ASPECT, _TO_SQUARE = 0.2, 0.03


class Shape(NamedTuple):
    """In tracks. `pins` has a box round the pins of each of its block's nets."""

    width: int
    height: int
    pins: list[Rect]


@dataclass(frozen=True, eq=False)
class Block:
    shapes: Sequence[Shape]
    nets: list[Hashable]
    nature: Nature
    mirrored: bool
    on_axis: bool = False
    group: "Order | None" = None


@dataclass(frozen=True)
class Order:
    """A sequence pair, and the shape of each block."""

    first: Sequence[Block]
    second: Sequence[Block]
    shapes: Mapping[Block, int] = field(default_factory=dict)

    def ungrouped(self) -> "Order":
        inner = {block: block.group for block in self.first if block.group}
        first = [b for o in self.first for b in (inner[o].first if o in inner else [o])]
        second = [b for o in self.second for b in (inner[o].second if o in inner else [o])]
        shapes = {b: k for order in (self, *inner.values()) for b, k in order.shapes.items()}
        return Order(first, second, shapes).ungrouped() if inner else self


@dataclass(frozen=True)
class Wishes:
    gaps: Callable[[Sequence[Block]], NDArray[np.int32]]
    edges: Callable[[Block], Edges]
    relations: Sequence[tuple[Sequence[Block], Sequence[Block], int]] = ()
    """Each of the first blocks lies so to each of the second."""
    anchors: Mapping[tuple[Hashable, bool], int] = field(default_factory=dict)
    """Where a net leaves the half, or the band."""
    weights: Mapping[Hashable, int] = field(default_factory=dict)
    aspect: float | None = None
    fit: tuple[float, float] = (math.inf, math.inf)
    least_price: float = _LEAST_PRICE
    paid: tuple[float, float] = (0, 0)
    """A width and a height under which nothing is saved."""


@dataclass(frozen=True)
class Packed:
    order: Order
    corners: Mapping[Block, tuple[int, int]]
    half: tuple[int, int]
    band: tuple[int, int]
    cost: float

    @property
    def size(self) -> tuple[int, int]:
        return max(2 * self.half[0], self.band[0]), self.half[1] + self.band[1]

    def box(self, block: Block) -> Rect:
        width, height, _ = block.shapes[self.order.shapes[block]]
        return Rect(0, 0, width, height).moved(*self.corners[block])


def by_area(start: Order, wishes: Wishes, effort: float, tries: int) -> list[Packed]:
    """Several packings, the smallest first. Each also weighs the wires."""
    side = math.sqrt(_USUAL_WASTE * least_area(start.first))

    def tried(k: int) -> Packed:
        if not k or wishes.aspect or min(wishes.fit) < math.inf:
            return packed(start, wishes, effort, k)
        # To change the width, many blocks must move at once, which annealing seldom does.
        width, tight = _WIDTHS[k % len(_WIDTHS)], replace(wishes, least_price=_LEAST_PRICE / 2)
        held = replace(tight, fit=(side * width, math.inf), aspect=width**2)
        return polished(packed(start, held, effort, k).order, tight, effort)

    return sorted(map(tried, range(tries)), key=partial(_badness, wishes))


def _badness(wishes: Wishes, found: Packed) -> tuple[float, float]:
    over = (max(0, side - most) for side, most in zip(found.size, wishes.fit, strict=True))
    return sum(over), math.prod(map(max, found.size, wishes.paid))


def packed(start: Order, wishes: Wishes, effort: float = 1.0, seed: int = 0) -> Packed:
    """`start` keeps the relations that are wished for."""
    if len(start.first) > VERY_MANY and not wishes.aspect:
        # Groups are so alike that one long row of them would never begin a second.
        wishes = replace(wishes, aspect=1.0)
    count = len(start.first)
    named = {block for one, other, _ in wishes.relations for block in (*one, *other)}
    for mirrored in (True, False):
        while True:
            region = [block for block in start.first if block.mirrored == mirrored]
            parts = _MOST_AT_ONCE if len(region) > VERY_MANY else max(1, len(region))
            small = least_area(region) / parts / (1 + mirrored)
            loose = [b for b in region if b not in named and not b.on_axis and _area(b) <= small]
            if len(start.first) <= MANY or len(region) <= _MOST_AT_ONCE or len(loose) <= _GROUP:
                break
            start = _grouped(start, loose, wishes, effort)
    seeds = [1 + seed + 1000 * k for k in range(_TRIES)]
    tries = on_threads(partial(_annealed, start, wishes, effort / _TRIES, 1.0), seeds)
    # Once their groups are broken up, the second best often ends the smaller.
    best = sorted(tries, key=lambda found: found.cost)[: 1 + (len(start.first) < count)]
    ends = on_threads(lambda found: polished(found.order.ungrouped(), wishes, effort), best)
    return min(ends, key=partial(_badness, wishes))


def polished(order: Order, wishes: Wishes, effort: float = 1.0) -> Packed:
    return _annealed(order, wishes, effort / 2, _WARM)


def tidied(order: Order, wishes: Wishes) -> Packed:
    """Closes up what a few larger blocks have pushed apart, and leaves most where they are."""
    return _annealed(order, wishes, _TIDYING_EFFORT, _COOL)


def within(wishes: Wishes, blocks: Sequence[Block], width: float, height: float) -> Wishes:
    """With an aspect that such an outline allows."""
    area, aspect = _USUAL_WASTE * least_area(blocks), wishes.aspect or 1.0
    allowed = min(max(aspect, area / height**2), width**2 / area)
    return replace(
        wishes, fit=(width, height), aspect=wishes.aspect if allowed == aspect else allowed
    )


def settled(order: Order, wishes: Wishes) -> Packed:
    return _annealed(order, wishes, 0)


def least_area(blocks: Iterable[Block]) -> int:
    return sum(_area(block) * (1 + block.mirrored) for block in blocks)


def outlines(blocks: Iterable[Block]) -> int:
    """The area that a track more between them would take."""
    return sum(min(s.width + s.height for s in b.shapes) * (1 + b.mirrored) for b in blocks)


def _area(block: Block) -> int:
    return min((shape.width + 1) * (shape.height + 1) for shape in block.shapes)


def _grouped(order: Order, loose: list[Block], wishes: Wishes, effort: float) -> Order:
    inside = Wishes(wishes.gaps, lambda _: Edges(0, 0, 0, 0), weights=wishes.weights)
    inside = replace(inside, aspect=1 + loose[0].mirrored)
    parted = clustering.groups([b.nets for b in loose], list(map(_area, loose)), _GROUP)
    members, groups = [[loose[k] for k in own] for own in parted], []
    each = on_threads(lambda b: _annealed(Order(b, b), inside, effort * _GROUP_EFFORT), members)
    for blocks, found in zip(members, each, strict=True):
        pins: dict[Hashable, list[Rect]] = {}
        for block in blocks:
            boxes = block.shapes[found.order.shapes[block]].pins
            for net, box in zip(block.nets, boxes, strict=True):
                pins.setdefault(net, []).append(box.moved(*found.corners[block]))
        shape = Shape(*max(found.half, found.band), list(map(bounding, pins.values())))
        groups.append(Block([shape], list(pins), MIXED, blocks[0].mirrored, group=found.order))
    gone = set(loose)
    first, second = ([b for b in own if b not in gone] for own in (order.first, order.second))
    return Order(first + groups, second + groups)


def _annealed(
    order: Order, wishes: Wishes, effort: float, heat: float = 1.0, seed: int = 1
) -> Packed:
    blocks = sorted(order.first, key=lambda block: (not block.on_axis, not block.mirrored))
    count, number = len(blocks), {block: k for k, block in enumerate(blocks)}
    split = sum(block.mirrored for block in blocks)
    first, second = (
        [number[block] for block in sorted(own, key=lambda block: not block.mirrored)]
        for own in (order.first, order.second)
    )
    first_shape = np.cumsum([0, *(len(block.shapes) for block in blocks)])
    chosen = first_shape[:-1] + [order.shapes.get(block, _squarest(block)) for block in blocks]
    state = indices([*np.argsort(first), *second, *chosen, *np.argsort(second), *[0] * RUN])
    required = np.zeros((count, count), np.int32)
    for one, other, way in wishes.relations:
        rows, columns = ([number[block] for block in own] for own in (one, other))
        required[np.ix_(rows, columns)], required[np.ix_(columns, rows)] = way, -way

    area = least_area(blocks)
    price = max(wishes.least_price, math.sqrt(area) / _PLAIN_SIDE)
    is_compiled, largest = count > _FEW, max(split, count - split)
    moves = min(_MOVES_FOR_A_BLOCK * count, _MOST_STEPS / (largest * (largest + 60)))
    moves = round(effort * (moves if is_compiled else _MOVES_FOR_FEW * count))
    hottest, coldest = heat * _HOTTEST * area / math.sqrt(count), _COLDEST * price
    cooling = round((coldest / hottest) ** (1 / max(moves, 1)), 10)
    shapes = [shape for block in blocks for shape in block.shapes]
    sizes = np.array([shape[:2] for shape in shapes], np.float32).ravel()
    edges = np.array([*map(wishes.edges, blocks)], np.float32).ravel()
    gaps = np.append(wishes.gaps(blocks), [0] * RUN).astype(np.float32)
    related, corners = indices(required.any(axis=1)), np.zeros(2 * count, np.int32)
    leaning = _TO_ASPECT if wishes.aspect else _TO_SQUARE
    aims = wishes.aspect or 1, leaning, *wishes.fit, _USUAL_WASTE * area, *wishes.paid
    cost, *sides = run(
        annealing.anneal,
        is_compiled,
        (sum(block.on_axis for block in blocks), split, count),
        (indices(first_shape), sizes, gaps, required.ravel(), edges, related),
        _wires(blocks, wishes, price),
        tuple(map(float, aims)),
        (moves, float(hottest), cooling, seed),
        state,
        (state.copy(), state.copy(), aligned((count // RUN + 1) * RUN).view(np.float32)),
        corners,
    )
    half, band = (sides[0], sides[1]), (sides[2], sides[3])
    places, ordered, chosen = state[: 3 * count].reshape(3, count)
    found = Order(
        [blocks[k] for k in np.argsort(places)],
        [blocks[k] for k in ordered],
        dict(zip(blocks, (chosen - first_shape[:-1]).tolist(), strict=True)),
    )
    at = zip(*corners.reshape(2, count).tolist(), strict=True)
    return Packed(found, dict(zip(blocks, at, strict=True)), half, band, cost)


def _squarest(block: Block) -> int:
    return min(range(len(block.shapes)), key=lambda k: max(block.shapes[k][:2]))


def _wires(blocks: Sequence[Block], wishes: Wishes, price: float) -> tuple[NDArray[Any], ...]:
    on_net: dict[tuple[Hashable, bool], list[tuple[int, int]]] = {}
    for k, block in enumerate(blocks):
        for place, net in enumerate(block.nets):
            on_net.setdefault((net, block.mirrored), []).append((k, place))
    keys = [key for key, pins in on_net.items() if len(pins) > 1 or wishes.anchors.get(key)]
    keys.sort(key=lambda key: (not key[1], not wishes.anchors.get(key, 0) & annealing.SHUNNED))
    first_pin = np.cumsum([0, *(len(on_net[key]) for key in keys)])
    anchors = [*(wishes.anchors.get(key, 0) for key in keys), 0]
    shapes = [shape for block in blocks for shape in block.shapes]
    return (
        indices([0, sum(mirrored for _, mirrored in keys), len(keys)]),
        indices([*zip(first_pin, anchors, strict=True)]).ravel(),
        np.array([price * wishes.weights.get(net, 1) * (1 + mirrored) for net, mirrored in keys]),
        indices([pin for key in keys for pin in on_net[key]]).ravel(),
        indices(np.cumsum([0, *(len(shape.pins) for shape in shapes)])),
        np.array([k for shape in shapes for box in shape.pins for k in box], np.int32),
    )
