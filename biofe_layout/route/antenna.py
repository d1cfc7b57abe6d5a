"""The router's own estimate of the antenna rule, from its paths. `verify` checks the masks."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from biofe_layout.primitives.tile import PITCH
from biofe_layout.route.grid import Grid
from biofe_layout.route.nets import Net
from biofe_layout.tech.process import CONDUCTORS, METALS, NM_PER_UM, STACK

# Leaves room for the metal inside the tiles, and for pads.
_SHARE_OF_LIMIT = 0.8
_PLATE_METAL = "met3"


def overloaded_metal(grid: Grid, net: Net, joins_its_image: bool) -> int | None:
    """The lowest metal with too much edge on a piece of the net, before the next joins them up.

    Where capacitors' plates are to blame it is the metal above them, which parts them from their
    diffusion.
    """
    chains, gates, diffusions, plates = [], [], [], []
    for leg in net.legs:
        for flip in (False, True)[: 1 + (leg.mirrored and joins_its_image)]:
            chains += [grid.mirrored(path) if flip else path for path in leg.paths]
            for terminal in (t for t in leg.terminals if t.is_metal):
                chains.append(grid.mirrored(terminal.nodes) if flip else terminal.nodes)
                gates += [(chains[-1][0], terminal.gate_area / NM_PER_UM**2)] * bool(
                    terminal.gate_area
                )
                diffusions += [chains[-1][0]] * terminal.on_diffusion
                plates.append((chains[-1][0], terminal.plate_edge / NM_PER_UM))
    if not gates:
        return None
    nodes = np.unique(np.concatenate(chains))
    levels = grid.split(nodes)[0]
    starts = np.searchsorted(nodes, np.concatenate([chain[:-1] for chain in chains]))
    ends = np.searchsorted(nodes, np.concatenate([chain[1:] for chain in chains]))
    gate_nodes = np.searchsorted(nodes, [node for node, _ in gates])
    # The straps that gates hang on are met2, so nothing routed reaches them before that.
    for level in range(1, len(METALS)):
        made = np.maximum(levels[starts], levels[ends]) <= level
        graph = coo_array((np.ones(made.sum()), (starts[made], ends[made])), (nodes.size,) * 2)
        count, piece = connected_components(graph, directed=False)
        metal = CONDUCTORS[METALS[level]]
        edge = np.bincount(piece[levels == level], minlength=count) * 2 * PITCH / NM_PER_UM
        area = np.bincount(piece[gate_nodes], [area for _, area in gates], minlength=count)
        limit = np.full(count, float(metal.antenna))
        limit[piece[np.searchsorted(nodes, diffusions)]] += STACK["antenna_diode"][METALS[level]][0]
        room = np.where(area > 0, limit * area / metal.thickness - edge / _SHARE_OF_LIMIT, np.inf)
        if (room < 0).any():
            return level
        if METALS[level] == _PLATE_METAL:
            at, edges = zip(*plates, strict=True)
            on_plates = np.bincount(piece[np.searchsorted(nodes, at)], edges, count)
            if diffusions and level + 1 in levels and (on_plates > room).any():
                return level + 1
    return None
