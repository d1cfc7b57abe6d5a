"""Parasitic capacitance between nets: overlap, fringe and sidewall, with shielding.

The layout is cut into slabs at every corner's height, and each slab into segments at every edge.
Within a segment the stack is uniform, so every sum is exact for Manhattan shapes. A second pass,
with x and y exchanged, takes the other edges. The steps of a slanted edge are weighted to its true
length and distances. What a device's model holds is left out: a channel, its junctions,
a MIM's plates, a resistor's body.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from biofe_layout.process.technology import CONDUCTORS, NM_PER_UM, STACK
from biofe_layout.verify.shapes import boxes as bx
from biofe_layout.verify.shapes.boxes import Floats, Ints
from biofe_layout.verify.shapes.slants import Slants

Terms = Iterator[tuple[NDArray[np.int32], NDArray[np.int32], Floats]]
PLANES = ("well", "diff", "poly", "li", "met1", "met2", "met3", "capm", "met4", "cap2m", "met5")
_DIFF, _POLY = (PLANES.index(name) for name in ("diff", "poly"))
_HALO = int(STACK["halo"] * NM_PER_UM)
_ATTO, _ENDLESS = 1e-18, 1e30
# Slabs are cut within tiles, so that time grows with the bars and memory not at all.
_SMALLEST_TILE, _LARGEST_TILE, _BARS_IN_TILE = 32_000, 256_000, 6000
_BARS_IN_SPARSE_TILE = 200
_MOST_NETS_IN_TABLE = 2000


def _coefficients() -> Floats:
    """[upper, lower] -> overlap, fringe down, fringe up."""
    table = np.zeros((len(PLANES), len(PLANES), 3))
    for upper, row in STACK["capacitance"].items():
        for lower, values in row.items():
            table[PLANES.index(upper), PLANES.index(lower)] = values
    # Seen from above, a MIM's top plate stands in for the metal under it.
    for plate in map(PLANES.index, ("capm", "cap2m")):
        table[plate + 1 :, plate, :2] = table[plate + 1 :, plate - 1, :2]
    return table


_TABLE = _coefficients()


def couplings(
    planes: Mapping[str, tuple[Ints, Ints]],
    slants: Mapping[str, Slants],
    substrate: int,
    is_turned: bool,
) -> dict[tuple[int, int], float]:
    """Farads between pairs of nets, the lower number first. A plane is its bars and their nets.
    The whole is the sum of a pass that `is_turned` and one that is not."""
    boxes = np.vstack([bars for bars, _ in planes.values()])
    nets = np.concatenate([nets for _, nets in planes.values()])
    plane = np.repeat([*map(PLANES.index, planes)], [len(bars) for bars, _ in planes.values()])
    total: dict[tuple[int, int], float] = defaultdict(float)
    crowd = np.unique(bx.centres(boxes) // _SMALLEST_TILE, axis=0, return_counts=True)[1]
    scale = math.isqrt(_BARS_IN_TILE // int(crowd.max(initial=1)))
    finest = min(_LARGEST_TILE, _SMALLEST_TILE * max(1, scale))
    for start, side, members, clipped in _tiles(
        boxes[:, [1, 0, 3, 2]] if is_turned else boxes, finest
    ):
        # Within a tile, nets are numbered from 1: zero stands for an empty place.
        present, local = np.unique(np.append([-1, substrate], nets[members]), return_inverse=True)
        segments = _Segments(clipped, plane[members], local[2:], int(local[1]), start, side)
        attofarads = _Sums(len(present))
        for term in chain(
            segments.edge_terms(slants, is_turned),
            () if is_turned else segments.overlap_terms(),
        ):
            attofarads.add(*term)
        a, b, values = attofarads.pairs()
        for *pair, value in zip(present[a].tolist(), present[b].tolist(), values, strict=True):
            total[min(pair), max(pair)] += value * _ATTO
    return dict(total)


class _Sums:
    """A table of net by net, or a list of terms where a tile has too many nets for that."""

    def __init__(self, count: int) -> None:
        self._count, self._is_table = count, count <= _MOST_NETS_IN_TABLE
        self._keys = [np.zeros(0, np.int64)]
        self._values: list[Floats] = [np.zeros(count * count * self._is_table)]

    def add(self, a: NDArray[np.int32], b: NDArray[np.int32], values: Floats) -> None:
        keys = a.astype(np.int64) * self._count + b
        if self._is_table:
            np.add.at(self._values[0], keys, values)
        else:
            keys, which = np.unique(keys, return_inverse=True)
            self._keys.append(keys)
            self._values.append(bx.sums(which, values, len(keys)))

    def pairs(self) -> tuple[Ints, Ints, list[float]]:
        values = np.concatenate(self._values)
        kept = np.flatnonzero(values > 0)
        a, b = np.divmod(kept if self._is_table else np.concatenate(self._keys)[kept], self._count)
        return a[a != b], b[a != b], values[kept][a != b].tolist()


def _tiles(boxes: Ints, finest: int) -> Iterator[tuple[int, int, Ints, Ints]]:
    """Each tile's left edge and side, the bars that its fields can reach, and their parts there.

    A tile with few bars is not divided, so a large plate costs no more than a small one.
    """
    if not len(boxes):
        return
    reach = _HALO + 1
    (x, y), far = (boxes[:, :2].min(axis=0) - reach) // finest * finest, boxes[:, 2:].max(axis=0)
    side = finest << (int((far + reach - (x, y)).max()) // finest).bit_length()
    waiting = [(int(x), int(y), side, np.arange(len(boxes)))]
    while waiting:
        x, y, side, members = waiting.pop()
        clipped = bx.common(boxes[members], np.array([[x - reach, y, x + side + reach, y + side]]))
        solid = (bx.sizes(clipped) > 0).all(axis=1)
        members, half = members[solid], side // 2
        if side > finest and len(members) > _BARS_IN_SPARSE_TILE:
            waiting += [(x + dx, y + dy, half, members) for dx in (0, half) for dy in (0, half)]
        elif len(members):
            yield x, side, members, clipped[solid]


class _Segments:
    """Segment k starts at x[k] and ends at x[k + 1]. Net numbers are positive; 0 is empty."""

    def __init__(
        self, boxes: Ints, plane: Ints, net: Ints, substrate: int, start: int, side: int
    ) -> None:
        ys = np.unique(boxes[:, 1::2])
        first, last = (np.searchsorted(ys, boxes[:, side]) for side in (1, 3))
        bar, slab = bx.ranges(first, last - first)
        origin, width = start - 2 * _HALO, side + 4 * _HALO
        slab_ends = np.arange(1, len(ys)) * width - 1
        sides = [slab * width + boxes[bar, side] - origin for side in (0, 2)]
        keys, position = np.unique(np.concatenate([*sides, slab_ends]), return_inverse=True)
        slabs, x = np.divmod(keys, width)
        self.x, self.height = x + origin, np.diff(ys)[slabs] / NM_PER_UM
        self.y = (ys[:-1] + np.diff(ys) // 2)[slabs]
        self.start, self.stop, self.is_end = start, start + side, x == width - 1

        # Each bar adds its net's number at its left edge, and takes it away at its right.
        steps = np.zeros((len(PLANES), len(keys)), np.int32)
        steps[plane[bar], position[: len(bar)]] = net[bar]
        steps[plane[bar], position[len(bar) : 2 * len(bar)]] -= net[bar].astype(np.int32)
        self.net = steps.cumsum(axis=1, dtype=np.int32)
        self.net[0, self.net[0] == 0] = substrate
        self.substrate, self.place = substrate, keys
        """Along all the slabs, laid end to end and further apart than a field reaches."""

        self.below, self.above = (np.zeros(self.net.shape, dtype=np.int8) for _ in range(2))
        for k in range(1, len(PLANES)):
            self.below[k] = np.where(self.net[k - 1] > 0, k - 1, self.below[k - 1])
            j = len(PLANES) - 1 - k
            self.above[j] = np.where(self.net[j + 1] > 0, j + 1, self.above[j + 1])

    def overlap_terms(self) -> Terms:
        length = np.diff(self.x.clip(self.start, self.stop), append=0) / NM_PER_UM
        for plane in range(_POLY, len(PLANES)):
            k = np.flatnonzero((self.net[plane] > 0) & (length > 0))
            lower = self.below[plane, k]
            farads = _TABLE[plane, lower, 0] * length[k] * self.height[k]
            yield self.net[plane, k], self.net[lower, k], farads

    def edge_terms(self, slants: Mapping[str, Slants], is_turned: bool) -> Terms:
        for name, conductor in CONDUCTORS.items():
            plane = PLANES.index(name)
            if self.net[plane].any():
                yield from _View(self, plane, conductor.sidewall).terms(slants[name], is_turned)


class _View:
    """The segments as one plane sees them: only what is on it, next below and next above."""

    def __init__(self, segments: _Segments, plane: int, sidewall: list[float]) -> None:
        self._plane, self._sidewall, self._substrate = plane, sidewall, segments.substrate
        every, planes = np.arange(len(segments.x)), (segments.below[plane], segments.above[plane])
        rows = [segments.net[plane], *(segments.net[p, every] for p in planes), *planes]
        is_new = segments.is_end | np.roll(segments.is_end, 1)
        for row in rows:
            is_new[1:] |= row[1:] != row[:-1]
        kept = np.flatnonzero(is_new)
        self._own, self._under, self._over, self._lower, self._upper = (row[kept] for row in rows)
        self._x, self._y, self._height = segments.x[kept], segments.y[kept], segments.height[kept]
        self._place = np.append(segments.place[kept], segments.place[-1] + _HALO)
        self._stops = np.append(-1, np.flatnonzero(segments.is_end[kept] | (self._own > 0)))
        self._in_tile = (self._x >= segments.start) & (self._x < segments.stop)

    def terms(self, slants: Slants, is_turned: bool) -> Terms:
        filled = self._own > 0
        changes = np.flatnonzero(self._in_tile & (filled != np.roll(filled, 1)))
        for direction in (1, -1):
            at = changes[filled[changes] == (direction < 0)]
            inside = at - (direction > 0)
            if self._plane == _POLY:
                # A gate's edges are its model's.
                at, inside = (k[self._lower[inside] != _DIFF] for k in (at, inside))
            cosine = np.ones(len(at))
            if slants:
                points = np.column_stack([self._x[at], self._y[at]])
                cosine = slants.cosines(
                    points[:, ::-1] if is_turned else points, int(not is_turned)
                )
            yield from self._fields(at, inside, direction, cosine)

    def _fields(self, at: Ints, inside: Ints, direction: int, cosine: Floats) -> Terms:
        """Of every edge, over each segment up to the next shape or the halo."""
        place, stops, is_onward = self._place, self._stops, direction > 0
        net, start, height = self._own[inside], place[at], self._height[at] * cosine
        scale, reach = cosine / NM_PER_UM, start + direction * _HALO
        stop = stops[np.searchsorted(stops, inside + is_onward) - (not is_onward)]
        at_halo = np.searchsorted(place, reach, "left" if is_onward else "right") - 1
        last = (np.minimum if is_onward else np.maximum)(stop, at_halo)
        hit = self._own[last] > 0
        apart = (abs(place[last + (not is_onward)] - start) * scale)[hit]
        # Each of two facing edges takes half.
        farads = self._sidewall[0] / 2 * height[hit] / (apart + self._sidewall[1])
        yield net[hit], self._own[last[hit]], farads

        down, up = _TABLE[self._plane, :, :2].T, _TABLE[:, self._plane, ::2].T
        # What passes the halo ends on the substrate.
        rest = _fringe(down, 0, _HALO * scale[~hit], _ENDLESS) * height[~hit]
        yield net[~hit], np.full_like(net[~hit], self._substrate), rest

        edge, k = bx.ranges(direction * inside + 1, direction * (last - inside) - hit)
        k, net, start, height, scale = (
            direction * k,
            net[edge],
            start[edge],
            height[edge],
            scale[edge],
        )
        near = abs(place[k + (not is_onward)] - start) * scale
        far = np.minimum(abs(place[k + is_onward] - start), _HALO) * scale
        yield net, self._under[k], _fringe(down, self._lower[k], near, far) * height
        over = np.flatnonzero(self._upper[k])
        farads = _fringe(up, self._upper[k[over]], near[over], far[over]) * height[over]
        yield net[over], self._over[k[over]], farads


def _fringe(
    coefficients: Floats, other: NDArray[np.int8] | int, near: Floats, far: Floats | float
) -> Floats:
    """`coefficients` has a row of overlap and a row of fringe, with a column for each plane."""
    spread = (STACK["fringe_spread"] * coefficients[0])[other]
    # The difference of two arctangents, as one.
    share = np.arctan(spread * (far - near) / (1 + spread * spread * far * near))
    return np.asarray((2 / np.pi * coefficients[1])[other] * share)
