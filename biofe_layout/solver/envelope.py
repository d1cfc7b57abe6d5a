"""Follows a clocked circuit through many periods, and steps through only some of them.

About one period the circuit is linear, so its monodromy matrix tells what the next ones add. It
leaps over as many as move no node far, which is exact for settling and for slewing alike.
"""

import numpy as np

from biofe_layout.models.cards import Floats
from biofe_layout.solver.equations import Equations
from biofe_layout.solver.grid import Grid
from biofe_layout.solver.linear import Linear
from biofe_layout.solver.stepping import COARSE, march

# A few thermal voltages: much further, and the next period could not undo the error.
_LONGEST_LEAP = 0.1


def after(eq: Equations, start: Floats, periods: int) -> tuple[Grid, Floats]:
    """The last of that many periods. `start` is every node's voltage as the first begins."""
    while True:
        grid, volts = march(eq, start, COARSE, closely=True)
        periods -= 1
        if periods <= 0:
            return grid, volts
        count, move = _leap(eq, grid, start, volts, periods - 1)
        start, periods = volts[-1] + np.pad(move, (0, len(start) - eq.free)), periods - count


def _leap(eq: Equations, grid: Grid, start: Floats, volts: Floats, most: int) -> tuple[int, Floats]:
    """How many periods to leap, and what they add to the free nodes' voltages."""
    count, move = 0, np.zeros(eq.free)
    if not most or abs(volts[-1] - start).max() > 3 * _LONGEST_LEAP:
        return count, move
    found = eq.evaluate(np.vstack([start, volts]))
    linear = Linear(grid, found.conductances[1:], found.capacitances[1:], eq.matrix)
    gained = (found.charges[-1] - found.charges[0])[: eq.free]
    total, ends = np.zeros(eq.free), linear.last_volts
    while count < most:
        total, gained = total + gained, linear.monodromy @ gained
        if not abs(further := ends @ total).max() < _LONGEST_LEAP:
            break
        count, move = count + 1, further
    return count, move
