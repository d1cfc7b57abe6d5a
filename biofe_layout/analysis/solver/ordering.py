"""The order in which the nodes are eliminated, and the entries that this fills in."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver.packing import Conducting, Elimination, Pattern
from biofe_layout.compiled.arrays import BLOCK, LANES, aligned, indices

Ints = NDArray[np.intp]


def eliminated(rows: Ints, columns: Ints, size: int) -> tuple[Ints, Ints, Ints]:
    """Each node's new number, and by those numbers the rows and columns of the factors' entries.

    The pivots stay on the diagonal, so one order serves every matrix with these entries. That is
    safe for nodal equations, in which a short step lets the capacitances dominate."""
    if not size:
        return rows, rows, columns
    links = sparse.csc_array((np.ones(len(rows)), (rows, columns)), (size, size))
    links = links + links.T
    # In the factors of a network of resistors no entry cancels or becomes too small to see.
    network = sparse.csc_array(sparse.diags_array(links.sum(axis=0) + 1e-6) - links)
    options = {"SymmetricMode": True}
    factors = splu(network, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    filled = (abs(factors.L) + abs(factors.L.T)).tocoo()
    return factors.perm_c.astype(np.intp), filled.row.astype(np.intp), filled.col.astype(np.intp)


def _elimination(rows: Ints, columns: Ints, free: int) -> Elimination:
    width, pivots = free // BLOCK + 1, np.arange(free)
    blocks, of_entries = np.unique(rows * width + columns // BLOCK, return_inverse=True)
    of_entries = BLOCK * of_entries + columns % BLOCK
    firsts = np.searchsorted(blocks, pivots * width + (pivots + 1) // BLOCK)
    lasts = np.searchsorted(blocks, (pivots + 1) * width)
    # A block may be there for the pivot's sake alone, and then no row below need have it.
    under = np.flatnonzero(rows > columns)
    under = under[np.argsort(columns[under], kind="stable")]
    counts = (lasts - firsts)[columns[under]]
    under = np.repeat(under, counts)
    nth = np.arange(len(under)) - np.repeat(np.cumsum(counts) - counts, counts)
    wanted = rows[under] * width + blocks[firsts[columns[under]] + nth] % width
    targets = np.minimum(np.searchsorted(blocks, wanted), len(blocks) - 1)
    is_there = blocks[targets] == wanted
    return Elimination(
        indices(of_entries),
        indices(BLOCK * firsts),
        indices(BLOCK * lasts),
        indices(np.searchsorted(columns[under][is_there], np.arange(free + 1))),
        indices(np.column_stack([BLOCK * targets, of_entries[under], BLOCK * nth])[is_there]),
    )


def _places(rows: Ints, columns: Ints, size: int) -> Ints:
    images = np.searchsorted(rows * size + columns, columns * size + rows)
    return np.array([np.arange(len(rows)), images])


def pattern(rows: Ints, columns: Ints, conducting: Ints, free: int, size: int) -> Pattern:
    """Of entries in the free nodes' columns, which are sorted by row and then by column.
    `conducting` has the numbers of those that can hold a conductance."""
    inner = rows < free
    places, own = _places(rows[inner], columns[inner], size), conducting[conducting < inner.sum()]
    own = np.unique(places[:, own])
    starts = np.searchsorted(rows[own], np.arange(free + 1))
    return Pattern(
        indices(np.searchsorted(rows, np.arange(size + 1))),
        indices(columns),
        indices(np.flatnonzero(rows == columns)),
        indices(places),
        _elimination(rows[inner], columns[inner], free),
        Conducting(
            *map(indices, (own, starts, columns[own], _places(rows[own], columns[own], size)))
        ),
    )


def room_to_factor(p: Pattern) -> tuple[Floats, Floats]:
    """For the blocks, and for a pivot's row or a group's voltages."""
    return aligned(p.elimination.upper_ends.max(initial=0)), aligned(len(p.diagonal) + 4 * LANES)
