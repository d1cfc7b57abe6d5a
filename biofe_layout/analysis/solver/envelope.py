"""Follows a clocked circuit through many periods, and steps through only some of them.

About one period the circuit is linear, so its monodromy matrix tells what the next ones add. It
leaps over as many as move no node far, which is exact for settling and for slewing alike.
"""

from collections.abc import Collection

import numpy as np

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver.equations import Equations
from biofe_layout.analysis.solver.grid import Grid
from biofe_layout.analysis.solver.stepping import COARSE, march

# A few thermal voltages: much further, and the next period could not undo the error.
_LONGEST_LEAP, _GATE_LEAP = 0.1, 5e-3


def after(
    eq: Equations, start: Floats, periods: int, gates: Collection[str] = ()
) -> tuple[Grid, Floats]:
    """The last of that many periods. `start` is every node's voltage as the first begins. While
    one of the `gates` moves, it opens a switch on a chopped signal, and no period is left out."""
    limits = np.where(np.isin(eq.nodes[: eq.free], list(gates)), _GATE_LEAP, _LONGEST_LEAP)
    while True:
        grid, volts = march(eq, start, COARSE, closely=True)
        start, before, periods = volts[-1], start, periods - 1
        if periods <= 0:
            return grid, volts
        if periods > 1 and (abs(start - before)[: eq.free] < 3 * limits).all():
            count, move = _leap(eq, grid, np.vstack([before, volts]), periods - 1, limits)
            start, periods = start + np.pad(move, (0, len(start) - eq.free)), periods - count


def _leap(
    eq: Equations, grid: Grid, volts: Floats, most: int, limits: Floats
) -> tuple[int, Floats]:
    """How many periods to leap, and what they add to the free nodes' voltages. `volts` has a row
    for the start of the period too."""
    count, move, found = 0, np.zeros(eq.free), eq.evaluate(volts)
    linear = found.linear(grid).passage(np.eye(eq.free))
    gained = found.among_free[-1, 1, : eq.free] - found.among_free[0, 1, : eq.free]
    total, ends = np.zeros(eq.free), linear.volts[-1]
    while count < most:
        total, gained = total + gained, linear.charges @ gained
        if not (abs(further := ends @ total) < limits).all():
            break
        count, move = count + 1, further
    return count, move
