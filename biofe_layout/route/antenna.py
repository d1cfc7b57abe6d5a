"""The router's own estimate of the antenna rule, from its paths. `verify` checks the masks."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from biofe_layout.primitives.tile import PITCH, Exposure
from biofe_layout.route.grid import Grid, Nodes
from biofe_layout.route.nets import Net, Terminal
from biofe_layout.tech.process import CONDUCTORS, METALS, NM_PER_UM, STACK

# Leaves room for the metal inside the tiles, and for pads.
_SHARE_OF_LIMIT = 0.8
_PLATE_METAL = "met3"


class _Pieces:
    """A net's metal, as it is joined up one level after another."""

    def __init__(self, grid: Grid, net: Net, joins_its_image: bool) -> None:
        chains: list[Nodes] = []
        self.terminals: list[Terminal] = []
        firsts = []
        for leg in net.legs:
            for flip in (False, True)[: 1 + (leg.mirrored and joins_its_image)]:
                chains += [grid.mirrored(path) if flip else path for path in leg.paths]
                for terminal in (t for t in leg.terminals if t.is_metal):
                    chains.append(grid.mirrored(terminal.nodes) if flip else terminal.nodes)
                    self.terminals.append(terminal)
                    firsts.append(chains[-1][0])
        self.nodes = np.unique(np.concatenate(chains))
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
            sums[piece[first]] += (*exposure, terminal.plate_edge / NM_PER_UM)
        return piece, sums


def behind_port(grid: Grid, net: Net, joins_its_image: bool) -> tuple[Exposure, ...]:
    assert net.port_node is not None
    pieces = _Pieces(grid, net, joins_its_image)
    port = np.searchsorted(pieces.nodes, net.port_node)
    found = map(pieces.at, range(len(METALS)))
    return tuple(Exposure(*sums[piece[port], :3].tolist()) for piece, sums in found)


def overloaded_metal(grid: Grid, net: Net, joins_its_image: bool) -> int | None:
    """The lowest metal with too much edge on a piece of the net, before the next joins them up.

    Where capacitors' plates are to blame it is the metal above them, which parts them from their
    diffusion.
    """
    if not any(t.gate_area or t.behind for leg in net.legs for t in leg.terminals):
        return None
    pieces = _Pieces(grid, net, joins_its_image)
    # The straps that gates hang on are met2, so nothing routed reaches them before that.
    for level in range(1, len(METALS)):
        edge, area, diffusions, plates = pieces.at(level)[1].T
        metal = CONDUCTORS[METALS[level]]
        limit = metal.antenna + (diffusions > 0) * STACK["antenna_diode"][METALS[level]][0]
        room = np.where(area > 0, limit * area / metal.thickness - edge / _SHARE_OF_LIMIT, np.inf)
        if (room < 0).any():
            return level
        is_parted = (
            METALS[level] == _PLATE_METAL and diffusions.any() and level + 1 in pieces.levels
        )
        if is_parted and (plates > room).any():
            return level + 1
    return None
