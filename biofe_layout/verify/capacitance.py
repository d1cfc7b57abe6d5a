"""Parasitic capacitance between nets: overlap, fringe and sidewall, with shielding.

The layout is cut into slabs at every corner's height, and each slab into segments at every edge.
Within a segment the stack is uniform, so every sum is exact for Manhattan shapes. A second pass,
with x and y exchanged, takes the other edges. What a device's model holds is left out: a channel,
its junctions, a MIM's plates, a resistor's body.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import klayout.db as kdb
import numpy as np
from numpy.typing import NDArray

from biofe_layout.tech.process import CONDUCTORS, NM_PER_UM, STACK

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Terms = Iterator[tuple[NDArray[np.int32], NDArray[np.int32], Floats]]
PLANES = ("well", "diff", "poly", "li", "met1", "met2", "met3", "capm", "met4")
_DIFF, _POLY, _CAPM = (PLANES.index(name) for name in ("diff", "poly", "capm"))
_HALO = STACK["halo"] * NM_PER_UM
_ATTO = 1e-18
# Slabs are cut within strips of this width, so that the work grows with the area and no faster.
_STRIP = 48_000


def _coefficients() -> Floats:
    """[upper, lower] -> overlap, fringe down, fringe up. A MIM's top plate shields like met3."""
    table = np.zeros((len(PLANES), len(PLANES), 3))
    for upper, row in STACK["capacitance"].items():
        for lower, values in row.items():
            table[PLANES.index(upper), PLANES.index(lower)] = values
    table[-1, _CAPM, :2] = table[-1, PLANES.index("met3"), :2]
    return table


_TABLE = _coefficients()


def couplings(
    planes: Mapping[str, list[tuple[int, kdb.Region]]], substrate: int
) -> dict[tuple[int, int], float]:
    """Farads between pairs of nets, the lower number first."""
    edges = np.array(
        [
            (PLANES.index(plane), net, edge.x1, edge.y1, edge.x2, edge.y2)
            for plane, shapes in planes.items()
            for net, region in shapes
            for polygon in region.each_merged()
            for edge in polygon.each_edge()
        ],
        dtype=np.int64,
    ).reshape(-1, 6)
    stride = int(edges[:, 1].max(initial=substrate)) + 1
    total: dict[tuple[int, int], float] = defaultdict(float)
    for with_overlap, order in ((True, [0, 1, 2, 3, 5]), (False, [0, 1, 3, 4, 2])):
        upright = edges[:, order][edges[:, order[3]] != edges[:, order[4]]]
        for segments in _strips(upright, substrate):
            terms = [*segments.edge_terms(), *(segments.overlap_terms() if with_overlap else ())]
            if not terms:
                continue
            a, b, farads = (np.concatenate(column) for column in zip(*terms, strict=True))
            keys = np.minimum(a, b).astype(np.int64) * stride + np.maximum(a, b)
            pairs, which = np.unique(keys[a != b], return_inverse=True)
            for key, value in zip(pairs.tolist(), np.bincount(which, farads[a != b]), strict=True):
                total[divmod(key, stride)] += float(value) * _ATTO
    return {nets: farads for nets, farads in total.items() if farads > 0}


def _strips(edges: Ints, substrate: int) -> Iterator["_Segments"]:
    """`edges` rows are plane, net, x, y from, y to; a shape lies right of an edge that runs up."""
    if not edges.size:
        return
    for start in range(int(edges[:, 2].min()), int(edges[:, 2].max()) + 1, _STRIP):
        low, high = start - int(_HALO) - 1, start + _STRIP + int(_HALO) + 1
        inside = edges[(edges[:, 2] > low) & (edges[:, 2] < high)]
        yield _Segments(np.vstack([_entering(edges, low), inside]), substrate, start, high)


def _entering(edges: Ints, x: int) -> Ints:
    """Edges at `x` that stand for all the shapes that cross it."""
    left = edges[edges[:, 2] <= x]
    # Each edge adds its net number from its first end and takes it away at its second.
    places = np.concatenate([left[:, [0, 3]], left[:, [0, 4]]])
    places, which = np.unique(places, axis=0, return_inverse=True)
    changes = np.bincount(which.ravel(), np.concatenate([left[:, 1], -left[:, 1]]), len(places))
    places, changes = places[changes != 0], changes[changes != 0]
    net = np.cumsum(changes).astype(np.int64)[:-1]
    rows = np.column_stack(
        [places[:-1, 0], net, np.full_like(net, x), places[:-1, 1], places[1:, 1]]
    )
    return rows[net > 0]


class _Segments:
    """Segment k starts at x[k] and ends at x[k + 1]. Net numbers are positive; 0 is empty."""

    def __init__(self, edges: Ints, substrate: int, start: int, end: int) -> None:
        ys = np.unique(edges[:, 3:])
        first, last = (np.searchsorted(ys, side(edges[:, 3:], axis=1)) for side in (np.min, np.max))
        spans = last - first
        edge = np.repeat(np.arange(len(edges)), spans)
        slab = np.arange(spans.sum()) - np.repeat(np.cumsum(spans) - spans - first, spans)
        origin = start - 2 * int(_HALO)
        width = end - origin + 1
        slab_ends = np.arange(max(0, len(ys) - 1)) * width + width - 1
        keys = np.concatenate([slab * width + edges[edge, 2] - origin, slab_ends])
        keys, position = np.unique(keys, return_inverse=True)
        slabs, x = np.divmod(keys, width)
        self.x, self.height = x + origin, np.diff(ys)[slabs] / NM_PER_UM
        self.start, self.is_end = start, x == width - 1

        signed = (edges[:, 1] * np.sign(edges[:, 4] - edges[:, 3]))[edge]
        flat = edges[edge, 0] * len(keys) + position[: len(edge)]
        running = np.bincount(flat, signed, len(PLANES) * len(keys)).reshape(len(PLANES), -1)
        running = running.cumsum(axis=1).astype(np.int64)
        # Shapes that are still open at a slab's end must not run on into the next slab.
        carried = np.pad(running[:, self.is_end], ((0, 0), (1, 0)))[:, slabs]
        self.net = ((running - carried) * ~self.is_end).astype(np.int32)
        self.net[0, self.net[0] == 0] = substrate
        self.substrate = substrate

        self.below, self.above = (np.zeros(self.net.shape, dtype=np.int8) for _ in range(2))
        for k in range(1, len(PLANES)):
            self.below[k] = np.where(self.net[k - 1] > 0, k - 1, self.below[k - 1])
            j = len(PLANES) - 1 - k
            self.above[j] = np.where(self.net[j + 1] > 0, j + 1, self.above[j + 1])

    def overlap_terms(self) -> Terms:
        length = np.diff(self.x.clip(self.start, self.start + _STRIP), append=0) / NM_PER_UM
        for plane in range(_POLY, len(PLANES)):
            k = np.flatnonzero((self.net[plane] > 0) & (length > 0))
            lower = self.below[plane, k]
            farads = _TABLE[plane, lower, 0] * length[k] * self.height[k]
            yield self.net[plane, k], self.net[lower, k], farads

    def edge_terms(self) -> Terms:
        own = (self.x >= self.start) & (self.x < self.start + _STRIP)
        for name, conductor in CONDUCTORS.items():
            plane = PLANES.index(name)
            filled = self.net[plane] > 0
            changes = np.flatnonzero(own & (filled != np.roll(filled, 1)))
            for direction in (1, -1):
                at = changes[filled[changes] == (direction < 0)]
                inside = at - (direction > 0)
                if plane == _POLY:
                    at, inside = (k[self.net[_DIFF, inside] == 0] for k in (at, inside))
                yield from self._walk(plane, conductor.sidewall, at, inside, direction)

    def _walk(self, plane: int, sidewall: list[float], at: Ints, k: Ints, direction: int) -> Terms:
        """Follow every edge's field, a segment at a time, to the next shape or the halo."""
        net, x0, height = self.net[plane, k], self.x[at], self.height[at]
        near = np.zeros(len(k))
        while k.size:
            k = k + direction
            # Past a slab's first edge there is nothing but substrate, as in the slab's end marker.
            empty = self.is_end[k]
            hit = self.net[plane, k] > 0
            # Each of two facing edges takes half.
            farads = sidewall[0] / 2 * height[hit] / (near[hit] + sidewall[1])
            yield net[hit], self.net[plane, k[hit]], farads

            k, net, x0, height, near, empty = (v[~hit] for v in (k, net, x0, height, near, empty))
            reach = abs(self.x[(k + (direction > 0)) % len(self.x)] - x0)
            done = empty | (reach >= _HALO)
            far = np.where(done, _HALO, reach) / NM_PER_UM
            lower, upper = self.below[plane, k], self.above[plane, k]
            farads = _fringe(_TABLE[plane, lower], 1, near, far) * height
            # What passes the halo ends on the substrate.
            rest = _fringe(_TABLE[plane, :1], 1, far[done], np.inf) * height[done]
            yield net, self.net[lower, k], farads
            yield net[done], np.full_like(net[done], self.substrate), rest
            up = upper > 0
            farads = _fringe(_TABLE[upper[up], plane], 2, near[up], far[up]) * height[up]
            yield net[up], self.net[upper[up], k[up]], farads
            k, net, x0, height, near = (v[~done] for v in (k, net, x0, height, far))


def _fringe(coefficients: Floats, column: int, near: Floats, far: Floats | float) -> Floats:
    spread = STACK["fringe_spread"] * coefficients[:, 0]
    share = 2 / np.pi * (np.arctan(spread * far) - np.arctan(spread * near))
    return np.asarray(coefficients[:, column] * share)
