"""Widens the nets that must carry a large current, and finds what each can then carry."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from biofe_layout.layout.devices.tile import PITCH, UPPER_PAD, WIRE_WIDTH
from biofe_layout.layout.devices.vias import stack
from biofe_layout.layout.geometry.shapes import Cell, Rect
from biofe_layout.layout.route.grid import Grid, Nodes
from biofe_layout.layout.route.maze import BLOCKED, FREE
from biofe_layout.layout.route.nets import Part, Terminal, port_node
from biofe_layout.process.technology import METALS, NM_PER_UM, STACK, VIA_CURRENT

Mask = NDArray[np.bool_]
_AMPS_PER_UM = np.array([STACK["wire_current"][metal] for metal in METALS])
_VIA_AMPS = np.array(STACK["via_currents"])
_WIDTHS_UM = np.array([WIRE_WIDTH[metal] for metal in METALS]) / NM_PER_UM
_THICK = slice(2, None)
# A square of so many nodes would be wide metal, which needs more than the grid's spacing.
_WIDE = 5
_MICRO = 1e6


def heavy(currents: Mapping[str, float]) -> dict[str, int]:
    """The nets that a plain wire cannot carry, and the tracks by which each grows on a side."""
    per_track = _AMPS_PER_UM.min() * PITCH / NM_PER_UM
    return {
        net: 1 + math.ceil(amps / per_track / 2)
        for net, amps in currents.items()
        if amps > VIA_CURRENT
    }


def _grown(mask: Mask, axes: tuple[int, ...]) -> Mask:
    """By one step along any of these axes."""
    found = mask.copy()
    for axis in axes:
        source, target = np.moveaxis(mask, axis, 0), np.moveaxis(found, axis, 0)
        target[1:] |= source[:-1]
        target[:-1] |= source[1:]
    return found


def _mask(grid: Grid, *parts: Nodes) -> Mask:
    mask = np.zeros(grid.shape, dtype=bool)
    for nodes in parts:
        mask.flat[nodes] = True
    return mask


def halo(grid: Grid, nodes: Nodes, tracks: int) -> Mask:
    mask = _mask(grid, nodes)
    for _ in range(tracks):
        mask = _grown(mask, (0, 1, 2))
    return mask & ~_mask(grid, nodes)


def _sided(grid: Grid, nodes: Nodes, flipped: bool) -> Nodes:
    return grid.mirrored(nodes) if flipped else nodes


def _terminals(grid: Grid, parts: list[Part]) -> list[tuple[Terminal, Nodes]]:
    own = ((t, flipped) for _, leg, flipped in parts for t in leg.terminals if t.is_metal)
    return [(terminal, _sided(grid, terminal.nodes, flipped)) for terminal, flipped in own]


def _carrying(grid: Grid, parts: list[Part]) -> list[Nodes]:
    return [nodes for t, nodes in _terminals(grid, parts) if t.carries_current]


def _wires(grid: Grid, parts: list[Part]) -> list[Nodes]:
    return [_sided(grid, path, flipped) for _, leg, flipped in parts for path in leg.paths]


def widen(grid: Grid, users: NDArray[np.int16], parts: list[Part], tracks: int) -> None:
    """Each leg takes the free nodes round its wires and its straps, on every metal."""
    for net, leg in dict.fromkeys((net, leg) for net, leg, _ in parts):
        if leg.wide.size:
            continue
        here = [(net, leg, False)]
        own = _mask(grid, *_wires(grid, parts), *(nodes for _, nodes in _terminals(grid, parts)))
        own |= _mask(grid, *(_sided(grid, other.wide, flipped) for _, other, flipped in parts))
        free = (grid.owner == FREE) & (users == 0)
        free &= free[:, :, ::-1] | (not leg.mirrored)
        inside = np.zeros(grid.shape[1:], dtype=bool)
        inside[leg.region.slices] = True
        # The axis parts a wide lane from its image.
        inside[:, leg.region.column1 - 1] &= not leg.mirrored or net.name == net.image
        reached = _mask(grid, *_wires(grid, here), *_carrying(grid, here))
        # It meets the supply ring over its whole width.
        ring = _mask(grid, *(n for t, n in _terminals(grid, here) if t.is_ring))
        for _ in range(tracks):
            reached |= _grown(reached, (0, 1, 2)) & (free | ring) & inside
        _slot(reached, own | (grid.owner == BLOCKED), free, leg.mirrored)
        leg.wide = np.flatnonzero(reached)
        taken = leg.wide[free.flat[leg.wide]]
        users.flat[np.concatenate([taken, grid.mirrored(taken)]) if leg.mirrored else taken] = 1


def _slot(reached: Mask, beside: Mask, free: Mask, mirrored: bool) -> None:
    """Takes free nodes out of the thick metals, until no solid square would count as wide."""
    solid = reached | beside
    solid |= solid[:, :, ::-1] & mirrored
    squares = sliding_window_view(solid, (_WIDE, _WIDE), axis=(1, 2))
    for level in range(_THICK.start, len(METALS)):
        for row, column in np.argwhere(squares[level].all(axis=(2, 3))).tolist():
            square = level, slice(row, row + _WIDE), slice(column, column + _WIDE)
            spare = np.argwhere(reached[square] & free[square])
            if len(spare) and solid[square].all():
                node = level, row + spare[-1][0], column + spare[-1][1]
                reached[node] = solid[node] = False


def draw_wide(cell: Cell, grid: Grid, nodes: Nodes) -> None:
    """Metal between neighbours, and a via wherever two metals lie over each other."""
    mask = _mask(grid, nodes)
    for level, row, column in np.argwhere(mask).tolist():
        layer, x, y = grid.point(int(np.ravel_multi_index((level, row, column), grid.shape)))
        # Narrower metal would leave a notch between each two vias' pads.
        half_width = (UPPER_PAD if layer in METALS[_THICK] else WIRE_WIDTH[layer]) // 2
        block = mask[level, row : row + 2, column : column + 2]
        # The thin metals stay a mesh, so that the rules for wide metal do not apply to them.
        for rows, columns in ((1, 2), (2, 1), (2, 2))[: 2 + (layer in METALS[_THICK])]:
            if block[:rows, :columns].sum() == rows * columns:
                area = Rect(x, y, x + (columns - 1) * PITCH, y + (rows - 1) * PITCH)
                cell.add(layer, area.grown(half_width))
        if mask[level + 1 : level + 2, row, column].any():
            stack(cell, x, y, layer, METALS[level + 1])


def _links(grid: Grid, parts: list[Part]) -> tuple[Nodes, Nodes, NDArray[np.float64]]:
    """Each two nodes that metal joins, and the amps that it carries."""
    wide = _mask(grid, *(_sided(grid, leg.wide, flipped) for _, leg, flipped in parts))
    number, chains = np.arange(wide.size).reshape(grid.shape), _wires(grid, parts)
    pins = [_mask(grid, nodes) for _, nodes in _terminals(grid, parts) if len(nodes) > 1]
    pairs = [np.sort([chain[:-1], chain[1:]], axis=0) for chain in chains]
    for mask, axes in ((wide, (0, 1, 2)), (np.any([*pins, wide & False], axis=0), (1, 2))):
        for axis in axes:
            both, at = np.moveaxis(mask, axis, 0), np.moveaxis(number, axis, 0)
            pairs.append(np.array([at[:-1][both[:-1] & both[1:]], at[1:][both[:-1] & both[1:]]]))
    low, high = np.unique(np.hstack(pairs), axis=1)
    level, step = grid.split(low)[0], high - low
    # Where the next track is the net's too, the space between the two is metal as well.
    across = np.where(step == 1, grid.shape[2], 1)
    is_solid = np.all(
        [
            wide.flat[np.minimum(end + k * across, wide.size - 1)]
            for end in (low, high)
            for k in (0, 1)
        ],
        axis=0,
    )
    amps = _AMPS_PER_UM[level] * np.where(
        is_solid & (level >= _THICK.start), PITCH / NM_PER_UM, _WIDTHS_UM[level]
    )
    amps = np.where(step == wide[0].size, _VIA_AMPS[np.minimum(level, len(_VIA_AMPS) - 1)], amps)
    sides = [nodes[0] for t, nodes in _terminals(grid, parts) if t.on_axis and len(nodes) == 1]
    crossing = np.array(sides[: 2 * (len(sides) == 2)], dtype=np.int64).reshape(2, -1)
    return (
        np.append(low, crossing[0]),
        np.append(high, crossing[1]),
        np.append(amps, [_VIA_AMPS[1]] * crossing.shape[1]),
    )


def capacity(grid: Grid, parts: list[Part], tracks: int) -> float:
    """The most current that can flow from a net's pin to its devices, at the foundry's limits for
    wires and vias. A net with no pin has it between its longest strap's device and the others."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import maximum_flow

    low, high, amps = _links(grid, parts)
    sinks, port = _carrying(grid, parts), port_node(grid, parts)
    rings = [nodes for t, nodes in _terminals(grid, parts) if t.is_ring]
    if port is not None:
        nodes = np.union1d(low, high)
        (_, row, column), (_, rows, columns) = grid.split(np.array(port)), grid.split(nodes)
        is_near = np.maximum(abs(rows - row), abs(columns - column)) <= tracks
        on_edge = np.isin(rows, (0, grid.shape[1] - 1)) | np.isin(columns, (0, grid.shape[2] - 1))
        rings = [nodes[is_near & on_edge]]
    elif not rings and sinks:
        rings, sinks = _parted(grid, parts)
    if not rings or not sinks:
        return math.inf
    start, end = grid.owner.size, grid.owner.size + 1
    fed, drained = np.unique(np.concatenate(rings)), np.unique(np.concatenate(sinks))
    starts = np.concatenate([low, high, np.full_like(fed, start), drained])
    ends = np.concatenate([high, low, fed, np.full_like(drained, end)])
    # Each track of a strap reaches its device through about one via.
    limits = np.concatenate([amps, amps, np.ones(fed.size), np.full(drained.size, VIA_CURRENT)])
    numbers, at = np.unique([starts, ends], return_inverse=True)
    graph: Any = coo_array(
        ((limits * _MICRO).round().astype(np.int32), at.reshape(2, -1)), (len(numbers),) * 2
    )
    return float(
        maximum_flow(graph.tocsr(), len(numbers) - 2, len(numbers) - 1).flow_value / _MICRO
    )


def _parted(grid: Grid, parts: list[Part]) -> tuple[list[Nodes], list[Nodes]]:
    carrying = {nodes.tobytes() for nodes in _carrying(grid, parts)}
    straps = [
        (t.tile, nodes) for t, nodes in _terminals(grid, parts) if nodes.tobytes() in carrying
    ]
    largest = max(straps, key=lambda strap: len(strap[1]))[0]
    return [n for tile, n in straps if tile == largest], [
        n for tile, n in straps if tile != largest
    ]
