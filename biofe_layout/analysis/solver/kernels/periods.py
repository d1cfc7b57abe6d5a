"""Takes small signals through one period of a linear network whose values repeat.

`formula` is a `Grid`'s, and the last axis of a signal is the case. Each row of `matrices` holds an
instant's factors, and then its conductances. No capacitance is needed after that: a step's charges
are what its conductances have not taken of its currents.
"""

import numpy as np

from biofe_layout.analysis.solver.kernels.factors import factor_lanes, solve_cases, take_conducted
from biofe_layout.analysis.solver.packing import Pattern
from biofe_layout.compiled.arrays import (
    CASES,
    LANES,
    ComplexTable,
    ComplexTables,
    Indices,
    Table,
    Tables,
    Vector,
)
from biofe_layout.compiled.packs import filled, load_cases, minus, plus, scaled, store

# What dies away stops here: numbers near the smallest float are many times slower.
_LEAST = 1e-100


def factor_each(p: Pattern, found: Tables, formula: Table, work: Vector, matrices: Table) -> None:
    """`found` is an `Evaluation`'s."""
    size, count, conducting = len(p.starts) - 1, p.places.shape[1], p.conducting.entries
    row, inverses = work[LANES * count :], work[LANES * (count + len(p.diagonal)) :]
    for first in range(0, len(formula), LANES):
        for lane in range(LANES):
            k = min(first + lane, len(formula) - 1)
            g, c, weight, own = found[k, 0, size:], found[k, 1, size:], formula[k, 0], work[lane:]
            kept = matrices[k, count:]
            for j in range(count):
                own[LANES * j] = weight * c[j]
            for j in range(len(conducting)):
                kept[j] = g[conducting[j]]
                own[LANES * conducting[j]] += kept[j]
        factor_lanes(p, work, row, inverses)
        for lane in range(min(LANES, len(formula) - first)):
            factors, own = matrices[first + lane], work[lane:]
            for j in range(count):
                factors[j] = own[LANES * j]


def forward(
    p: Pattern, formula: Table, matrices: Table, weights: Vector, currents: Tables, charges: Table,
    volts: Tables, work: Table,
) -> None:  # fmt: skip
    """`charges` are taken from the period's start to its end. `currents` flow into the nodes, in
    as many of the first cases as they have. `volts` gets those of as many of the last instants as
    it has room for, and in a last row their mean by `weights`."""
    g, count, (free, cases) = p.conducting, p.places.shape[1], charges.shape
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
            seconds, a, b, weight = 1 / formula[k, 0], formula[k, 1], formula[k, 2], weights[k]
            for at in range(0, CASES * free, CASES):
                held = scaled(a, load_cases(last, at))
                held = plus(held, scaled(b, load_cases(second_last, at)))
                store(second_last, at, minus(filled(held, _LEAST), held))
            for i in range(free if driven > 0 else 0):
                for j in range(driven):
                    second_last[CASES * i + j] += currents[k, i, first + j]
            for at in range(0, CASES * free, CASES):
                store(x, at, load_cases(second_last, at))
            solve_cases(p, p.places[0], matrices[k], x)
            take_conducted(g, g.places[0], matrices[k, count:], x, second_last)
            last, second_last = second_last, last
            for at in range(0, CASES * free, CASES):
                store(last, at, scaled(seconds, load_cases(last, at)))
                store(mean, at, plus(load_cases(mean, at), scaled(weight, load_cases(x, at))))
            for i in range(free if k >= skipped else 0):
                for j in range(width):
                    volts[k - skipped, i, first + j] = x[CASES * i + j]
        for i in range(free):
            for j in range(width):
                charges[i, first + j] = last[CASES * i + j]
                volts[len(volts) - 1, i, first + j] = mean[CASES * i + j]


def backward(
    p: Pattern, formula: Table, matrices: Table, turns: ComplexTable, read: Indices,
    readings: ComplexTables, ends: ComplexTable, wanted: Indices, by_current: ComplexTables,
    by_charge: ComplexTables, work: Table,
) -> None:  # fmt: skip
    """The adjoint of `forward`, for signals whose envelopes are multiplied by `turns`.

    The output is the sum of `readings` times the envelopes of the `read` nodes. `ends` is its slope
    by the charges at the period's end, and becomes that by those at its start. The last two get its
    slopes by a current into each `wanted` node, and by a charge on it."""
    g, count, (free, cases) = p.conducting, p.places.shape[1], ends.shape
    x, later, pending, drawn = work[0], work[1], work[2], work[3]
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
            for at in range(0, CASES * free, CASES):
                store(x, at, scaled(1 / now, load_cases(later, at)))
                store(drawn, at, filled(load_cases(x, at), _LEAST))
            take_conducted(g, g.places[1], matrices[k, count:], x, drawn)
            for i in range(len(read)):
                for j in range(width):
                    case, at = min(first + j, readings.shape[2] - 1), CASES * read[i] + 2 * j
                    reading = readings[k, i, case] * turns[k, first + j].conjugate()
                    drawn[at] += reading.real
                    drawn[at + 1] += reading.imag
            solve_cases(p, p.places[1], matrices[k], drawn)
            for at in range(0, CASES * free, CASES):
                slopes = plus(load_cases(x, at), load_cases(drawn, at))
                store(x, at, slopes)
                store(later, at, minus(load_cases(pending, at), scaled(a, slopes)))
                store(pending, at, scaled(-b, slopes))
            own_turns = turns[k, first : first + width]
            for i in range(len(wanted)):
                start = CASES * min(np.int64(wanted[i]), free - 1)
                slope, held, share = x[start:], drawn[start:], 1.0 if wanted[i] < free else 0.0
                of_current, of_charge = by_current[k, i, first:], by_charge[k, i, first:]
                for j in range(len(own_turns)):
                    turn = complex(share * own_turns[j].real, share * own_turns[j].imag)
                    of_current[j] = complex(slope[2 * j], slope[2 * j + 1]) * turn
                    of_charge[j] = complex(now * held[2 * j], now * held[2 * j + 1]) * turn
        for i in range(free):
            for j in range(width):
                ends[i, first + j] = complex(later[CASES * i + 2 * j], later[CASES * i + 2 * j + 1])
