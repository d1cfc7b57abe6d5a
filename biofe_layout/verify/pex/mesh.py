"""A sheet of conductor cut into cells, with the conductance between neighbours.

Each bar is cut where something joins it, and more finely where current must spread round a corner.
A straight wire so stays a few cells however long it is.
"""

import numpy as np

from biofe_layout.verify.shapes import boxes as bx
from biofe_layout.verify.shapes.boxes import Flags, Floats, Ints
from biofe_layout.verify.shapes.slants import Slants

Lines = tuple[Ints, Ints]
"""Bars, and a coordinate at which each is cut."""
_FINEST = 100
# Nothing is gained by cutting a wire this narrow along its length.
_NARROW = 1000
# Distances from a corner, in widths of its neck. A plane with thousands of holes gets fewer cuts.
_GRADINGS = ((0.5, 1.5, 4, 12), (1, 5), (1.5,))
_CELLS_FOR_EACH_BAR, _FEW_CELLS = 10, 250_000
_PROPAGATIONS = 3
_CUTS_ACROSS_STEPS = 6
_BITS = 32


class Mesh:
    def __init__(self, bars: Ints, taps: Ints, tapped: Ints, slants: Slants) -> None:
        """`taps` are the boxes where something joins, and `tapped` the bar that each is on."""
        # A step of a slanted wire stays one cell.
        self._leans = slants.leans(bars) if slants else np.zeros(len(bars))
        self._bars, self._size = bars, bx.sizes(bars)
        i, j, _ = bx.abutting(bars, bars)
        seams = bx.common(bars[i], bars[j])
        near_taps = [self._around(axis, taps, tapped) for axis in (0, 1)]
        near_taps[0] += [(i, seams[:, 0]), (i, seams[:, 2])]
        for grades in _GRADINGS:
            graded = self._graded(i, j, seams, grades)
            self._keys = [self._as_keys(axis, near_taps[axis] + graded[axis]) for axis in (0, 1)]
            self._carry_across(i, j, seams)
            if slants:
                self._line_up(i, j, seams, slants.are_steps(bars))
            self._first = [
                np.searchsorted(k, np.arange(len(bars) + 1) << _BITS) for k in self._keys
            ]
            self._counts = [np.diff(first) - 1 for first in self._first]
            per_bar = self._counts[0] * self._counts[1]
            if per_bar.sum() <= _FEW_CELLS + _CELLS_FOR_EACH_BAR * len(bars):
                break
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
        upright = [(bar[kept], at[kept]) for bar, at in lines for kept in [self._leans[bar] == 0]]
        return bx.distinct(*(self._key(axis, *line) for line in (*ends, *upright)))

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

    def _graded(
        self, i: Ints, j: Ints, seams: Ints, grades: tuple[float, ...]
    ) -> tuple[list[Lines], list[Lines]]:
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
            for grade in grades:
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
            is_long = gap > (self._size[j[seam], 1] // 2).clip(_FINEST, _NARROW)
            fresh = bx.distinct(keys[is_long & (self._leans[j[seam]] == 0)])
            self._keys[0] = bx.distinct(self._keys[0], fresh)

    def _line_up(self, i: Ints, j: Ints, seams: Ints, is_step: Flags) -> None:
        """A level wire with a slanted end is a pile of thin bars. All get the same few cuts."""
        bars, (width, height), is_level = self._bars, self._size.T, self._leans == 0
        is_long = seams[:, 2] - seams[:, 0] > 4 * np.maximum(height[i], height[j])
        piled = is_level[i] & is_level[j] & (is_long | (is_step[i] & is_step[j]))
        pile = np.unique(bx.joined(np.arange(len(bars)), i[piled], j[piled]), return_inverse=True)[
            1
        ]
        is_member = np.bincount(pile, is_step & is_level)[pile] > 0
        mean_width = np.bincount(pile, width) // np.bincount(pile)
        across = np.minimum(bx.sizes(bx.bounds(bars, pile))[:, 1], mean_width.astype(np.int64))
        pitch, origin = (across // _CUTS_ACROSS_STEPS).clip(min=_FINEST // 4), bars[:, 0].min()

        owner = self._keys[0] >> _BITS
        moved = np.flatnonzero(is_member[owner])
        at, its_pile = self._line(0, moved) - origin, pile[owner[moved]]
        # Short cells on either side keep a long one from meeting two of its neighbour's.
        marks = (at // pitch[its_pile] + np.arange(-1, 3)[:, None]).clip(min=0) * pitch[its_pile]
        cuts, members = bx.distinct(its_pile << _BITS | marks), np.flatnonzero(is_member)
        # A label in a sliver at a bar's end would see squares that no real contact does.
        inner = bars[members, ::2] - origin + pitch[pile[members], None] // 2 * [1, -1]
        first, last = np.searchsorted(cuts, pile[members] << _BITS | inner.T.clip(min=0))
        member, cut = bx.ranges(first, (last - first).clip(min=0))
        lines = members[member], (cuts[cut] & (2**_BITS - 1)) + origin
        self._keys[0] = bx.distinct(np.delete(self._keys[0], moved), self._as_keys(0, [lines]))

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

    def squares(self) -> tuple[Ints, Ints, Floats, Floats]:
        """Neighbouring cells, the squares between their middles, and the edge that they share."""
        cells, bars, (width, height) = self.cells, self._bars[self.bar], bx.sizes(self.cells).T
        left, low = (np.flatnonzero(cells[:, k] < bars[:, k]) for k in (2, 3))
        high = low + self._counts[0][self.bar[low]]
        # Bars meet only along their tops and bottoms.
        tops, bottoms = (np.flatnonzero(cells[:, k] == bars[:, k]) for k in (3, 1))
        i, j, shared = bx.abutting(cells[tops][:, [0, 3, 2, 3]], cells[bottoms][:, [0, 1, 2, 1]])
        under, over = np.concatenate([low, tops[i]]), np.concatenate([high, bottoms[j]])
        # A slanted wire is longer than its steps are high, and as much narrower than they are wide.
        leans = self._leans[self.bar]
        ways, fronts = height * (1 + leans**2), np.concatenate([width[low], shared])
        is_slanted = (leans[under] > 0) & (leans[over] > 0)
        fronts = np.where(is_slanted, (width[under] + width[over]) / 2, fronts)
        upright = (ways[under] + ways[over]) / 2 / fronts
        level = (width[left] + width[left + 1]) / 2 / height[left]
        ends = np.append(left, under), np.append(left + 1, over)
        return *ends, np.append(level, upright), np.append(height[left], fronts)
