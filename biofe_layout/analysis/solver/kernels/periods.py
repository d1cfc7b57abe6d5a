"""Takes small signals through one period of a linear network whose values repeat.

`formula` is a `Grid`'s, and the last axis of a signal is the case. Each row of `matrices` holds an
instant's factors, and then its conductances. No capacitance is needed after that: a step's charges
are what its conductances have not taken of its currents. `work` begins as zeros. It has three rows
of scratch, and three more for each `LANES` of the cases.
"""

import numpy as np

from biofe_layout.analysis.solver.kernels.factors import factor_lanes, solve_cases, take_conducted
from biofe_layout.analysis.solver.packing import Panels, Pattern
from biofe_layout.compiled.arrays import LANES, Indices, Table, Tables, Vector
from biofe_layout.compiled.packs import (
    filled,
    load_first,
    load_lanes,
    minus,
    plus,
    rotated,
    scaled,
    store,
    store_first,
)

# What dies away stops here: numbers near the smallest float are many times slower.
_LEAST = 1e-100


def factor_each(
    p: Pattern, wiring: Table, found: Tables, formula: Table, work: Vector, matrices: Table
) -> None:
    """`wiring` is the constant part of the two matrices, and `found` is an `Evaluation`'s."""
    size, count, conducting = len(p.starts) - 1, np.int64(p.starts[len(p.diagonal)]), p.conducting
    siemens, row = work[LANES * count :], work[2 * LANES * count :]
    varying = p.varying[: np.searchsorted(p.varying, count)]
    for first in range(0, len(formula), LANES):
        for lane in range(LANES):
            row[lane] = formula[min(first + lane, len(formula) - 1), 0]
        weights = load_lanes(row, 0)
        for j in range(count):
            store(work, LANES * j, scaled(wiring[1, j], weights))
        for j in conducting:
            store(siemens, LANES * j, filled(weights, wiring[0, j]))
        for lane in range(LANES):
            k = min(first + lane, len(formula) - 1)
            g, c, weight = found[k, 0, size:], found[k, 1, size:], formula[k, 0]
            for j in range(len(varying)):
                work[LANES * varying[j] + lane] += weight * c[j]
                siemens[LANES * varying[j] + lane] += g[j]
        for j in conducting:
            store(
                work, LANES * j, plus(load_lanes(work, LANES * j), load_lanes(siemens, LANES * j))
            )
        factor_lanes(p, work, row, row[LANES * len(p.diagonal) :])
        for lane in range(min(LANES, len(formula) - first)):
            factors, kept = matrices[first + lane], matrices[first + lane, count:]
            for j in range(count):
                factors[j] = work[LANES * j + lane]
            for j in range(len(conducting)):
                kept[j] = siemens[LANES * conducting[j] + lane]
            kept[len(conducting)] = 0


def _lay_in(charges: Table, work: Tables) -> None:
    free, cases = charges.shape
    for first in range(0, cases, LANES):
        for i in range(free):
            own = load_first(charges, i * cases + first, cases - first)
            store(work[1 + first // LANES, 0], LANES * i, own)


def _take_out(work: Tables, row: int, found: Table) -> None:
    free, cases = found.shape
    for first in range(0, cases, LANES):
        for i in range(free):
            own = load_lanes(work[1 + first // LANES, row], LANES * i)
            store_first(found, i * cases + first, cases - first, own)


def forward(
    p: Panels, formula: Table, matrices: Table, weights: Vector, currents: Tables, charges: Table,
    volts: Tables, work: Tables,
) -> None:  # fmt: skip
    """`charges` are taken from the period's start to its end. `currents` flow into the nodes, in
    as many of the first cases as they have. `volts` gets those of as many of the last instants as
    it has room for, and in a last row their mean by `weights`."""
    (free, cases), driven, x = charges.shape, currents.shape[2], work[0, 0]
    skipped = len(formula) - (len(volts) - 1)
    _lay_in(charges, work)
    for k in range(len(formula)):
        seconds, a, b, weight = 1 / formula[k, 0], formula[k, 1], formula[k, 2], weights[k]
        for first in range(0, cases, LANES):
            own = work[1 + first // LANES]
            last, following, mean = own[k % 2], own[1 - k % 2], own[2]
            for i in range(free):
                held = scaled(a, load_lanes(last, LANES * i))
                held = plus(held, scaled(b, load_lanes(following, LANES * i)))
                given = minus(filled(held, _LEAST), held)
                if first < driven:
                    at = (k * free + i) * driven + first
                    given = plus(given, load_first(currents, at, driven - first))
                store(following, LANES * i, given)
            solve_cases(p, matrices[k], following, x)
            take_conducted(p, matrices[k], x, following)
            for at in range(0, LANES * free, LANES):
                store(following, at, scaled(seconds, load_lanes(following, at)))
                store(mean, at, plus(load_lanes(mean, at), scaled(weight, load_lanes(x, at))))
            for i in range(free if k >= skipped else 0):
                at = ((k - skipped) * free + i) * cases + first
                store_first(volts, at, cases - first, load_lanes(x, LANES * i))
    _take_out(work, len(formula) % 2, charges)
    _take_out(work, 2, volts[len(volts) - 1])


def backward(
    p: Panels, formula: Table, matrices: Table, turns: Table, read: Indices, readings: Tables,
    ends: Table, wanted: Indices, by_current: Tables, by_charge: Tables, work: Tables,
) -> None:  # fmt: skip
    """The adjoint of `forward`, for signals whose envelopes are multiplied by `turns`. They are
    complex, and so each case has two numbers.

    The output is the sum of `readings` times the signals of the `read` nodes. `ends` is its slope
    by the charges at the period's end, and becomes that by those at its start. The last two get its
    slopes by the envelopes of a current into each `wanted` node, and of a charge on it."""
    (free, cases), x, drawn = ends.shape, work[0, 0], work[0, 1]
    _lay_in(ends, work)
    for k in range(len(formula) - 1, -1, -1):
        now, a, b = formula[k, 0], formula[k, 1], formula[k, 2]
        seconds = 1 / now
        for first in range(0, cases, LANES):
            later, pending = work[1 + first // LANES, 0], work[1 + first // LANES, 1]
            for at in range(0, LANES * free, LANES):
                slopes = scaled(seconds, load_lanes(later, at))
                store(x, at, slopes)
                store(drawn, at, filled(slopes, _LEAST))
            take_conducted(p, matrices[k], x, drawn)
            for i in range(len(read)):
                reading = load_first(readings, (k * len(read) + i) * cases + first, cases - first)
                store(drawn, LANES * read[i], plus(load_lanes(drawn, LANES * read[i]), reading))
            solve_cases(p, matrices[k], drawn, drawn)
            for at in range(0, LANES * free, LANES):
                slopes = plus(load_lanes(x, at), load_lanes(drawn, at))
                store(x, at, slopes)
                store(later, at, minus(load_lanes(pending, at), scaled(a, slopes)))
                store(pending, at, scaled(-b, slopes))
            own_turns = load_first(turns, k * cases + first, cases - first)
            for i in range(len(wanted)):
                node, at = min(np.int64(wanted[i]), free - 1), (k * len(wanted) + i) * cases + first
                turn = scaled(1.0 if wanted[i] < free else 0.0, own_turns)
                slope, held = load_lanes(x, LANES * node), load_lanes(drawn, LANES * node)
                store_first(by_current, at, cases - first, rotated(slope, turn))
                store_first(by_charge, at, cases - first, scaled(now, rotated(held, turn)))
    _take_out(work, 0, ends)
