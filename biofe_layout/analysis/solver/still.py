"""The operating point of a circuit with no clock, and small signals about it.

It is a steady state of one instant, so all that reads a periodic one reads this too.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver import kernels
from biofe_layout.analysis.solver.equations import Equations, Evaluation
from biofe_layout.analysis.solver.grid import Grid
from biofe_layout.analysis.solver.linear import Complex, Linear
from biofe_layout.analysis.solver.ordering import Ints
from biofe_layout.analysis.solver.steady_state import Steady
from biofe_layout.analysis.solver.stepping import powered
from biofe_layout.errors import CircuitError

# The last of the steps towards an operating point takes this many seconds. A node with no path to
# any other then keeps its charge, and every other has long arrived.
_FOREVER = 1e9
FIRST_STEP, _SHORTEST, _GROWTH, _MOST_STEPS, _POLISHES = 1e-9, 1e-16, 6.0, 400, 4
_LARGEST_MOVE, _STEP_VOLTS, _LAST_VOLTS = 0.05, 1e-4, 1e-9
# Poles are sought about this one, in radians a second. Beyond the fastest lies rounding error.
_SHIFT, _FASTEST = 1e5, 1e12


class _Instant(Grid):
    def __init__(self) -> None:
        super().__init__([1.0])

    def derivative(self, values: NDArray[Any], hertz: float = 0.0) -> NDArray[Any]:
        return np.asarray(2j * np.pi * hertz * values if hertz else 0 * values)

    def turns(self, hertz: Floats) -> Complex:
        return np.ones((1, len(hertz)), complex)


class Frozen(Linear):
    """G + j w C at one instant, solved at each frequency by itself."""

    def __init__(self, found: Evaluation, instant: int = 0) -> None:
        eq = found.equations
        inner, self.free = slice(eq.circuit.pattern.starts[eq.free]), eq.free
        self._eq, self._places = eq, (eq.columns[inner], eq.circuit.pattern.starts[: eq.free + 1])
        self._g, self._c = found.at(instant)

    @staticmethod
    def of(s: Steady) -> "Frozen":
        assert isinstance(s.linear, Frozen)
        return s.linear

    def factors(self, rate: complex) -> SuperLU:
        """Of the transpose of G + `rate` C."""
        entries = self._g + (rate or 1 / _FOREVER) * self._c
        matrix = sparse.csc_array((entries, *self._places), (self.free, self.free))
        # The nodes are already in the order that fills in the fewest entries.
        return splu(matrix, "NATURAL", diag_pivot_thresh=1e-6, options={"SymmetricMode": True})

    def _solved(self, given: NDArray[Any], hertz: Floats, way: str) -> Complex:
        given = np.broadcast_to(given[0, : self.free], (self.free, len(hertz)))
        found = np.zeros((1, self.free, len(hertz)), complex)
        for k, f in enumerate(hertz if self.free else ()):
            rate = complex(0 if f else 1 / _FOREVER, 2 * np.pi * f)
            found[0, :, k] = self.factors(rate).solve(given[:, k].astype(complex), way)
        return found

    def respond(self, currents: Complex, hertz: Floats) -> Complex:
        return self._solved(currents, hertz, "T")

    def sensitivities(
        self, readings: NDArray[Any], hertz: Floats, wanted: Ints | None = None
    ) -> tuple[Complex, Complex]:
        driven = ((0, 0), (0, readings.shape[1] - self.free), (0, 0))
        currents = np.pad(self._solved(readings, hertz, "N"), driven)
        currents = currents if wanted is None else currents[:, wanted]
        return currents, currents * (2j * np.pi * hertz)

    @cached_property
    def growing(self) -> tuple[complex, Complex] | None:
        """The pole that grows the fastest, if any does, and its shape over the free nodes."""
        if not self.free:
            return None
        # Its eigenvalues are 1 / (_SHIFT - pole).
        stepped = self.factors(_SHIFT).solve(self._eq.matrix(self._c), "T")

        def growth(values: NDArray[Any]) -> tuple[Complex, Floats]:
            poles = _SHIFT - 1 / (values + 1e-30)
            is_real = (abs(poles) < _FASTEST) & (poles.real > 1e-6 * (_SHIFT + abs(poles)))
            return poles, np.where(is_real, poles.real, 0)

        if not growth(np.linalg.eigvals(stepped))[1].any():
            return None
        values, modes = np.linalg.eig(stepped)
        poles, rates = growth(values)
        return complex(poles[rates.argmax()]), modes[:, rates.argmax()]


def damped(eq: Equations, start: Floats, first_step: float, last_step: float) -> Floats:
    """Where the circuit goes from these voltages, in ever longer steps by Euler's backward formula.
    Those damp an oscillation, so the result may be a state that it would not stay in."""
    volts, work = eq.with_driven(start[None, : eq.free], np.zeros(1))[0], eq.work()
    charges, tolerances = (
        eq.evaluate(volts[None]).charges[0, : eq.free],
        np.full(eq.free, _STEP_VOLTS),
    )
    step, stuck = min(first_step, last_step), 0
    for _ in range(_MOST_STEPS):
        guess = volts.copy()
        node = kernels.step(eq.circuit, work, guess, 1 / step, -charges / step, tolerances)
        if node < 0 and step >= last_step:
            return np.asarray(guess)
        if node < 0:
            volts, charges = guess, work.found[1, : eq.free].copy()
            step = min(_GROWTH * step, last_step)
        elif (step := step / _GROWTH**1.5) < _SHORTEST:
            break
        stuck = stuck if node < 0 else node
    raise CircuitError(
        f"the solver finds no operating point: {eq.describe(stuck)} does not converge."
    )


def from_state(eq: Equations, start: Floats, first_step: float = FIRST_STEP) -> Steady:
    volts = (
        damped(eq, start, first_step, _FOREVER)
        if eq.free
        else eq.with_driven(start[None, :0], np.zeros(1))[0]
    )
    found = eq.evaluate(volts[None].copy())
    # The steps know nothing of a correction to the transistors, and leave some microvolts.
    for _ in range(_POLISHES if eq.free else 0):
        move = Frozen(found).factors(0).solve(-found.currents[0, : eq.free], "T")
        if not _LAST_VOLTS < abs(move).max() < _LARGEST_MOVE:
            break
        volts[: eq.free] += move
        found = eq.evaluate(volts[None].copy())
    return Steady(eq, _Instant(), found, Frozen(found), found.volts)


def from_zero(eq: Equations) -> Steady:
    return from_state(eq, powered(eq) if eq.free else np.zeros(len(eq.nodes)), 1.0)
