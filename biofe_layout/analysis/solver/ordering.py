"""The order in which the nodes are eliminated, and the entries that this fills in."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from biofe_layout.analysis.compiled.arrays import BLOCK, indices
from biofe_layout.analysis.solver.packing import Pattern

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


def pattern(rows: Ints, columns: Ints, free: int, size: int) -> Pattern:
    """Of entries in the free nodes' columns, which are sorted by row and then by column."""
    inner = np.flatnonzero(rows < free)
    keys = rows[inner] * size + columns[inner]
    mirrors = np.searchsorted(keys, columns[inner] * size + rows[inner])
    is_upper = columns > rows
    blocks = np.unique(rows[is_upper] * size + columns[is_upper] // BLOCK * BLOCK)
    return Pattern(
        indices(np.searchsorted(rows, np.arange(size + 1))),
        indices(columns),
        indices(np.flatnonzero(rows == columns)),
        indices([inner, mirrors]),
        indices(np.searchsorted(blocks // size, np.arange(free + 1))),
        indices(blocks % size),
    )
