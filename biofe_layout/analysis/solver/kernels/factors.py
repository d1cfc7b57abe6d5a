"""A sparse matrix as L D U, whose outer factors have ones on their diagonals.

The factors take the matrix's own entries, and the diagonal holds the inverse of D.
"""

from typing import Any

import numpy as np

from biofe_layout.analysis.solver.packing import CONDUCTED, LOWER, UPPER, Panels, Pattern
from biofe_layout.compiled.arrays import BLOCK, LANES, Vector
from biofe_layout.compiled.packs import (
    after,
    filled,
    load_block,
    load_lanes,
    minus,
    over,
    scaled,
    store,
    times,
)


def factor(
    p: Pattern, g: Vector, c: Vector, weight: float, factors: Vector, blocks: Vector, row: Vector
) -> bool:
    """Of `g` + `weight` * `c`. True if its determinant is positive."""
    places, upper_starts, upper_ends, update_starts, updates = p.elimination
    starts, columns, diagonal, is_positive = p.starts, p.columns, p.diagonal, True
    for k in range(len(blocks)):
        blocks[k] = 0
    for k in range(len(places)):
        blocks[places[k]] = g[k] + weight * c[k]
    for i in range(len(diagonal)):
        pivot = np.int64(places[diagonal[i]])
        inverse = 1 / blocks[pivot]
        is_positive ^= inverse < 0
        for k in range(np.int64(upper_starts[i]), np.int64(upper_ends[i]), BLOCK):
            block = scaled(inverse, load_block(blocks, k))
            store(row, k - upper_starts[i], after(pivot - k, block))
        for k in range(update_starts[i], update_starts[i + 1]):
            target = updates[k, 0]
            taken = scaled(blocks[updates[k, 1]], load_block(row, updates[k, 2]))
            store(blocks, target, minus(load_block(blocks, target), taken))
        factors[diagonal[i]] = inverse
    for i in range(len(diagonal)):
        for k in range(starts[i], diagonal[i]):
            factors[k] = blocks[places[k]] * row[columns[k]]
        inverse = row[i] = factors[diagonal[i]]
        for k in range(diagonal[i] + 1, starts[i + 1]):
            factors[k] = blocks[places[k]] * inverse
    return is_positive


def solve(p: Pattern, factors: Vector, x: Vector) -> None:
    """In place."""
    starts, columns, diagonal = p.starts, p.columns, p.diagonal
    for i in range(len(diagonal)):
        total = x[i]
        for k in range(starts[i], diagonal[i]):
            total -= factors[k] * x[columns[k]]
        x[i] = total
    for i in range(len(diagonal) - 1, -1, -1):
        total = x[i] * factors[diagonal[i]]
        for k in range(diagonal[i] + 1, starts[i + 1]):
            total -= factors[k] * x[columns[k]]
        x[i] = total


def factor_lanes(p: Pattern, matrices: Vector, row: Vector, inverses: Vector) -> None:
    """The same for `LANES` numbers at each entry, in place."""
    starts, columns, diagonal = p.starts, p.columns, p.diagonal
    for i in range(len(diagonal)):
        for k in range(starts[i], starts[i + 1]):
            store(row, LANES * columns[k], load_lanes(matrices, LANES * k))
        for k in range(starts[i], diagonal[i]):
            j = columns[k]
            weight = load_lanes(row, LANES * j)
            store(matrices, LANES * k, times(weight, load_lanes(inverses, LANES * j)))
            for m in range(np.uint32(diagonal[j] + 1), starts[j + 1]):
                at, taken = LANES * columns[m], times(weight, load_lanes(matrices, LANES * m))
                store(row, at, minus(load_lanes(row, at), taken))
        pivot = load_lanes(row, LANES * i)
        inverse = over(filled(pivot, 1.0), pivot)
        store(inverses, LANES * i, inverse)
        store(matrices, LANES * diagonal[i], inverse)
        for k in range(np.uint32(diagonal[i] + 1), starts[i + 1]):
            store(matrices, LANES * k, times(inverse, load_lanes(row, LANES * columns[k])))


def _less(p: Panels, part: int, block: int, matrix: Vector, x: Vector, sums: Any) -> Any:
    """The `sums` of a block of rows, less the products of that part of it with `x`."""
    (a, b, c, d), table = sums, p.columns
    for k in range(p.starts[part, block], p.starts[part, block + 1]):
        signal = load_lanes(x, table[k, 0])
        a = minus(a, scaled(matrix[table[k, 1]], signal))
        b = minus(b, scaled(matrix[table[k, 2]], signal))
        c = minus(c, scaled(matrix[table[k, 3]], signal))
        d = minus(d, scaled(matrix[table[k, 4]], signal))
    return a, b, c, d


def _rows(x: Vector, block: int) -> Any:
    at = BLOCK * LANES * block
    a, b = load_lanes(x, at), load_lanes(x, at + LANES)
    return a, b, load_lanes(x, at + 2 * LANES), load_lanes(x, at + 3 * LANES)


def _store_rows(x: Vector, block: int, rows: Any) -> None:
    for k in range(BLOCK):
        store(x, (BLOCK * block + k) * LANES, rows[k])


def solve_cases(p: Panels, m: Vector, given: Vector, x: Vector) -> None:
    """As `solve`, for `LANES` numbers at each node. `x` may be what is `given`."""
    for block in range(len(p.corners)):
        (a, b, c, d), at = _less(p, LOWER, block, m, x, _rows(given, block)), p.corners[block]
        b = minus(b, scaled(m[at[4]], a))
        c = minus(minus(c, scaled(m[at[8]], a)), scaled(m[at[9]], b))
        d = minus(minus(minus(d, scaled(m[at[12]], a)), scaled(m[at[13]], b)), scaled(m[at[14]], c))
        _store_rows(x, block, (a, b, c, d))
    for block in range(len(p.corners) - 1, -1, -1):
        (a, b, c, d), at = _rows(x, block), p.corners[block]
        sums = scaled(m[at[0]], a), scaled(m[at[5]], b), scaled(m[at[10]], c), scaled(m[at[15]], d)
        a, b, c, d = _less(p, UPPER, block, m, x, sums)
        c = minus(c, scaled(m[at[11]], d))
        b = minus(minus(b, scaled(m[at[7]], d)), scaled(m[at[6]], c))
        a = minus(minus(minus(a, scaled(m[at[3]], d)), scaled(m[at[2]], c)), scaled(m[at[1]], b))
        _store_rows(x, block, (a, b, c, d))


def take_conducted(p: Panels, matrix: Vector, x: Vector, sums: Vector) -> None:
    """Takes the product of the conductances and `x` from the `sums`."""
    for block in range(len(p.corners)):
        _store_rows(sums, block, _less(p, CONDUCTED, block, matrix, x, _rows(sums, block)))
