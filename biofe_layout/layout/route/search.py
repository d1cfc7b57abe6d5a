"""The cheapest path between two sets of nodes, within a window of the grid."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biofe_layout.layout.compiled import run
from biofe_layout.layout.devices.tile import PITCH
from biofe_layout.layout.geometry.shapes import Rect
from biofe_layout.layout.route import maze
from biofe_layout.layout.route.grid import Grid, Nodes
from biofe_layout.layout.route.nearness import OVER_A_WIRE, Nearness
from biofe_layout.process.technology import METALS

# Python looks at this many nodes in the time that the compiled search takes to load.
_WORTH_COMPILING, _LARGE_GRID = 10_000, 50_000
# In a window of more nodes than this, a path may be a little dearer than the best.
_VAST, _HASTE = 250_000, 1.25
_MOST_LINES, _FIRST_QUEUE = 8, 300_000
_SEAM_SHADOW = 3
# A femtofarad from a clock to a bias can cost 10 dB of CMRR, and two metals apart is no protection.
_OVER_SHUNNED = 16.0
_OFF_GUIDE = 100.0
_KINDS = "clock", "bias", "noisy", "sensitive"


class Window(NamedTuple):
    row0: int
    row1: int
    column0: int
    column1: int

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.row0, self.row1), slice(self.column0, self.column1)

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


class Traveller(NamedTuple):
    """What a search must know of the net that it is for."""

    number: int
    twin: int | None = None
    """The net that takes its mirror image, if it has one."""
    seam: int | None = None
    """The row that it should cross, and not run along."""
    is_sensitive: bool = False
    is_noisy: bool = False
    shuns: tuple[str, float] = ("clock", 0.0)
    """A kind of net, and what a step beside one costs."""
    layer_cost: Sequence[float] = (1.0,) * len(METALS)
    is_wary: bool = False
    """It keeps away from that kind on the other metals too."""


class Board:
    """Who uses each node, and what a step onto it costs."""

    def __init__(self, grid: Grid, pins: Mapping[str, Sequence[int]]) -> None:
        """`pins` has the numbers of the `clock`, `bias`, `noisy` and `sensitive` nets."""
        self.grid, self.sharing_cost, self.haste = grid, 1.0, 1.0
        self.users = np.zeros(grid.shape, dtype=np.int16)
        self.history = np.zeros(grid.shape, dtype=np.float32)
        self._on = {k: np.isin(grid.owner, pins.get(k, ())).astype(np.int16) for k in _KINDS}
        self._shadows = {k: self._on[k].sum(axis=0, dtype=np.int16) for k in _KINDS[2:]}
        self._nearness = {kind: Nearness(grid) for kind in _KINDS[:2]}
        for kind, nearness in self._nearness.items():
            nearness.count(np.flatnonzero(self._on[kind]), 1)
        # Under a lid a sensitive net would be disturbed, and a clock would disturb.
        for lid in grid.lids:
            self._shadows["noisy"][grid.span(lid.grown(-maze.KEEP_AWAY * PITCH))] += 1
            self._on["bias"][:, *grid.span(lid)] += 1
        for lid in grid.sensitive_lids:
            self._shadows["sensitive"][grid.span(lid.grown(-PITCH))] += 1
        # What the band's wires couple into a mirrored one is not mirrored.
        if grid.seam is not None:
            self._shadows["noisy"][max(0, grid.seam - _SEAM_SHADOW) : grid.seam + 1] += 1
        kinds = np.int32, np.int32, np.float64, np.float64, np.int32
        self._queue = np.empty(_FIRST_QUEUE)
        self._scratch = tuple(np.zeros(grid.owner.size, kind) for kind in kinds)
        self._searches, self._looked = 0, _WORTH_COMPILING * (grid.owner.size > _LARGE_GRID)

    def shade(self, device: Rect, kind: str) -> None:
        """A gate or a plate couples to a wire over it, as another wire of its kind would."""
        self._nearness[kind].cover(*self.grid.span(device.grown(-PITCH)))

    def count(self, nodes: Nodes, kinds: Sequence[str], change: int) -> None:
        self.users.flat[nodes] += change
        for kind in kinds:
            self._on[kind].flat[nodes] += change
            if kind in self._nearness:
                self._nearness[kind].count(nodes, change)
            else:
                np.add.at(self._shadows[kind].ravel(), nodes % self.users[0].size, change)

    @contextmanager
    def blind_to(self, numbers: Sequence[int]) -> Iterator[None]:
        """For a net that is both noisy and sensitive, and must not keep away from its own pins."""
        own = np.isin(self.grid.owner, numbers).sum(axis=0, dtype=np.int16) if numbers else 0
        shadows = [self._shadows[kind] for kind in ("noisy", "sensitive") if numbers]
        for shadow in shadows:
            shadow -= own
        try:
            yield
        finally:
            for shadow in shadows:
                shadow += own

    @contextmanager
    def guided(self, guide: Nodes | None) -> Iterator[None]:
        """Meanwhile a step off these nodes is dear."""
        history = self.history
        if guide is not None:
            self.history = history + _OFF_GUIDE
            self.history.flat[guide] = 0
        try:
            yield
        finally:
            self.history = history

    def cheapest_path(
        self, who: Traveller, window: Window, sources: Nodes, targets: Nodes, may_share: bool = True
    ) -> Nodes | None:
        """From a target back to a source."""
        grid = self.grid
        sources, targets = (nodes[window.holds(grid, nodes)] for nodes in (sources, targets))
        if not sources.size or not targets.size:
            return None
        is_compiled = self._looked >= _WORTH_COMPILING or "llvmlite" in sys.modules
        size = grid.shape[0] * (window.row1 - window.row0) * (window.column1 - window.column0)
        haste = max(self.haste, _HASTE * (size > _VAST))
        board = grid.owner, self.users, self.history, self._on[who.shuns[0]], self._on["sensitive"]
        wariness = who.is_wary * _OVER_SHUNNED / OVER_A_WIRE
        image = [-1 if k is None else k for k in (who.twin, who.seam)]
        while True:
            self._searches += 1
            length, looked = run(
                maze.search,
                is_compiled,
                grid.shape,
                tuple(map(int, window)),
                tuple(part.ravel() for part in board),
                tuple(self._shadows[k].ravel() for k in ("noisy", "sensitive")),
                self._nearness[who.shuns[0]].sums.ravel(),
                (who.number, *image, self._searches),
                (who.is_sensitive, who.is_noisy, may_share),
                (*who.layer_cost, self.sharing_cost, haste, who.shuns[1], wariness),
                sources,
                targets,
                self._goals(targets).ravel(),
                self._scratch,
                self._queue,
            )
            self._looked += looked
            if length != maze.NO_ROOM:
                return self._queue[:length].astype(np.int64) if length != maze.NO_WAY else None
            self._queue = np.empty(4 * len(self._queue))

    def _goals(self, targets: Nodes) -> Nodes:
        """A box round each straight line of them, or if there are many round them all."""
        _, rows, columns = self.grid.split(targets)
        starts = np.flatnonzero(np.diff(targets, 2, prepend=[-1, -1]))
        starts = np.union1d(0, starts[: len(starts) * (len(starts) <= 2 * _MOST_LINES)])
        ends = (
            end.reduceat(at, starts) for at in (rows, columns) for end in (np.minimum, np.maximum)
        )
        return np.column_stack(list(ends))
