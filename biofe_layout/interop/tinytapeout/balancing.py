"""Evens out the two wires of a differential pair, which the tile's pins do not let be mirrored."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from biofe_layout.layout.route.grid import Grid, Nodes

_WAYS = (0, 1), (0, -1), (1, 0), (-1, 0)


def stubs(grid: Grid, is_open: NDArray[np.bool_], path: Nodes, lacking: int) -> Iterator[Nodes]:
    """Straight open ends that add so many tracks to a wire, as far as there is room.

    Each keeps a track from any other wire, and is taken out of `is_open`.
    """
    starts = path.tolist()
    while lacking > 0:
        runs = (_run(grid, is_open, node, way, lacking) for node in starts for way in _WAYS)
        if len(run := max(runs, key=len)) < min(3, lacking + 1):
            return
        is_open.flat[run] = False
        starts, lacking = starts + run[1:], lacking - len(run) + 1
        yield np.array(run)


def _run(
    grid: Grid, is_open: NDArray[np.bool_], start: int, way: tuple[int, int], most: int
) -> list[int]:
    _, rows, columns = grid.shape
    level, row, column = (int(k) for k in np.unravel_index(start, grid.shape))
    (up, along), run = way, [start]
    while len(run) <= most and 0 < (row := row + up) < rows - 1:
        if not 0 < (column := column + along) < columns - 1:
            break
        # The node, the next one, and those on either side of it.
        near = (0, 0), way, way[::-1], (-along, -up)
        if not all(is_open[level, row + dy, column + dx] for dy, dx in near):
            break
        run.append(run[-1] + up * columns + along)
    return run
