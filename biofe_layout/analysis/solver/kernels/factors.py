"""A sparse matrix as L D U, whose outer factors have ones on their diagonals.

The factors take the matrix's own entries, and the diagonal holds the inverse of D.
"""

from typing import Any

import numpy as np

from biofe_layout.analysis.solver.packing import Conducting, Pattern
from biofe_layout.compiled.arrays import BLOCK, CASES, LANES, Indices, Vector
from biofe_layout.compiled.packs import (
    after,
    filled,
    load_block,
    load_cases,
    load_lanes,
    minus,
    over,
    plus,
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


def _less(
    total: Any, matrix: Vector, places: Indices, columns: Indices, x: Vector, first: Any, step: int,
    count: Any,
) -> Any:  # fmt: skip
    """Less the products of `count` entries with `x`. Two sums go by turns, as each product would
    otherwise wait for the last."""
    other, k = filled(total, 0.0), first
    for _ in range(count >> 1):
        a, b, k = np.uint64(k), np.uint64(k + step), k + 2 * step
        other = minus(other, scaled(matrix[places[a]], load_cases(x, CASES * columns[a])))
        total = minus(total, scaled(matrix[places[b]], load_cases(x, CASES * columns[b])))
    if count & 1:
        a = np.uint64(k)
        other = minus(other, scaled(matrix[places[a]], load_cases(x, CASES * columns[a])))
    return plus(total, other)


def solve_cases(p: Pattern, places: Indices, factors: Vector, x: Vector) -> None:
    """As `solve`, for `CASES` numbers at each node, with the entries at these `places`."""
    starts, columns, diagonal = p.starts, p.columns, p.diagonal
    for i in range(len(diagonal)):
        first, total = np.int64(starts[i]), load_cases(x, CASES * i)
        total = _less(total, factors, places, columns, x, first, 1, diagonal[i] - first)
        store(x, CASES * i, total)
    for i in range(len(diagonal) - 1, -1, -1):
        last, total = starts[i + 1] - 1, scaled(factors[diagonal[i]], load_cases(x, CASES * i))
        # The nearest column has only just been solved, so it comes last.
        total = _less(total, factors, places, columns, x, last, -1, last - diagonal[i])
        store(x, CASES * i, total)


def take_conducted(
    g: Conducting, places: Indices, siemens: Vector, x: Vector, sums: Vector
) -> None:
    """Takes the product of the conductances and `x` from the `sums`."""
    for i in range(len(g.starts) - 1):
        first, total = np.int64(g.starts[i]), load_cases(sums, CASES * i)
        total = _less(total, siemens, places, g.columns, x, first, 1, g.starts[i + 1] - first)
        store(sums, CASES * i, total)
