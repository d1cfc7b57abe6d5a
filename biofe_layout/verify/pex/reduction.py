"""Shrinks a network of resistors to what is seen from its ports."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import scipy
from scipy.sparse import csr_array, diags_array, triu
from scipy.sparse.csgraph import connected_components

from biofe_layout.verify.pex.wiring import factored, laplacian
from biofe_layout.verify.shapes.boxes import Flags, Floats, Ints

Resistors = list[tuple[int, int, float]]
# Taking out a node joins all its neighbours, so past this many the network would only grow.
_MOST_NEIGHBOURS = 32
# So few are solved for at once sooner than they are taken out.
_FEW_NODES = 3000
# A round that takes out a smaller share of the nodes costs more than it saves.
_WORTHWHILE = 0.05
# A net with few ports gets a resistor between each two. One with more becomes a tree, unless it has
# so many that fitting one would take too long.
_FEW_PORTS, _MANY_PORTS = 12, 3000
# A resistor that carries less than this share of the current between its own ends is left out.
_NEGLIGIBLE = 1e-4
_SHORT_BRANCH = 0.02


@dataclass
class Reduced:
    """Nodes keep their numbers. New ones are negative."""

    nodes: list[tuple[int, int, float]] = field(default_factory=list)
    """Each node, its net, and its share of the wire."""
    resistors: Resistors = field(default_factory=list)


def reduce_network(conductance: csr_array, net: Ints, extent: Floats, ports: Ints) -> Reduced:
    """Pieces with no port are dropped. The first port of each net is where it is fed."""
    rank = np.full(len(net), len(ports))
    np.minimum.at(rank, ports, np.arange(len(ports)))
    piece = connected_components(conductance, directed=False)[1]
    is_port = rank < len(ports)
    # All the wire of a piece with one port falls to that port.
    port_count = np.bincount(piece, is_port)[piece]
    extent = np.where(port_count == 1, np.bincount(piece, extent)[piece], extent)
    nodes = np.flatnonzero(is_port | (port_count > 1))
    nodes = nodes[np.lexsort((rank[nodes], net[nodes]))]
    matrix, extent, dice = conductance[nodes][:, nodes], extent[nodes], np.random.default_rng(0)
    while len(nodes) > _FEW_NODES:
        leaving = _unneighboured(matrix, ~is_port[nodes], dice)
        if leaving.mean() < _WORTHWHILE:
            break
        staying = ~leaving
        rows = matrix[staying]
        spokes = rows[:, leaving]
        shares = spokes @ diags_array(1 / spokes.sum(axis=0).clip(min=1e-300))
        nodes, extent = nodes[staying], extent[staying] + shares @ extent[leaving]
        matrix = rows[:, staying] + shares @ spokes.T
        matrix.data[matrix.indices == np.repeat(np.arange(len(nodes)), np.diff(matrix.indptr))] = 0
        matrix.eliminate_zeros()

    result, firsts = Reduced(), np.flatnonzero(np.diff(net[nodes], prepend=-1)).tolist()
    for start, stop in zip(firsts, [*firsts[1:], len(nodes)], strict=True):
        own, wire = nodes[start:stop].tolist(), extent[start:stop]
        block, count = matrix[start:stop, start:stop], int(is_port[own].sum())
        if len(own) > min(2, count) and count <= _MANY_PORTS:
            seen, wire = _onto_ports(block, count, wire)
            own = own[:count]
            if count <= _FEW_PORTS:
                resistors = _pairs(_pruned(seen))
            else:
                branches = list(_tree(seen))
                points = {
                    b: k for k, b in enumerate((b for _, b, _ in branches if b >= count), count)
                }
                resistors = [(points.get(a, a), points.get(b, b), r) for a, b, r in branches]
                own += [-len(result.nodes) - k for k in points.values()]
        else:
            resistors = _pairs(block)
        result.resistors += [(own[a], own[b], ohms) for a, b, ohms in resistors]
        lengths = np.pad(wire, (0, len(own) - len(wire))).tolist()
        result.nodes += zip(own, [int(net[own[0]])] * len(own), lengths, strict=True)
    return result


def _pairs(conductance: csr_array) -> Resistors:
    half = triu(conductance, 1).tocoo()
    return list(zip(half.row.tolist(), half.col.tolist(), (1 / half.data).tolist(), strict=True))


def _unneighboured(matrix: csr_array, free: Flags, dice: np.random.Generator) -> Flags:
    """Nodes with few neighbours, none next to another, so that all can go at once."""
    degree = np.diff(matrix.indptr)
    rank = np.where(free & (degree <= _MOST_NEIGHBOURS), degree + dice.random(len(free)), np.inf)
    least = np.full(len(free), np.inf)
    np.minimum.at(least, np.repeat(np.arange(len(free)), degree), rank[matrix.indices])
    return np.asarray(rank < least)


def _onto_ports(block: csr_array, count: int, extent: Floats) -> tuple[Floats, Floats]:
    """The nodal matrix of the first nodes alone, and the wire that falls to each."""
    whole = laplacian(block)
    if count == len(extent):
        return whole.toarray(), extent
    inner, spokes = factored(whole[count:, count:]), block[count:, :count]
    at_ports = extent[:count] + spokes.T @ inner.solve(extent[count:])
    if count <= _FEW_PORTS:
        return whole[:count, :count].toarray() - spokes.T @ inner.solve(spokes.toarray()), at_ports
    # With the ports last, the factors' last rows hold the answer, and no port needs a solve.
    order = np.concatenate([count + np.argsort(inner.perm_c), np.arange(count)])
    grounded = whole + diags_array(1.0 * (np.arange(len(extent)) < count))
    factors = factored(grounded[order][:, order], "NATURAL")
    lower, upper = (m[:, -count:][-count:].toarray() for m in (factors.L, factors.U))
    places = factors.perm_c[-count:] - (len(extent) - count)
    assert places.min() >= 0
    return (lower @ upper)[np.ix_(places, places)] - np.eye(count), at_ports


def _shared_ohms(nodal: Floats) -> Floats:
    """The volts at each port for an ampere into another, with the first grounded."""
    return np.pad(np.linalg.inv(nodal[1:, 1:]), (1, 0))


def _pruned(nodal: Floats) -> csr_array:
    shared = _shared_ohms(nodal)
    between = np.add.outer(shared.diagonal(), shared.diagonal()) - 2 * shared
    return csr_array(np.where(-nodal * between > _NEGLIGIBLE, -nodal, 0))


def _tree(nodal: Floats) -> Iterator[tuple[int, int, float]]:
    """A tree with the true resistance from the first port to each of the others.

    Ports branch off where the resistance that they share ends, on average. That is exact for wiring
    with no loops. The branch points are numbered on from the ports.
    """
    shared = _shared_ohms(nodal)[1:, 1:]
    farthest = float(shared.max())
    merges = scipy.cluster.hierarchy.linkage(
        farthest - shared[np.triu_indices(len(shared), 1)], "average"
    )
    depth = np.concatenate([shared.diagonal(), farthest - merges[:, 2]]).tolist()
    # A branch point hardly further out than its parent is left out, to spare the simulator a node.
    children, waiting = merges[:, :2].astype(int).tolist(), [(-1, 0.0, len(depth) - 1)]
    while waiting:
        parent, so_far, node = waiting.pop()
        if node < len(shared) or depth[node] - so_far > _SHORT_BRANCH * depth[node]:
            yield parent + 1, node + 1, depth[node] - so_far
            parent, so_far = node, depth[node]
        if node >= len(shared):
            waiting += [(parent, so_far, child) for child in children[node - len(shared)]]
