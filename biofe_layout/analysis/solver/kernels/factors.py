"""A sparse matrix as L D U, whose outer factors have ones on their diagonals.

The factors take the matrix's own entries, and the diagonal holds the inverse of D.
"""

import numpy as np

from biofe_layout.analysis.solver.packing import Pattern
from biofe_layout.compiled.arrays import BLOCK, CASES, Indices, Vector
from biofe_layout.compiled.packs import (
    after,
    filled,
    load_block,
    load_cases,
    minus,
    plus,
    scaled,
    store,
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


def solve_cases(p: Pattern, places: Indices, factors: Vector, x: Vector) -> None:
    """The same for `CASES` numbers at each node, with the entries at these `places`."""
    starts, columns, diagonal = p.starts, p.columns, p.diagonal
    for i in range(len(diagonal)):
        total = load_cases(x, CASES * i)
        for k in range(starts[i], diagonal[i]):
            total = minus(total, scaled(factors[places[k]], load_cases(x, CASES * columns[k])))
        store(x, CASES * i, total)
    for i in range(len(diagonal) - 1, -1, -1):
        total = scaled(factors[diagonal[i]], load_cases(x, CASES * i))
        # The nearest column has only just been solved, so it comes last.
        for j in range(np.uint32(1), np.uint32(starts[i + 1] - diagonal[i])):
            at = np.uint32(starts[i + 1] - j)
            total = minus(total, scaled(factors[places[at]], load_cases(x, CASES * columns[at])))
        store(x, CASES * i, total)


def multiply_cases(p: Pattern, places: Indices, matrix: Vector, x: Vector, product: Vector) -> None:
    starts, columns = p.starts, p.columns
    for i in range(len(p.diagonal)):
        # What dies away stops here: numbers near the smallest float are many times slower.
        total = filled(load_cases(x, 0), 1e-100)
        for k in range(starts[i], starts[i + 1]):
            total = plus(total, scaled(matrix[places[k]], load_cases(x, CASES * columns[k])))
        store(product, CASES * i, total)
