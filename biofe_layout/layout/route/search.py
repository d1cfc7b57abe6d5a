"""The cheapest path between two sets of nodes, within a window of the grid."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from biofe_layout.layout.route.grid import Grid, Nodes

IMPASSABLE = 1e12
# For each metal: a step along x, along y, and through a via. Odd metals run up, even ones across.
_STEP_COST = np.array([[3.0, 1.1, 4.0], [1.0, 3.0, 4.0], [3.0, 1.0, 4.0], [1.2, 3.6, 5.0]])
_FACES: tuple[Any, ...] = (
    np.s_[:, :, -1],
    np.s_[:, :, 0],
    np.s_[:, -1, :],
    np.s_[:, 0, :],
    np.s_[-1, :, :],
    np.s_[0, :, :],
)


class Window(NamedTuple):
    row0: int
    row1: int
    column0: int
    column1: int

    @property
    def slices(self) -> tuple[slice, slice, slice]:
        return slice(None), slice(self.row0, self.row1), slice(self.column0, self.column1)

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(_STEP_COST), self.row1 - self.row0, self.column1 - self.column0

    def grown(self, tracks: int, within: "Window") -> "Window":
        return Window(
            max(within.row0, self.row0 - tracks),
            min(within.row1, self.row1 + tracks),
            max(within.column0, self.column0 - tracks),
            min(within.column1, self.column1 + tracks),
        )

    def holds(self, grid: Grid, nodes: Nodes) -> NDArray[np.bool_]:
        _, rows, columns = grid.split(nodes)
        in_rows = (rows >= self.row0) & (rows < self.row1)
        return in_rows & (columns >= self.column0) & (columns < self.column1)


def cheapest_path(
    grid: Grid,
    window: Window,
    cost: NDArray[np.float64],
    sources: Nodes,
    targets: Nodes,
    among: Nodes | None = None,
) -> Nodes | None:
    """From a target back to a source. `cost` weighs the step into each node of the window, or into
    each of those that are listed in `among`."""
    shape = window.shape

    def local(nodes: Nodes) -> Nodes:
        layers, rows, columns = grid.split(nodes[window.holds(grid, nodes)])
        place = (layers, rows - window.row0, columns - window.column0)
        numbers = np.asarray(np.ravel_multi_index(place, shape))
        return numbers if among is None else np.searchsorted(among, numbers)

    starts, ends = local(sources), local(targets)
    if not starts.size or not ends.size:
        return None
    graph = _graph(cost) if among is None else _graph_among(shape, among, cost)
    distance, previous, _ = dijkstra(
        graph, indices=starts, min_only=True, return_predecessors=True, limit=IMPASSABLE / 2
    )
    path = [int(ends[np.argmin(distance[ends])])]
    if np.isinf(distance[path[0]]):
        return None
    while previous[path[-1]] >= 0:
        path.append(int(previous[path[-1]]))
    layers, rows, columns = np.unravel_index(path if among is None else among[path], shape)
    place = (layers, rows + window.row0, columns + window.column0)
    return np.asarray(np.ravel_multi_index(place, grid.shape))


def _graph(cost: NDArray[np.float64]) -> csr_array:
    """Six edges leave every node; one that would leave the window loops back instead."""
    row, layer = cost.shape[2], cost[0].size
    steps = np.array([1, -1, row, -row, layer, -layer], np.int32)
    number = np.arange(cost.size, dtype=np.int32).reshape(cost.shape)
    neighbours = number[..., None] + steps
    for k, face in enumerate(_FACES):
        neighbours[(*face, k)] = number[face]
    weights = cost.take(neighbours).reshape(*cost.shape[:2], -1)
    weights *= np.tile(np.repeat(_STEP_COST, 2, axis=1), row)[:, None]
    starts = np.arange(0, 6 * cost.size + 1, 6, dtype=np.int32)
    return csr_array((weights.ravel(), neighbours.ravel(), starts), shape=(cost.size, cost.size))


def _graph_among(shape: tuple[int, int, int], among: Nodes, cost: NDArray[np.float64]) -> csr_array:
    """The same for some of the nodes, which are numbered anew."""
    row, layer, own = shape[2], shape[1] * shape[2], np.arange(among.size, dtype=np.int32)
    number = np.full(shape[0] * layer, -1, np.int32)
    number[among] = own
    layers, rows, columns = np.unravel_index(among, shape)
    places = zip((columns, rows, layers), shape[::-1], strict=True)
    inside = np.column_stack([side for at, size in places for side in (at < size - 1, at > 0)])
    neighbours = number[among[:, None] + inside * np.array([1, -1, row, -row, layer, -layer])]
    neighbours = np.where(neighbours < 0, own[:, None], neighbours)
    weights = cost[neighbours] * np.repeat(_STEP_COST, 2, axis=1)[layers]
    starts = np.arange(0, 6 * among.size + 1, 6, dtype=np.int32)
    return csr_array((weights.ravel(), neighbours.ravel(), starts), shape=(among.size, among.size))
