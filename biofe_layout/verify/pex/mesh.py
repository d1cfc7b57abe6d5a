"""A sheet of conductor cut into cells, with the conductance between neighbours.

Each bar is cut where something joins it, and more finely where current must spread round a corner.
A straight wire so stays a few cells however long it is.
"""

import numpy as np

from biofe_layout.verify.shapes import boxes as bx
from biofe_layout.verify.shapes.boxes import Floats, Ints

Lines = tuple[Ints, Ints]
"""Bars, and a coordinate at which each is cut."""
_FINEST = 100
# Nothing is gained by cutting a wire this narrow along its length.
_NARROW = 1000
_GRADES = (0.5, 1.5, 4, 12)
_PROPAGATIONS = 3
_BITS = 32


class Mesh:
    def __init__(self, bars: Ints, taps: Ints, tapped: Ints) -> None:
        """`taps` are the boxes where something joins, and `tapped` the bar that each is on."""
        self._bars, self._size = bars, bx.sizes(bars)
        i, j, _ = bx.abutting(bars, bars)
        seams = bx.common(bars[i], bars[j])
        graded = self._graded(i, j, seams)
        self._keys = [
            self._as_keys(axis, [*self._around(axis, taps, tapped), *graded[axis]])
            for axis in (0, 1)
        ]
        self._keys[0] = np.union1d(
            self._keys[0], self._as_keys(0, [(i, seams[:, 0]), (i, seams[:, 2])])
        )
        self._carry_across(i, j, seams)
        self._first = [np.searchsorted(k, np.arange(len(bars) + 1) << _BITS) for k in self._keys]
        self._counts = [np.diff(first) - 1 for first in self._first]
        per_bar = self._counts[0] * self._counts[1]
        self._start = np.cumsum(per_bar) - per_bar
        self.bar, place = bx.ranges(np.zeros(len(bars), np.int64), per_bar)
        """Of each cell."""
        row, column = np.divmod(place, self._counts[0][self.bar])
        self.cells: Ints = np.column_stack(
            [
                self._line(axis, self._first[axis][self.bar] + index + side)
                for side in (0, 1)
                for axis, index in enumerate((column, row))
            ]
        )

    def _line(self, axis: int, index: Ints) -> Ints:
        key = self._keys[axis][index]
        return np.asarray((key & (2**_BITS - 1)) + self._bars[key >> _BITS, axis])

    def _key(self, axis: int, bar: Ints, at: Ints) -> Ints:
        return np.asarray(
            bar << _BITS | (at - self._bars[bar, axis]).clip(0, self._size[bar, axis])
        )

    def _as_keys(self, axis: int, lines: list[Lines]) -> Ints:
        every = np.arange(len(self._bars))
        ends = [(every, self._bars[:, axis]), (every, self._bars[:, axis + 2])]
        return np.unique(np.concatenate([self._key(axis, *line) for line in (*ends, *lines)]))

    def _around(self, axis: int, taps: Ints, tapped: Ints) -> list[Lines]:
        """Either side of each tap, and near a free wire's ends. A plate gets a coarse grid."""
        short, along = self._size.min(axis=1), self._size[:, axis]
        pitch, low = (short // 4).clip(min=_FINEST), self._bars[:, axis]
        worth = (along > short) | (along > _NARROW)
        taps, tapped = taps[worth[tapped]], tapped[worth[tapped]]
        step, origin = pitch[tapped], low[tapped]
        long = np.flatnonzero(along > 4 * short.clip(min=_FINEST))
        return [
            (tapped, origin + (taps[:, axis] - origin) // step * step),
            (tapped, origin + -((origin - taps[:, axis + 2] - 1) // step) * step),
            (long, low[long] + pitch[long]),
            (long, low[long] + along[long] - pitch[long]),
        ]

    def _graded(self, i: Ints, j: Ints, seams: Ints) -> tuple[list[Lines], list[Lines]]:
        """Cuts at growing distances from where a narrow wire meets a plate."""
        length, heights = seams[:, 2] - seams[:, 0], self._size[:, 1]
        reach = np.maximum(heights[i], heights[j]).clip(min=_FINEST)
        room, long = np.minimum(self._size[i, 0], reach), length > 4 * reach
        across: list[Lines] = []
        along: list[Lines] = []
        for end, inwards in ((0, 1), (2, -1)):
            x = seams[:, end]
            # Current changes bars near the ends of a long seam, so the cells there must be short.
            across.append((i[long], (x + inwards * reach)[long]))
            # The neck is the seam itself, or the bar that goes on past its end.
            onward = np.where(self._bars[i, end] != x, heights[i], heights[j])
            neck = np.minimum(length, onward).clip(min=3 * _FINEST)
            is_corner = self._bars[i, end] != self._bars[j, end]
            for grade in _GRADES:
                distance = (grade * neck).astype(np.int64)
                roomy = is_corner & (room > 2 * distance)
                for sign in (1, -1):
                    across.append((i[roomy], (x + sign * distance)[roomy]))
                    along.append((i[roomy], (seams[:, 1] + sign * distance)[roomy]))
        return across, along

    def _carry_across(self, i: Ints, j: Ints, seams: Ints) -> None:
        """A long cell beside two short ones would short them, so cuts go on into the next bar."""
        fresh = self._keys[0]
        for _ in range(_PROPAGATIONS):
            first = np.searchsorted(fresh, self._key(0, i, seams[:, 0]), "right")
            last = np.searchsorted(fresh, self._key(0, i, seams[:, 2]))
            seam, index = bx.ranges(first, (last - first).clip(min=0))
            at = (fresh[index] & (2**_BITS - 1)) + self._bars[i[seam], 0]
            # A cut is needed only where the neighbour's cell is long beside its height.
            keys = self._key(0, j[seam], at)
            above = np.searchsorted(self._keys[0], keys)
            gap = np.minimum(self._keys[0][above] - keys, keys - self._keys[0][above - 1])
            fresh = np.unique(keys[gap > (self._size[j[seam], 1] // 2).clip(_FINEST, _NARROW)])
            self._keys[0] = np.union1d(self._keys[0], fresh)

    def cell_at(self, bar: Ints, points: Ints) -> Ints:
        column, row = (
            np.minimum(
                np.searchsorted(self._keys[axis], self._key(axis, bar, points[:, axis]), "right")
                - self._first[axis][bar],
                self._counts[axis][bar],
            )
            - 1
            for axis in (0, 1)
        )
        return np.asarray(self._start[bar] + row * self._counts[0][bar] + column)

    def squares(self) -> tuple[Ints, Ints, Floats]:
        """Neighbouring cells, and the number of squares between their middles."""
        cells, bars, (width, height) = self.cells, self._bars[self.bar], bx.sizes(self.cells).T
        left, low = (np.flatnonzero(cells[:, k] < bars[:, k]) for k in (2, 3))
        high = low + self._counts[0][self.bar[low]]
        # Bars meet only along their tops and bottoms.
        tops, bottoms = (np.flatnonzero(cells[:, k] == bars[:, k]) for k in (3, 1))
        i, j, shared = bx.abutting(cells[tops][:, [0, 3, 2, 3]], cells[bottoms][:, [0, 1, 2, 1]])
        under, over = np.concatenate([low, tops[i]]), np.concatenate([high, bottoms[j]])
        upright = (height[under] + height[over]) / 2 / np.concatenate([width[low], shared])
        level = (width[left] + width[left + 1]) / 2 / height[left]
        return np.append(left, under), np.append(left + 1, over), np.append(level, upright)
