"""The router's own estimate of the antenna rule, from its paths. `verify` checks the masks."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from biofe_layout.layout.devices.tile import PITCH, Exposure
from biofe_layout.layout.route.grid import Grid, Nodes
from biofe_layout.layout.route.nets import Part, Terminal
from biofe_layout.process.technology import CONDUCTORS, CUTS, METALS, NM_PER_UM, STACK, rule

# Leaves room for the metal inside the tiles, and for pads.
_SHARE_OF_LIMIT = 0.8
_STRAP_METAL, _PLATE_METAL = "met2", "met3"
# The edge, in um, of the met4 strap that brings each top plate down.
_TOP_STRAP_METAL, _TOP_STRAP_EDGE = "met4", 7.0
# Magic counts a via that is stacked on another once for each of its sides.
_STACKED_VIA_COUNT = 4
_CUT_RULES = {"via2": "via2.1a", "via3": "via3.1"}


class _Pieces:
    """A net's metal, as it is joined up one level after another."""

    def __init__(self, grid: Grid, parts: list[Part]) -> None:
        chains: list[Nodes] = []
        self.terminals: list[Terminal] = []
        firsts, crossing, metal = [], [], [np.empty(0, dtype=np.int64)]
        for net, leg, flip in parts:
            chains += [grid.mirrored(path) if flip else path for path in leg.paths]
            for terminal in (t for t in leg.terminals if t.is_metal):
                chains.append(grid.mirrored(terminal.nodes) if flip else terminal.nodes)
                self.terminals.append(terminal)
                firsts.append(chains[-1][0])
                metal.append(chains[-1])
                if terminal.on_axis and net.name != net.image:
                    crossing.append(firsts[-1])
        # A crossover joins the net's two sides.
        chains += [np.array(crossing)] * bool(crossing)
        self.nodes, self._on_terminals = np.unique(np.concatenate(chains)), np.concatenate(metal)
        self.levels, self._firsts = grid.split(self.nodes)[0], np.searchsorted(self.nodes, firsts)
        self._starts = np.searchsorted(self.nodes, np.concatenate([c[:-1] for c in chains]))
        self._ends = np.searchsorted(self.nodes, np.concatenate([c[1:] for c in chains]))

    def at(self, level: int) -> tuple[Nodes, NDArray[np.float64]]:
        """Each node's piece; and for each piece its `Exposure`, and then its plates' edge."""
        made = np.maximum(self.levels[self._starts], self.levels[self._ends]) <= level
        links = np.ones(made.sum()), (self._starts[made], self._ends[made])
        count, piece = connected_components(
            coo_array(links, (self.nodes.size,) * 2), directed=False
        )
        sums = np.zeros((count, 4))
        sums[:, 0] = (
            np.bincount(piece[self.levels == level], minlength=count) * 2 * PITCH / NM_PER_UM
        )
        for terminal, first in zip(self.terminals, self._firsts, strict=True):
            own = Exposure(0, terminal.gate_area / NM_PER_UM**2, terminal.on_diffusion)
            exposure = terminal.behind[level] if terminal.behind else own
            sums[piece[first]] += (*exposure[:3], terminal.plate_edge / NM_PER_UM)
            if METALS[level] == _TOP_STRAP_METAL:
                sums[piece[first], 0] += terminal.top_plates * _TOP_STRAP_EDGE
        return piece, sums

    def vias_above(self, level: int, piece: Nodes) -> NDArray[np.float64]:
        """How many vias Magic counts on each piece, from this metal to the next."""
        # Nodes are numbered level by level, so a via's lower node comes first.
        steps = np.sort([self._starts, self._ends], axis=0)
        low, high = np.unique(steps[:, self.levels[steps[0]] != self.levels[steps[1]]], axis=1)
        feet = low[self.levels[low] == level]
        # A strap has vias of its own under it.
        straps = np.isin(self.nodes[feet], self._on_terminals) & (METALS[level] == _STRAP_METAL)
        counts = np.where(np.isin(feet, high) | straps, _STACKED_VIA_COUNT, 1)
        found = np.bincount(piece[feet], counts, piece.max() + 1).astype(float)
        is_plate = METALS[level] == _PLATE_METAL
        plates = [t.top_plates + t.bottom_plates * (not is_plate) for t in self.terminals]
        np.add.at(found, piece[self._firsts], _STACKED_VIA_COUNT * np.array(plates))
        return found

    def past_stacked_vias(self, level: int) -> Iterator[tuple[Nodes, NDArray[np.float64]]]:
        """From each piece with gates, the pieces that Magic reaches, and their `Exposure`. It
        climbs from `level` wherever two vias are stacked."""
        piece, sums = self.at(level)
        starts, ends = (
            np.hstack(x) for x in ((self._starts, self._ends), (self._ends, self._starts))
        )
        low, high = self.levels[starts], self.levels[ends]
        stacked = starts[(low == level + 1) & (high == level + 2)]
        is_open = (low != level) | (high != level + 1) | np.isin(ends, stacked)
        links = np.ones(is_open.sum()), (piece[starts[is_open]], piece[ends[is_open]])
        graph = csr_array(links, (len(sums),) * 2)
        origins = [(start, 0.0) for start in np.flatnonzero(sums[:, 1])]
        for terminal, first in zip(self.terminals, self._firsts, strict=True):
            if terminal.behind and (area := terminal.behind[level].stacked_gate_um2):
                origins.append((piece[first], area))
        for start, area in origins:
            joined = breadth_first_order(graph, start, return_predecessors=False)
            yield joined, sums[joined, :3].sum(axis=0) + (0, area, 0)


def behind_port(grid: Grid, parts: list[Part], port_node: int) -> tuple[Exposure, ...]:
    pieces = _Pieces(grid, parts)
    port = np.searchsorted(pieces.nodes, port_node)
    found = []
    for level in range(len(METALS)):
        piece, sums = pieces.at(level)
        own = sums[piece[port], :3]
        stacked = (
            area - own[1]
            for joined, (_, area, diffusions) in pieces.past_stacked_vias(level)
            if piece[port] in joined and area > own[1] and not diffusions
        )
        found.append(Exposure(*map(float, (*own, min(stacked, default=0)))))
    return tuple(found)


def _room(level: int, edge: Any, area: Any, diffusions: Any) -> NDArray[np.float64]:
    """The further edge, in um, that these gates could bear."""
    metal = CONDUCTORS[METALS[level]]
    limit = metal.antenna + (diffusions > 0) * STACK["antenna_diode"][METALS[level]][0]
    return np.where(area > 0, limit * area / metal.thickness - edge / _SHARE_OF_LIMIT, np.inf)


def is_past_help(parts: list[Part], wire_um: float) -> bool:
    """Whether its capacitors' straps and so much wire are too much for all of its gates."""
    terminals = [t for _, leg, _ in parts for t in leg.terminals if t.is_metal]
    if any(t.on_diffusion or t.behind for t in terminals):
        return False
    area, plates = sum(t.gate_area for t in terminals), sum(t.top_plates for t in terminals)
    edge = plates * _TOP_STRAP_EDGE + 2 * wire_um
    return bool(plates and _room(len(METALS) - 1, edge, area / NM_PER_UM**2, 0) < 0)


def overloaded_metal(grid: Grid, parts: list[Part]) -> int | None:
    """The lowest metal with too much edge on a piece of the net, before the next joins them up.

    Where capacitors' plates are to blame it is the metal above them, which parts them from their
    diffusion.
    """
    terminals = [t for _, leg, _ in parts for t in leg.terminals if t.is_metal]
    if not any(t.behind or t.top_plates or t.bottom_plates for t in terminals):
        # Most nets are so short that their least gate could bear all of their metal.
        least = min((t.gate_area for t in terminals if t.gate_area), default=0) / NM_PER_UM**2
        chains = (
            *(path for _, leg, _ in parts for path in leg.paths),
            *(t.nodes for t in terminals),
        )
        edge = 2 * PITCH * sum(map(len, chains)) + sum(t.plate_edge for t in terminals)
        if _room(len(METALS) - 1, edge / NM_PER_UM, least, 0) > 0:
            return None
    pieces, vias = _Pieces(grid, parts), {}
    # The straps that gates hang on are met2, so nothing routed reaches them before that.
    for level in range(1, len(METALS)):
        piece, sums = pieces.at(level)
        edge, area, diffusions, plates = sums.T
        room = _room(level, edge, area, diffusions)
        if (room < 0).any():
            return level
        if METALS[level] == _PLATE_METAL and (plates > room).any():
            return level + (diffusions.any() and level + 1 in pieces.levels)
        if level + 1 < len(METALS):
            vias[level] = pieces.vias_above(level, piece)
            if _has_too_many(level, vias[level], area, diffusions).any():
                return level
    for level in range(len(METALS) - 2):
        for joined, found in pieces.past_stacked_vias(level):
            count = vias[level][joined].sum() if level in vias else 0
            if _room(level, *found) < 0 or (count and _has_too_many(level, count, *found[1:])):
                return level
    return None


def _has_too_many(level: int, vias: Any, area: Any, diffusions: Any) -> Any:
    via = f"via{level + 1}"
    cuts = vias * (rule(_CUT_RULES[via]) / NM_PER_UM) ** 2
    return (cuts > _SHARE_OF_LIMIT * CUTS[via].antenna * area) & (area > 0) & (diffusions == 0)
