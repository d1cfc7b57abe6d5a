"""An earlier layout's wires, moved with its blocks, for the router to follow.

A circuit is resized for the strays of its wires, which helps only if the next wires have the same.
"""

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from biofe_layout.layout.devices.tile import PITCH
from biofe_layout.layout.place.placer import Placed, Placement
from biofe_layout.layout.route.grid import Grid, Nodes
from biofe_layout.layout.route.nets import Net

Guides = Mapping[tuple[str, str], Nodes]
"""By a net's name and its image's."""
# A block that has moved this many tracks more than the outline grew has gone elsewhere. If over
# this share of them have, or it grew by this share, the packing is another one.
_SAME_PLACE, _MOST_MOVED = 8, 0.2


def guides(before: Placement, nets: Sequence[Net], now: Placement) -> Guides:
    """For the nets whose blocks lie in much the same places."""
    if [p.tile.cell.name for p in before.tiles] != [p.tile.cell.name for p in now.tiles]:
        return {}
    old, new = _boxes(before), _boxes(now)
    growth = np.abs(np.subtract(now.box, before.box)).max()
    has_left = np.abs(new - old).max(axis=1) > growth + _SAME_PLACE * PITCH
    if max(has_left.mean(), growth / max(now.box.width, now.box.height)) > _MOST_MOVED:
        return {}
    gone = {placed.tile.cell.name for placed in compress(_blocks(now), has_left)}
    old, new = old[~has_left], new[~has_left]
    was, grid, found = Grid(before.box), Grid(now.box), {}
    for net in nets:
        paths = [path for leg in net.legs for path in leg.paths]
        if paths and gone.isdisjoint(t.tile for leg in net.legs for t in leg.terminals):
            layers, rows, columns = was.split(np.concatenate(paths))
            points = np.column_stack([columns, rows]) * PITCH + before.box[:2]
            columns, rows = np.rint((_moved(points, old, new) - now.box[:2]) / PITCH).astype(int).T
            at = np.ravel_multi_index((layers, rows, columns), grid.shape, mode="clip")
            found[net.name, net.image] = np.union1d(at, grid.mirrored(at))
    return found


def _blocks(placement: Placement) -> list[Placed]:
    return [placed for placed in placement.tiles if placed.box.height]


def _boxes(placement: Placement) -> NDArray[np.int64]:
    """The blocks' and, so that wires along it stay there, those of the outline's sides."""
    return np.array([*(placed.box for placed in _blocks(placement)), *placement.box.sides()])


def _moved(
    points: NDArray[np.int64], old: NDArray[np.int64], new: NDArray[np.int64]
) -> NDArray[np.float64]:
    """Each point goes with the nearest block, and is stretched with it. Of a lid and what lies
    under it, that is the one with the nearer edge."""
    apart = np.maximum(old[:, :2] - points[:, None], points[:, None] - old[:, 2:]).max(axis=2)
    nearest = np.abs(apart).argmin(axis=1)
    box, shift = old[nearest], (new - old)[nearest]
    share = ((points - box[:, :2]) / np.maximum(box[:, 2:] - box[:, :2], 1)).clip(0, 1)
    return np.asarray(points + shift[:, :2] * (1 - share) + shift[:, 2:] * share)
