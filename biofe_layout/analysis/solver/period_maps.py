"""A period that was stepped, as a linear model of the periods that are like it."""

from dataclasses import dataclass

import numpy as np

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver import kernels
from biofe_layout.analysis.solver.equations import Equations, Evaluation
from biofe_layout.analysis.solver.grid import Grid
from biofe_layout.analysis.solver.linear import narrowed
from biofe_layout.analysis.solver.packing import PeriodMap

KNOTS = 9
"""Within a period, an input is taken as straight lines between this many of its values."""
_NEGLIGIBLE = 1e-11


@dataclass(frozen=True)
class Period:
    """Its state is the free nodes' last charges and voltages, and then its readings' means."""

    grid: Grid
    volts: Floats
    """With a row for its start too."""
    charges_before: Floats
    inputs: Floats
    """Each input pin's volts at each knot."""
    state: Floats
    watts: float


def _from_knots(eq: Equations, period: Period, found: Evaluation, pin: int) -> Floats:
    """The currents into the free nodes, by instant, node and knot, for a volt at that knot."""
    grid = period.grid
    shares = np.concatenate([[0], grid.times]) / grid.period * (KNOTS - 1)
    hats = np.maximum(1 - abs(shares[:, None] - np.arange(KNOTS)), 0)
    entries = np.flatnonzero((eq.columns == pin) & (eq.rows < eq.free))
    g, c = found.slopes(entries)[..., None]
    charges = np.concatenate([np.zeros_like(c[:1]), c]) * hats[:, None]
    rates = grid.rate(charges.reshape(len(hats), -1)).reshape(len(grid), -1, KNOTS)
    currents = np.zeros((len(grid), eq.free, KNOTS))
    currents[:, eq.rows[entries]] = -(g * hats[1:, None] + rates)
    return currents


class Model:
    """It is trusted while the voltages and the inputs are within `reach` of the period's own."""

    def __init__(self, eq: Equations, period: Period, pins: list[int], readings: Floats) -> None:
        found, free = eq.evaluate(period.volts[1:]), eq.free
        currents = np.dstack([_from_knots(eq, period, found, pin) for pin in pins])
        knots = currents.shape[2]
        made = found.linear(period.grid).passage(np.eye(free, knots + free, knots), currents)
        # The pins hold their share of the charges at the period's end.
        for k, pin in enumerate(pins):
            entries = np.flatnonzero((eq.columns == pin) & (eq.rows < free))
            made.charges[eq.rows[entries], (k + 1) * KNOTS - 1] += found.slopes(entries)[1, -1]
        slopes = np.roll(np.vstack([made.charges, made.volts[-1], readings @ made.mean]), -knots, 1)
        # In volts throughout, so that what is negligible can be told.
        farads = abs(found.at(-1)[1, eq.circuit.pattern.diagonal]) + 1e-18
        rows, columns = (np.pad(farads, (0, n - free), constant_values=1) for n in slopes.shape)
        left, right = narrowed(slopes * columns / rows[:, None], _NEGLIGIBLE)
        self.map = PeriodMap(
            np.concatenate([period.charges_before, period.inputs]),
            period.state,
            np.ascontiguousarray((right / columns).T),
            np.ascontiguousarray(left.T * rows),
        )
        self.centre = np.concatenate([period.state[free : 2 * free], period.inputs])
        self.watts, self._free = period.watts, free

    def follow(
        self, low: Floats, high: Floats, state: Floats, inputs: Floats, means: Floats
    ) -> tuple[int, Floats]:
        """Moves `state` on. It gives the count of periods, and the last state that it tried."""
        spare = np.empty((2, len(state)))
        return kernels.iterate(self.map, low, high, inputs, spare, state, means), spare[0]

    def predicted(self, period: Period) -> Floats:
        m = self.map
        given = np.concatenate([period.charges_before, period.inputs]) - m.origin
        return np.asarray(m.image + given @ m.keeping @ m.spreading)

    def piled_up(self, charges: Floats, periods: int) -> Floats:
        """The most that the state moves if these charges are added in each of that many periods."""
        keeping, spreading = self.map.keeping[: self._free], self.map.spreading
        total, power = charges @ keeping, spreading[:, : self._free] @ keeping
        totals = [total]
        with np.errstate(over="ignore", invalid="ignore"):
            for _ in range(int(periods).bit_length() - 1):
                total, power = total + total @ power, power @ power
                totals.append(total)
            moves = abs(np.array(totals) @ spreading).max(axis=0)
        return np.asarray(np.nan_to_num(moves, nan=np.inf))
