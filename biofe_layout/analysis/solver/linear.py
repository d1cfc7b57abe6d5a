"""A linear network whose values repeat: d(C v)/dt + G v = i, stepped over one period.

Only the charges at the period's end carry over, so one small solve for each frequency closes the
loop. Signals have the axes (instant, node, case).
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import qr

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver import kernels
from biofe_layout.analysis.solver.grid import Grid
from biofe_layout.analysis.solver.ordering import Ints
from biofe_layout.analysis.solver.packing import Pattern
from biofe_layout.compiled.arrays import CASES, LANES, aligned, indices

Complex = NDArray[np.complex128]
# What is left of a charge after a period is taken for rounding error below this share.
_FORGOTTEN = 1e-13
_ALL = slice(None)


def narrowed(matrix: Floats, negligible: float) -> tuple[Floats, Floats]:
    """A tall matrix and a wide one, whose product differs from it by about what is `negligible`."""
    basis, rest, order = qr(matrix, mode="economic", pivoting=True, check_finite=False)
    rank = max(1, int(np.count_nonzero(abs(rest.diagonal()) > negligible)))
    return basis[:, :rank], rest[:rank, np.argsort(order)]


class Passage(NamedTuple):
    """What one period makes of each case."""

    charges: Floats
    volts: Floats
    """At its last instants."""
    mean: Floats


class Linear:
    def __init__(self, grid: Grid, pattern: Pattern, found: Floats) -> None:
        """`found` is an `Evaluation`'s."""
        self.grid, self.free = grid, len(pattern.diagonal)
        entries = pattern.places.shape[1]
        matrices = np.empty((len(grid), entries + len(pattern.conducting.entries)))
        work = aligned(LANES * (entries + 2 * self.free), made=np.empty)
        kernels.factor_each(pattern, found, grid.formula, work, matrices)
        self._network = pattern, grid.formula, matrices
        self._memory: tuple[Floats, Floats] | None = None

    def _work(self) -> Floats:
        return aligned(4, CASES * self.free)

    def passage(
        self, charges: Floats, currents: Floats | None = None, kept: int = 1, span: slice = _ALL
    ) -> Passage:
        """From these charges, with `currents` into the nodes in the first cases. It may be through
        a `span` of the instants that begins at an edge."""
        charges, volts = np.array(charges, order="C"), np.empty((kept + 1, *charges.shape))
        currents = np.zeros((0, 0, 0)) if currents is None else np.ascontiguousarray(currents)
        pattern, formula, matrices = self._network
        steps = formula[span], matrices[span], self.grid.weights[span], currents[span]
        kernels.forward(pattern, *steps, charges, volts, self._work())
        return Passage(charges, volts[:-1], volts[-1])

    def _from_every_charge(self, currents: Floats) -> Floats:
        """Finds the `memory`, and gives the charges that one case of `currents` leaves. Most are
        gone after the clocks' first phase, so only those that last go through the others."""
        left = right = np.eye(self.free)
        ends, second = np.zeros((self.free, 1)), self.grid.second_phase
        for span in (slice(second), slice(second, None))[: 1 + (second < len(self.grid))]:
            found = self.passage(np.hstack([ends, left]), currents, 0, span).charges
            ends, (left, mixed) = found[:, :1], narrowed(found[:, 1:], _FORGOTTEN)
            right = mixed @ right
        self._memory = left, right
        return ends

    @property
    def memory(self) -> tuple[Floats, Floats]:
        """Two narrow matrices, whose product gives the charges after one period from those before
        it. That product is the monodromy matrix."""
        if not self._memory:
            self._from_every_charge(np.zeros((0, 0, 0)))
        assert self._memory
        return self._memory

    def _close(self, left: Floats, right: Floats, ends: NDArray[Any], turns: NDArray[Any]) -> Any:
        """The charges that come back times their case's turn, from the `ends` of no charges."""
        closing = turns[:, None, None] * np.eye(len(right)) - right @ left
        kept = np.linalg.solve(closing, (right @ ends).T[..., None])[..., 0]
        return np.ascontiguousarray((ends + left @ kept.T) / turns)

    def settle(self, currents: Floats, leak: float = 0.0) -> Floats:
        """The periodic voltages, by instant and node, that periodic currents into the nodes give.

        With a `leak`, modes slower than that share for each period move only part of the way."""
        currents = np.ascontiguousarray(currents)[..., None]
        if self._memory:
            ends = self.passage(np.zeros((self.free, 1)), currents).charges
        else:
            ends = self._from_every_charge(currents)
        start = self._close(*self.memory, ends, np.array([1 + leak]))
        return self.passage(start, currents, len(self.grid)).volts[..., 0]

    def released(self, charges: Complex, currents: Floats | None = None) -> Complex:
        """The voltages over one period that follow these charges."""
        parts = np.ascontiguousarray(charges, complex).view(float)
        return self.passage(parts, currents, len(self.grid)).volts.view(complex)

    def respond(self, currents: Complex, hertz: Floats) -> Complex:
        """The voltages' envelopes, from those of currents that turn at each case's `hertz`."""
        turns = self.grid.turns(hertz)[:, None]
        parts = np.ascontiguousarray(currents * turns).view(float)
        ends = self.passage(np.zeros(parts.shape[1:]), parts).charges.view(complex)
        return self.released(self._close(*self.memory, ends, turns[-1, 0]), parts) * turns.conj()

    def sensitivities(
        self, readings: NDArray[Any], hertz: Floats, wanted: Ints | None = None
    ) -> tuple[Complex, Complex]:
        """The adjoint. Where the sum of `readings` times the voltages' envelopes is the output, so
        is the sum of the results times the envelopes of any currents and charges into the nodes.
        They are for the `wanted` nodes, which by default are all, and are zero at driven ones."""
        read = np.flatnonzero(readings[:, : self.free].any(axis=(0, 2)))
        given = (self.grid.turns(hertz), indices(read), readings.take(read, 1).astype(complex, "C"))
        nodes = np.arange(readings.shape[1]) if wanted is None else wanted
        currents, charges = np.empty((2, len(self.grid), len(nodes), len(hertz)), complex)
        ends, work, (left, right) = (
            np.zeros((self.free, len(hertz)), complex),
            self._work(),
            self.memory,
        )
        kernels.backward(*self._network, *given, ends, indices([]), currents, charges, work)
        ends = self._close(right.T, left.T, ends, given[0][-1])
        kernels.backward(*self._network, *given, ends, indices(nodes), currents, charges, work)
        return currents, charges
