"""Takes small signals through one period of a linear network whose values repeat.

`found` is an `Evaluation`'s, `formula` a `Grid`'s, and the last axis of a signal is the case.
"""

from biofe_layout.analysis.compiled.arrays import (
    CASES,
    ComplexTable,
    ComplexTables,
    IndexTable,
    Indices,
    Table,
    Tables,
    Vector,
)
from biofe_layout.analysis.compiled.kernel import kernel
from biofe_layout.analysis.solver.kernels.factors import factor, multiply_cases, solve_cases
from biofe_layout.analysis.solver.packing import Pattern


@kernel
def factor_each(
    p: Pattern, found: Tables, formula: Table, blocks: Vector, row: Vector, factors: Table
) -> None:
    size = len(p.starts) - 1
    for k in range(len(formula)):
        factor(p, found[k, 0, size:], found[k, 1, size:], formula[k, 0], factors[k], blocks, row)


@kernel
def forward(
    p: Pattern, found: Tables, formula: Table, factors: Table, weights: Vector, currents: Tables,
    charges: Table, volts: Tables, work: Table,
) -> None:  # fmt: skip
    """`charges` are taken from the period's start to its end. `currents` flow into the nodes, in
    as many of the first cases as they have. `volts` gets those of as many of the last instants as
    it has room for, and in a last row their mean by `weights`."""
    size, (free, cases) = len(p.starts) - 1, charges.shape
    x, last, second_last, mean = work[0], work[1], work[2], work[3]
    skipped = len(formula) - (len(volts) - 1)
    for first in range(0, cases, CASES):
        width = min(CASES, cases - first)
        driven = min(width, currents.shape[2] - first)
        for j in range(CASES * free):
            last[j] = mean[j] = second_last[j] = 0
        for i in range(free):
            for j in range(width):
                last[CASES * i + j] = charges[i, first + j]
        for k in range(len(formula)):
            a, b, weight = formula[k, 1], formula[k, 2], weights[k]
            for j in range(CASES * free):
                x[j] = -a * last[j] - b * second_last[j]
            for i in range(free if driven > 0 else 0):
                for j in range(driven):
                    x[CASES * i + j] += currents[k, i, first + j]
            solve_cases(p, p.places[0], factors[k], x)
            multiply_cases(p, p.places[0], found[k, 1, size:], x, second_last)
            last, second_last = second_last, last
            for j in range(CASES * free):
                mean[j] += weight * x[j]
            for i in range(free if k >= skipped else 0):
                for j in range(width):
                    volts[k - skipped, i, first + j] = x[CASES * i + j]
        for i in range(free):
            for j in range(width):
                charges[i, first + j] = last[CASES * i + j]
                volts[len(volts) - 1, i, first + j] = mean[CASES * i + j]


@kernel
def backward(
    p: Pattern, found: Tables, formula: Table, factors: Table, turns: ComplexTable, read: Indices,
    readings: ComplexTables, ends: ComplexTable, wanted: Indices, by_current: ComplexTables,
    by_charge: ComplexTables, work: Table,
) -> None:  # fmt: skip
    """The adjoint of `forward`, for signals whose envelopes are multiplied by `turns`.

    The output is the sum of `readings` times the envelopes of the `read` nodes. `ends` is its slope
    by the charges at the period's end, and becomes that by those at its start. The last two get its
    slopes by a current into each `wanted` node, and by a charge on it."""
    size, (free, cases) = len(p.starts) - 1, ends.shape
    x, later, pending = work[0], work[1], work[2]
    for first in range(0, cases, CASES // 2):
        width = min(CASES // 2, cases - first)
        for j in range(CASES * free):
            later[j] = pending[j] = 0
        for i in range(free):
            for j in range(width):
                at = CASES * i + 2 * j
                later[at], later[at + 1] = ends[i, first + j].real, ends[i, first + j].imag
        for k in range(len(formula) - 1, -1, -1):
            now, a, b = formula[k, 0], formula[k, 1], formula[k, 2]
            multiply_cases(p, p.places[1], found[k, 1, size:], later, x)
            for i in range(len(read)):
                for j in range(width):
                    case, at = min(first + j, readings.shape[2] - 1), CASES * read[i] + 2 * j
                    reading = readings[k, i, case] * turns[k, first + j].conjugate()
                    x[at] += reading.real
                    x[at + 1] += reading.imag
            solve_cases(p, p.places[1], factors[k], x)
            for i in range(len(wanted)):
                for j in range(width):
                    at, turn = CASES * wanted[i] + 2 * j, turns[k, first + j]
                    slope = complex(x[at], x[at + 1])
                    by_current[k, wanted[i], first + j] = slope * turn
                    held = complex(now * x[at] - later[at], now * x[at + 1] - later[at + 1])
                    by_charge[k, wanted[i], first + j] = held * turn
            for j in range(CASES * free):
                later[j], pending[j] = pending[j] - a * x[j], -b * x[j]
        for i in range(free):
            for j in range(width):
                ends[i, first + j] = complex(later[CASES * i + 2 * j], later[CASES * i + 2 * j + 1])


@kernel
def white(paths: Tables, ends: IndexTable, densities: Table, total: Table) -> None:
    """Adds to `total`, by source and case, each instant's density times the square of the
    difference between the `paths` from that source's two `ends`."""
    for k in range(len(paths)):
        for source in range(len(total)):
            density = densities[k, source]
            if density:
                plus, minus, sums = (
                    paths[k, ends[0, source]],
                    paths[k, ends[1, source]],
                    total[source],
                )
                for j in range(len(sums)):
                    sums[j] += density * (plus[j] - minus[j]) * (plus[j] - minus[j])


@kernel
def transposed_product(
    rows: Indices, columns: Indices, moved: Tables, found: Tables, by_kind: ComplexTables,
    product: ComplexTable,
) -> None:  # fmt: skip
    """Adds, at each instant, the transposes of how far the two matrices have `moved` from those
    `found`, each times its own signal."""
    size = product.shape[1]
    for k in range(len(product)):
        for kind in range(2):
            signal, new, old = by_kind[kind, k], moved[k, kind, size:], found[k, kind, size:]
            for j in range(len(rows)):
                change, value = new[j] - old[j], signal[rows[j]]
                product[k, columns[j]] += complex(change * value.real, change * value.imag)


@kernel
def weighed(paths: ComplexTable, ends: IndexTable, weights: Table, total: ComplexTable) -> None:
    """Adds to the one row of `total`, for each source, each instant's weight times the difference
    between the `paths` from its two `ends`."""
    for k in range(len(paths)):
        for source in range(ends.shape[1]):
            across = paths[k, ends[0, source]] - paths[k, ends[1, source]]
            total[0, source] += complex(
                weights[k, source] * across.real, weights[k, source] * across.imag
            )
