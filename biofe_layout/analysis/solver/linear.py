"""A linear network whose values repeat: d(C v)/dt + G v = i, stepped over one period.

Only the charges at the period's end carry over, so one dense solve for each frequency closes the
loop. Signals have the axes (instant, node, case).
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dgetrf, dgetri

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver.grid import Grid

Complex = NDArray[np.complex128]


def _times(matrix: Floats, signal: NDArray[Any]) -> NDArray[Any]:
    """A real matrix acts on the two parts of a complex signal alike."""
    return np.asarray(matrix @ signal.view(float)).view(signal.dtype)


class Linear:
    def __init__(
        self,
        grid: Grid,
        conductances: Floats,
        capacitances: Floats,
        matrix: Callable[[Floats], Floats] = np.asarray,
    ) -> None:
        """`matrix` makes an instant's values into a square matrix."""
        self.grid, self._inverses, self._stores = grid, [], []
        last = np.eye(len(matrix(capacitances[0])))
        second_last = last
        for g, c, (now, a, b) in zip(conductances, capacitances, grid.formula, strict=True):
            # LAPACK takes the transpose as it lies, and the inverse's comes back the right way.
            factors = dgetrf(matrix(g + now * c).T, overwrite_a=True)[:2]
            self._inverses.append(dgetri(*factors, lwork=64 * len(last), overwrite_lu=True)[0].T)
            self._stores.append(matrix(c) @ self._inverses[-1])
            self._last_drive = -a * last - b * second_last
            last, second_last = self._stores[-1] @ self._last_drive, last
            # Numbers near the smallest float are many times slower.
            last += 1e-100
        self.monodromy = last
        """The charges after one period, from those before it."""

    @property
    def last_volts(self) -> Floats:
        """The voltages after one period, from the charges before it."""
        return np.asarray(self._inverses[-1] @ self._last_drive)

    def _close(self, monodromy: Floats, ends: Complex, hertz: Floats) -> Complex:
        starts, identity = np.empty_like(ends), np.eye(len(monodromy))
        for f in np.unique(hertz):
            turn, chosen = np.exp(2j * np.pi * f * self.grid.period), hertz == f
            starts[:, chosen] = np.linalg.solve(turn * identity - monodromy, ends[:, chosen])
        return starts

    def _forward(self, currents: Floats, start: NDArray[Any]) -> tuple[list[Any], NDArray[Any]]:
        drives, last, second_last = [], start, start
        for current, store, (_, a, b) in zip(
            currents, self._stores, self.grid.formula, strict=True
        ):
            drives.append(current - a * last - b * second_last)
            last, second_last = store @ drives[-1], last
        return drives, last

    def settle(self, currents: Floats, leak: float = 0.0) -> Floats:
        """The periodic voltages, by instant and node, that periodic currents into the nodes give.

        With a `leak`, modes slower than that share for each period move only part of the way."""
        zero = np.zeros(currents.shape[1])
        closing = (1 + leak) * np.eye(len(zero)) - self.monodromy
        start = np.linalg.solve(closing, self._forward(currents, zero)[1])
        drives = self._forward(currents, start)[0]
        return np.array(list(map(np.matmul, self._inverses, drives)))

    def released(self, charges: Complex) -> Complex:
        """The voltages over one period that follow these charges, with no drive."""
        drives = self._forward(np.zeros((len(self.grid), 1)), charges)[0]
        return np.array(list(map(np.matmul, self._inverses, drives)))

    def respond(self, currents: Complex, hertz: Floats) -> Complex:
        """The voltages' envelopes, from those of currents that turn at each case's `hertz`."""
        turns = self.grid.turns(hertz)[:, None]
        currents, last = currents * turns, np.zeros(currents.shape[1:], complex)
        volts = np.empty_like(currents)
        for closed in (False, True):
            second_last = last
            for k, (_, a, b) in enumerate(self.grid.formula):
                drive = currents[k] - a * last - b * second_last
                last, second_last = _times(self._stores[k], drive), last
                if closed:
                    volts[k] = _times(self._inverses[k], drive)
            if not closed:
                last = self._close(self.monodromy, last, hertz)
        return volts / turns

    def sensitivities(self, reading: Complex, hertz: Floats) -> Complex:
        """The adjoint. Where the sum of `reading` times the voltages' envelopes is the output, so
        is the sum of the result times the envelopes of any currents into the nodes."""
        turns, formula = self.grid.turns(hertz)[:, None], self.grid.formula
        reading = reading / turns
        found = np.array(list(map(_times, (m.T for m in self._inverses), reading)))
        end = np.zeros(reading.shape[1:], complex)
        for closed in (False, True):
            later, pending = end, np.zeros_like(end)
            for k in reversed(range(len(formula))):
                now = found[k] + _times(self._stores[k].T, later)
                later, pending = pending - formula[k, 1] * now, -formula[k, 2] * now
                if closed:
                    found[k] = now
            if not closed:
                end = self._close(self.monodromy.T, later, hertz)
        return np.asarray(found * turns)
