"""How much a wire at each point of the grid would couple to some nets, on whatever metal."""

import numpy as np

from biofe_layout.layout.route.grid import Grid, Nodes
from biofe_layout.layout.route.maze import REACH

# By the tracks between two wires. Their fringes fall slowly: 100 um side by side at four tracks
# still give a femtofarad.
_FALL = (24, 16, 8, 4, 3, 2, 1)
_PROFILE = np.array([*_FALL[:0:-1], *_FALL], np.int32)
OVER_A_WIRE = _FALL[0] * int(_PROFILE.sum())
"""The nearness all along one."""


class Nearness:
    """`sums` has a rim of `REACH` tracks round the grid."""

    def __init__(self, grid: Grid) -> None:
        self._grid, (_, rows, columns) = grid, grid.shape
        self.sums = np.zeros((rows + 2 * REACH, columns + 2 * REACH), np.int32)
        steps = np.arange(len(_PROFILE))
        self._around = np.add.outer(steps * self.sums.shape[1], steps).ravel()

    def count(self, nodes: Nodes, change: int) -> None:
        _, rows, columns = self._grid.split(nodes)
        places = np.add.outer(rows * self.sums.shape[1] + columns, self._around).ravel()
        weights = np.tile(change * np.outer(_PROFILE, _PROFILE).ravel(), len(nodes))
        np.add.at(self.sums.ravel(), places, weights)

    def cover(self, rows: slice, columns: slice) -> None:
        """With a device, which couples as wires on every other track would."""
        if rows.stop > rows.start and columns.stop > columns.start:
            sides = (
                np.convolve(np.ones(s.stop - s.start, np.int32), _PROFILE) for s in (rows, columns)
            )
            wider = tuple(slice(s.start, s.stop + 2 * REACH) for s in (rows, columns))
            self.sums[wider] += np.outer(*sides) // 2
