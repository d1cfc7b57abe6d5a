"""Applies one period's linear map again and again."""

from biofe_layout.analysis.solver.packing import PeriodMap
from biofe_layout.compiled.arrays import Table, Vector


def _add(factor: float, row: Vector, total: Vector) -> None:
    for j in range(len(total)):
        total[j] += factor * row[j]


def iterate(
    m: PeriodMap,
    low: Vector,
    high: Vector,
    inputs: Table,
    spare: Table,
    state: Vector,
    means: Table,
) -> int:
    """A period for each row of `inputs`, for as long as those and the voltages stay between `low`
    and `high`. `state` is the charges, the voltages, and then what `means` gets for each period. It
    gives the count of periods, and leaves in the first of `spare` the state that it refused."""
    knots, free = inputs.shape[1], len(m.origin) - inputs.shape[1]
    following, kept = spare[0], spare[1, : len(m.spreading)]
    for period in range(len(inputs)):
        for j in range(len(kept)):
            kept[j] = 0
        for i in range(free):
            _add(state[i] - m.origin[i], m.keeping[i], kept)
        for i in range(knots):
            _add(inputs[period, i] - m.origin[free + i], m.keeping[free + i], kept)
        for j in range(len(state)):
            following[j] = m.image[j]
        for j in range(len(kept)):
            _add(kept[j], m.spreading[j], following)
        is_inside = True
        for i in range(free):
            is_inside &= (low[i] <= following[free + i]) & (following[free + i] <= high[i])
        for i in range(knots):
            is_inside &= low[free + i] <= inputs[period, i] <= high[free + i]
        if not is_inside:
            return period
        for j in range(len(state)):
            state[j] = following[j]
        for j in range(means.shape[1]):
            means[period, j] = following[2 * free + j]
    return len(inputs)
