"""Makes a grid of each rail's tree: the devices at the ends of long branches get a second way."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from biofe_layout.layout.devices.tile import PITCH, WIRE_WIDTH
from biofe_layout.layout.route.grid import Grid, Nodes
from biofe_layout.layout.route.nets import Part, parts_by_net
from biofe_layout.layout.route.router import Router
from biofe_layout.process.technology import CONDUCTORS, CUTS, METALS

_ALONG = np.array([CONDUCTORS[m].sheet * PITCH / WIRE_WIDTH[m] for m in METALS])
_UP = np.array([next(cut.ohm for cut in CUTS.values() if cut.above == m) for m in METALS[1:]])
# A device with fewer ohms to the ring is near enough. Its second way starts under this share.
_ENOUGH_OHMS, _NEARER, _MOST_WAYS = 40.0, 0.3, 10


def add_ways(router: Router) -> None:
    """Each takes only free tracks."""
    c, grid, parts = router.circuit, router.grid, parts_by_net(router.nets)
    for own in (parts[rail] for rail in (c.supply, c.ground) if rail not in c.kelvin):
        ends = [(net, leg, t) for net, leg, is_image in own for t in leg.terminals if not is_image]
        has_ring = any(terminal.is_ring for *_, terminal in ends)
        ends = [end for end in ends if end[2].carries_current]
        for _ in range(min(_MOST_WAYS, len(ends)) * has_ring):
            nodes, ohms = _from_the_ring(grid, own)
            at = ohms[np.searchsorted(nodes, [terminal.nodes[0] for *_, terminal in ends])]
            if at.max() < _ENOUGH_OHMS:
                break
            net, leg, terminal = ends.pop(int(at.argmax()))
            near = nodes[ohms < _NEARER * at.max()]
            way = router.search(net, leg, near, terminal.nodes, leg.region, share=False)
            if way is not None and _ohms(grid, way).sum() < at.max():
                leg.paths.append(way)
                for taken in (way, grid.mirrored(way))[: 1 + leg.mirrored]:
                    router.users.flat[taken] = 1


def _ohms(grid: Grid, path: Nodes) -> NDArray[np.float64]:
    levels = grid.split(path)[0]
    lower = np.minimum(levels[:-1], levels[1:])
    return np.where(levels[:-1] == levels[1:], _ALONG[lower], _UP[lower.clip(max=len(_UP) - 1)])


def _from_the_ring(grid: Grid, parts: list[Part]) -> tuple[Nodes, NDArray[np.float64]]:
    """The net's nodes, and the ohms of the best way to each. A terminal counts as one point."""
    links, costs, fed = [], [], []
    for _, leg, is_image in parts:
        side = grid.mirrored if is_image else np.asarray
        links += [side(np.array([path[:-1], path[1:]])) for path in leg.paths]
        costs += [_ohms(grid, path) for path in leg.paths]
        for terminal in (t for t in leg.terminals if t.is_metal):
            links.append(side(np.array(np.broadcast_arrays(terminal.nodes[0], terminal.nodes))))
            costs.append(np.full(terminal.nodes.size, 1e-3))
            fed += [side(terminal.nodes)[0]] * terminal.is_ring
    nodes, ends = np.unique(np.hstack(links), return_inverse=True)
    graph = coo_array((np.concatenate(costs), ends.reshape(2, -1)), (len(nodes),) * 2)
    return nodes, dijkstra(graph, False, np.searchsorted(nodes, fed), min_only=True)
