"""A transient, with each step as long as its error allows."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver import kernels
from biofe_layout.analysis.solver.equations import Equations
from biofe_layout.analysis.solver.network import Wave
from biofe_layout.analysis.solver.packing import Control, Past
from biofe_layout.analysis.solver.stepping import no_answer
from biofe_layout.compiled.arrays import indices
from biofe_layout.process.units import format_quantity

# A step may misplace this charge on a node, within these voltages. So a gate's swing is followed
# loosely, and a capacitor's closely.
_COULOMBS, _VOLTS = 1e-16, (1e-4, 0.02)
# The last iteration's move, in those errors and at most in volts.
_ITERATION, _MOST_MOVE = 10, 0.01
# A small signal makes too small an error to set the steps. Steps that grow no faster than this
# after each edge follow it all the same.
_GROWTH = 1.42
_FIRST_STEP = 1e-3
# What takes this many steps for so few of the longest is oscillating, and would never end.
_MOST_STEPS, _LONG_STEPS = 100_000, 10
# The numbers that are held at once.
_CHUNK = 2**19
# Past this many nodes, a coupling under this share of both its nodes' capacitance may lag.
_MANY_NODES, _WEAK_COUPLING = 300, 0.01


class Steps(NamedTuple):
    """A row for each."""

    times: Floats
    formula: Floats
    volts: Floats
    given: Floats
    """The charge that each driven node gives the circuit."""


def _node_farads(eq: Equations) -> Floats:
    at_rest = eq.evaluate(np.zeros((1, len(eq.nodes))))
    return np.asarray(abs(at_rest.at(0)[1, eq.circuit.pattern.diagonal]) + 1e-30)


def weak_couplings(eq: Equations) -> frozenset[int]:
    """In a large chip, wiring couples each net to so many others that the factors would be dense.
    These capacitors can be left out of them, and still count in full in the charges."""
    if eq.free < _MANY_NODES:
        return frozenset()
    farads = np.pad(_node_farads(eq), (0, len(eq.nodes) - eq.free))
    is_weak = eq.capacitors.values < _WEAK_COUPLING * farads[eq.capacitors.ends].min(axis=0)
    return frozenset(np.flatnonzero(is_weak).tolist())


class Integration:
    """It begins at time zero, with every node at zero volts."""

    def __init__(
        self,
        eq: Equations,
        waves: Mapping[str, Sequence[Wave]],
        longest: float,
        may_rest: bool = False,
    ) -> None:
        self._eq, self._longest = eq, longest
        errors = np.clip(_COULOMBS / _node_farads(eq), *_VOLTS)
        control = Control(
            errors, np.minimum(_ITERATION * errors, _MOST_MOVE), float(longest), _GROWTH
        )
        self._given = eq.circuit, eq.work(may_rest), eq.sources(waves), control
        zero = np.zeros(len(eq.nodes))
        self.restart(0.0, zero, eq.evaluate(zero[None]).charges[0])

    def limit(self, longest: float) -> None:
        """From now on, no step is longer."""
        control = self._given[3]._replace(longest=float(longest))
        self._longest, self._given = longest, (*self._given[:3], control)

    def restart(self, time: float, volts: Floats, charges: Floats) -> None:
        """The free nodes' `charges` are the state, and their `volts` only a guess."""
        self._past = Past(
            np.full(3, time, float),
            np.tile(volts, (3, 1)),
            np.tile(charges, (2, 1)),
            np.zeros(len(volts)),
            np.array([_FIRST_STEP * self._longest]),
            indices([1]),
        )

    @property
    def charges(self) -> Floats:
        return np.array(self._past.charges[0])

    def until(self, stop: float, most_rows: int = _CHUNK) -> Iterator[Steps]:
        eq, size = self._eq, len(self._eq.nodes)
        since, taken = self._past.times[0], 0
        while self._past.times[0] < stop:
            rows = min(_CHUNK // size, most_rows)
            room = np.empty(rows), *(np.empty((rows, k)) for k in (3, size, size - eq.free))
            count, stuck = kernels.advance(
                *self._given, self._past, stop, np.empty((2, size)), *room
            )
            now, taken = self._past.times[0], taken + count
            if now > since + _LONG_STEPS * self._longest:
                since, taken = now, 0
            elif taken > _MOST_STEPS:
                stuck = int(abs(np.diff(room[2][:count, : eq.free], axis=0)).sum(axis=0).argmax())
            if stuck >= 0:
                raise no_answer(eq, f"at {format_quantity(now, 's')}", stuck)
            yield Steps(*(part[:count] for part in room))
