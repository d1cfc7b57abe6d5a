"""A layer's slanted edges, which its bars follow only in steps."""

import math

import numpy as np

from biofe_layout.verify.shapes import boxes as bx
from biofe_layout.verify.shapes.boxes import Flags, Floats, Ints
from biofe_layout.verify.shapes.operations import Shapes


class Slants:
    def __init__(self, shapes: Shapes) -> None:
        edges = () if shapes.is_manhattan else shapes.data.merged().non_rectilinear().edges().each()
        ends = [(e.x1, e.y1, e.dx(), e.dy()) for e in edges if e.dx() and e.dy()]
        starts, self._runs = np.hsplit(np.array(ends, np.int64).reshape(-1, 4), 2)
        counts = np.array([bx.step_count(abs(rise)) for rise in self._runs[:, 1]], np.int64)
        self._edge, k = bx.ranges(np.zeros_like(counts), counts)
        step = (self._runs / counts[:, None])[self._edge]
        # The steps stray from the edge by half of one at most.
        middles = starts[self._edge] + (k[:, None] + 0.5) * step
        self._boxes = np.hstack([middles - abs(step) - 1, middles + abs(step) + 1]).astype(np.int64)

    def __bool__(self) -> bool:
        return bool(len(self._boxes))

    def _runs_at(self, points: Ints) -> Floats:
        """The whole edge that each point is on, as dx and dy. NaN if it is on none."""
        edge = np.append(self._edge, -1)[bx.holding(self._boxes, points)]
        return np.asarray(np.vstack([self._runs, [math.nan] * 2])[edge])

    def cosines(self, points: Ints, axis: int) -> Floats:
        """Of the angle between the true edge at each point and the axis. Elsewhere 1."""
        runs = self._runs_at(points)
        return np.asarray(np.nan_to_num(abs(runs[:, axis]) / np.hypot(*runs.T), nan=1))

    def _sides(self, bars: Ints) -> Floats:
        middles = bx.centres(bars)[:, 1]
        return np.array([self._runs_at(np.column_stack([bars[:, k], middles])) for k in (0, 2)])

    def are_steps(self, bars: Ints) -> Flags:
        return np.asarray(np.isfinite(self._sides(bars)).any(axis=(0, 2)))

    def leans(self, bars: Ints) -> Floats:
        """For a bar that is a step of a slanted wire, how far that runs along x for each y."""
        runs = self._sides(bars)
        slopes, length = runs[..., 0] / runs[..., 1], np.hypot(*runs.T).min(axis=1)
        lean = abs(slopes).min(axis=0)
        # A level wire with both ends cut aslant has such bars too, but they are far longer.
        is_wire = (slopes.prod(axis=0) > 0) & (bx.sizes(bars)[:, 0] / np.hypot(1, lean) <= length)
        return np.where(is_wire, lean, 0)
