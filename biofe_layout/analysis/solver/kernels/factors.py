"""A sparse matrix as L D U, whose outer factors have ones on their diagonals.

The factors take the matrix's own entries, and the diagonal holds the inverse of D.
"""

from biofe_layout.analysis.compiled.arrays import BLOCK, CASES, Indices, Vector
from biofe_layout.analysis.compiled.kernel import inner
from biofe_layout.analysis.compiled.packs import (
    filled,
    load_block,
    load_cases,
    minus,
    plus,
    scaled,
    store,
)
from biofe_layout.analysis.solver.packing import Pattern


@inner
def factor(
    p: Pattern, g: Vector, c: Vector, weight: float, factors: Vector, blocks: Vector, row: Vector
) -> bool:
    """Of `g` + `weight` * `c`. True if its determinant is positive. `row` is zero, and is left so."""
    starts, columns, diagonal, _, block_starts, block_columns = p
    is_positive = True
    for i in range(len(diagonal)):
        first, middle, last = starts[i], diagonal[i], starts[i + 1]
        for k in range(first, last):
            row[columns[k]] = g[k] + weight * c[k]
        for k in range(first, middle):
            above = columns[k]
            share = row[above]
            factors[k] = share * factors[diagonal[above]]
            for j in range(block_starts[above], block_starts[above + 1]):
                taken = scaled(share, load_block(blocks, BLOCK * j))
                store(row, block_columns[j], minus(load_block(row, block_columns[j]), taken))
        inverse = 1 / row[i]
        is_positive ^= inverse < 0
        for k in range(middle, last):
            factors[k] = inverse * row[columns[k]]
        factors[middle], row[i] = inverse, 0
        for k in range(first, middle):
            row[columns[k]] = 0
        for j in range(block_starts[i], block_starts[i + 1]):
            block = load_block(row, block_columns[j])
            store(blocks, BLOCK * j, scaled(inverse, block))
            store(row, block_columns[j], filled(block, 0.0))
    return is_positive


@inner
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


@inner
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
        for k in range(diagonal[i] + 1, starts[i + 1]):
            total = minus(total, scaled(factors[places[k]], load_cases(x, CASES * columns[k])))
        store(x, CASES * i, total)


@inner
def multiply_cases(p: Pattern, places: Indices, matrix: Vector, x: Vector, product: Vector) -> None:
    starts, columns = p.starts, p.columns
    for i in range(len(p.diagonal)):
        # What dies away stops here: numbers near the smallest float are many times slower.
        total = filled(load_cases(x, 0), 1e-100)
        for k in range(starts[i], starts[i + 1]):
            total = plus(total, scaled(matrix[places[k]], load_cases(x, CASES * columns[k])))
        store(product, CASES * i, total)
