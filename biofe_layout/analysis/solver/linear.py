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
from biofe_layout.compiled.arrays import BLOCK, LANES, aligned, indices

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
    def __init__(self, grid: Grid, pattern: Pattern, wiring: Floats, found: Floats) -> None:
        """`wiring` is the constant part of the two matrices, and `found` is an `Evaluation`'s."""
        self.grid, self.free = grid, len(pattern.diagonal)
        entries = int(pattern.starts[self.free])
        matrices = np.empty((len(grid), entries + len(pattern.conducting) + 1))
        work = aligned(2 * LANES * (entries + self.free + 1))
        kernels.factor_each(pattern, wiring, found, grid.formula, work, matrices)
        self._pattern, self._matrices = pattern, matrices
        self._memory: tuple[Floats, Floats] | None = None

    def _work(self, cases: int) -> Floats:
        return aligned(1 + -(-cases // LANES), 3, LANES * BLOCK * len(self._pattern.panels.corners))

    def passage(
        self, charges: Floats, currents: Floats | None = None, kept: int = 1, span: slice = _ALL
    ) -> Passage:
        """From these charges, with `currents` into the nodes in the first cases. It may be through
        a `span` of the instants that begins at an edge."""
        charges, volts = np.array(charges, order="C"), np.empty((kept + 1, *charges.shape))
        currents = np.zeros((0, 0, 0)) if currents is None else np.ascontiguousarray(currents)
        grid, work = self.grid, self._work(charges.shape[1])
        steps = grid.formula[span], self._matrices[span], grid.weights[span], currents[span]
        kernels.forward(self._pattern.panels, *steps, charges, volts, work)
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
        read, turns = (
            np.flatnonzero(readings[:, : self.free].any(axis=(0, 2))),
            self.grid.turns(hertz),
        )
        turned = np.multiply(readings.take(read, 1), turns.conj()[:, None], order="C")
        network = self._pattern.transposed, self.grid.formula, self._matrices, turns.view(float)

        def back(ends: Complex, nodes: Ints) -> Complex:
            found = np.empty((2, len(self.grid), len(nodes), len(hertz)), complex)
            given = indices(read), turned.view(float), ends.view(float), indices(nodes)
            currents, charges = found.view(float)
            kernels.backward(*network, *given, currents, charges, self._work(2 * len(hertz)))
            return found

        ends, (left, right) = np.zeros((self.free, len(hertz)), complex), self.memory
        back(ends, read[:0])
        nodes = np.arange(readings.shape[1]) if wanted is None else wanted
        currents, charges = back(self._close(right.T, left.T, ends, turns[-1]), nodes)
        return currents, charges
