"""Takes small signals through one period of a linear network whose values repeat.

`found` is an `Evaluation`'s, `formula` a `Grid`'s, and the last axis of a signal is the case.
"""

import numpy as np

from biofe_layout.analysis.solver.kernels.factors import factor, multiply_cases, solve_cases
from biofe_layout.analysis.solver.packing import Pattern
from biofe_layout.compiled.arrays import (
    CASES,
    ComplexTable,
    ComplexTables,
    Indices,
    Table,
    Tables,
    Vector,
)


def factor_each(
    p: Pattern, found: Tables, formula: Table, blocks: Vector, row: Vector, factors: Table
) -> None:
    size = len(p.starts) - 1
    for k in range(len(formula)):
        factor(p, found[k, 0, size:], found[k, 1, size:], formula[k, 0], factors[k], blocks, row)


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
                start = CASES * min(np.int64(wanted[i]), free - 1)
                slopes, before, share = x[start:], later[start:], 1.0 if wanted[i] < free else 0.0
                own_turns = turns[k, first : first + width]
                of_current, of_charge = by_current[k, i, first:], by_charge[k, i, first:]
                for j in range(len(own_turns)):
                    turn = complex(share * own_turns[j].real, share * own_turns[j].imag)
                    real, imaginary = slopes[2 * j], slopes[2 * j + 1]
                    of_current[j] = complex(real, imaginary) * turn
                    held = complex(now * real - before[2 * j], now * imaginary - before[2 * j + 1])
                    of_charge[j] = held * turn
            for j in range(CASES * free):
                later[j], pending[j] = pending[j] - a * x[j], -b * x[j]
        for i in range(free):
            for j in range(width):
                ends[i, first + j] = complex(later[CASES * i + 2 * j], later[CASES * i + 2 * j + 1])
