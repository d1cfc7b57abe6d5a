"""The order in which the nodes are eliminated, and the entries that this fills in."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver.packing import (
    CONDUCTED,
    LOWER,
    UPPER,
    Elimination,
    Panels,
    Pattern,
)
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


def _panels(rows: Ints, columns: Ints, count: int, free: int) -> Panels:
    """The first `count` are the factors' entries, and the others the conductances."""
    (blocks, within), many, zero = np.divmod(rows, BLOCK), -(-free // BLOCK), len(rows)
    places = np.arange(zero)
    is_factor = places < count
    is_corner = is_factor & (columns // BLOCK == blocks)
    corners = np.full((many, BLOCK, BLOCK), zero)
    corners[blocks[is_corner], within[is_corner], columns[is_corner] % BLOCK] = places[is_corner]
    parts, rest = np.select([~is_factor, columns > rows], [CONDUCTED, UPPER], LOWER), ~is_corner
    keys, own = np.unique(((parts * many + blocks) * free + columns)[rest], return_inverse=True)
    table = np.column_stack([LANES * (keys % max(free, 1)), np.full((len(keys), BLOCK), zero)])
    table[own, 1 + within[rest]] = places[rest]
    starts = np.searchsorted(keys, np.add.outer(many * np.arange(3), np.arange(many + 1)) * free)
    return Panels(indices(starts), indices(table), indices(corners.reshape(many, BLOCK**2)))


def pattern(
    rows: Ints, columns: Ints, conducting: Ints, varying: Ints, free: int, size: int
) -> Pattern:
    """Of entries in the free nodes' columns, which are sorted by row and then by column.
    `conducting` has the numbers of those that can hold a conductance."""
    count = int(np.count_nonzero(rows < free))
    conducting = np.unique(conducting[conducting < count])
    kept = np.concatenate([np.arange(count), conducting])
    return Pattern(
        indices(np.searchsorted(rows, np.arange(size + 1))),
        indices(columns),
        indices(np.flatnonzero(rows == columns)),
        _elimination(rows[:count], columns[:count], free),
        indices(conducting),
        indices(varying),
        _panels(rows[kept], columns[kept], count, free),
        _panels(columns[kept], rows[kept], count, free),
    )


def room_to_factor(p: Pattern) -> tuple[Floats, Floats]:
    """For the blocks, and for a pivot's row or a group's voltages."""
    return aligned(p.elimination.upper_ends.max(initial=0)), aligned(len(p.diagonal) + 4 * LANES)
