"""The periodic steady state: Newton's method on every instant of the period at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver import kernels
from biofe_layout.analysis.solver.equations import Equations, Evaluation
from biofe_layout.analysis.solver.grid import Grid
from biofe_layout.analysis.solver.linear import Linear
from biofe_layout.analysis.solver.network import Drive
from biofe_layout.analysis.solver.stepping import COARSE, Resolution, march, power_up, switched
from biofe_layout.compiled.arrays import indices
from biofe_layout.errors import CircuitError

_MOST_ITERATIONS = 32
_LEAKS = (0.0, 0.3, 0.03, 1.0, 0.3)
_LARGEST_MOVE, _CLOSE_MOVE = 0.1, 5e-3
# Instants that move by this much are solved alone, to within that, if they are under that share.
_LOCAL_MOVE, _LOCAL_TOLERANCE, _LOCAL_SHARE = 0.01, 5e-3, 0.6
# After this many moves in a row of this many volts, it is not coming back.
_MOST_WILD, _WILD_MOVE = 4, 10.0
# A node has converged when its last move is within this charge, and between these voltages.
_CHARGE_TOLERANCE, _TOLERANCES = 2e-16, (5e-5, 0.15)


@dataclass(frozen=True)
class Steady:
    equations: Equations
    grid: Grid
    found: Evaluation
    linear: Linear
    settled: Floats
    """The voltages one iteration on from those that were evaluated: microvolts matter in these."""

    def volts(self, node: str) -> Floats:
        return self.settled[:, self.equations.index[node]]


def in_reset(eq: Equations, guesses: Mapping[str, float]) -> Floats:
    """For a circuit with nodes that only its clocks can bias. Those are held at their `guesses`
    for the power-up alone. Reset then ties down the nodes that would take minutes to follow."""
    levels, period = {**eq.drive.running, **eq.drive.starting}, eq.drive.period
    guessed = {node: volts for node, volts in guesses.items() if node in eq.index}
    forced, held = (
        Equations(eq.network, Drive(pins, period), eq.conditions)
        for pins in (levels | guessed, levels)
    )
    # One period primes the pumps.
    primed = march(forced, power_up(forced), COARSE)[1][-1]
    start = primed[[forced.index[node] for node in held.nodes]]
    volts: Floats = from_state(held, start, COARSE, _LEAKS[1:]).settled[-1]
    return volts


def with_released(eq: Equations, volts: Floats, gates: Sequence[str]) -> Floats:
    """The pins move to their running levels. So do the `gates`, which would creep to the rail
    opposite the one that reset left them at."""
    top = float(volts[eq.free :].max())
    ends = {n: top * (volts[eq.index[n]] < top / 2) for n in gates if n in eq.index}
    if not ends:
        return switched(eq, volts)
    driven = Drive({**eq.drive.running, **ends}, eq.drive.period)
    after = Equations(eq.network, driven, eq.conditions)
    moved = switched(after, volts[[eq.index[node] for node in after.nodes]])
    return moved[[after.index[node] for node in eq.nodes]]


def from_state(
    eq: Equations, start: Floats, resolution: Resolution, leaks: Sequence[float] = _LEAKS
) -> Steady:
    """On steps of its own. `start` is every node's voltage as a period begins."""
    for leak in leaks:
        # A latch that the quick steps left half flipped needs closer ones.
        grid, guess = march(eq, start, resolution, closely=leak > 0)
        found, volts, node = _newton(eq, grid, guess, leak)
        if found:
            return found
        start = (volts if leak and np.isfinite(volts).all() else guess)[-1]
    raise _no_steady_state(node)


def on_steps_of(eq: Equations, known: Steady) -> Steady:
    """For a circuit with the same nodes that differs a little from a solved one."""
    volts = known.settled[:, [known.equations.index[node] for node in eq.nodes]]
    volts = eq.with_driven(volts[:, : eq.free], known.grid.times)
    if eq.topology is known.equations.topology:
        # The known factors take the first iteration's place.
        currents, charges = eq.added_to(known.found, volts)
        volts[:, : eq.free] += _limited(
            known.linear.settle(-currents - known.grid.derivative(charges))
        )
    found, _, node = _newton(eq, known.grid, volts, 0.0)
    if found is None:
        raise _no_steady_state(node)
    return found


def near(eq: Equations, known: Steady, resolution: Resolution) -> Steady:
    """The same, but on steps of its own if the difference proves too large."""
    try:
        return on_steps_of(eq, known)
    except CircuitError:
        return from_state(eq, end_of(known, eq), resolution)


def end_of(known: Steady, eq: Equations) -> Floats:
    """Its last voltages, for the nodes of a like circuit."""
    return known.settled[-1, [known.equations.index[node] for node in eq.nodes]]


def _no_steady_state(node: str) -> CircuitError:
    return CircuitError(f"the solver finds no steady state: {node} does not converge.")


def _limited(move: Floats) -> Floats:
    return np.asarray(_LARGEST_MOVE * np.arcsinh(move / _LARGEST_MOVE).clip(-2, 2))


def _relax(eq: Equations, grid: Grid, volts: Floats, move: Floats) -> None:
    """A fast node that is far out comes down an exponential by a thermal voltage in each iteration.
    Where that is so at only some instants, to iterate on those alone is quicker."""
    instants = np.flatnonzero(abs(move).max(axis=1) > _LOCAL_MOVE)
    if 0 < len(instants) < _LOCAL_SHARE * len(grid):
        room = np.empty((len(grid), eq.free)), np.empty((2, volts.shape[1]))
        given = grid.formula, indices(instants), np.full(eq.free, _LOCAL_TOLERANCE)
        kernels.relax(eq.circuit, eq.work(), *given, volts, *room)


def _newton(
    eq: Equations, grid: Grid, guess: Floats, leak: float
) -> tuple[Steady | None, Floats, str]:
    """With a `leak`, slow modes approach as they would in time, until they are near."""
    volts, free, diagonal = guess.copy(), eq.free, eq.circuit.pattern.diagonal
    wild = 0
    for _ in range(_MOST_ITERATIONS):
        found = eq.evaluate(volts.copy())
        currents, charges = found.among_free[:, :, :free].swapaxes(0, 1)
        error = currents + grid.derivative(charges)
        linear = found.linear(grid)
        try:
            move = linear.settle(-error, leak)
        except np.linalg.LinAlgError:
            lasting = np.matmul(*linear.memory).diagonal()
            return None, volts, eq.describe(int(abs(lasting).argmax()))
        farads = abs(found.at(-1)[1, diagonal]) + 1e-30
        excess = abs(move).max(axis=0) / np.clip(_CHARGE_TOLERANCE / farads, *_TOLERANCES)
        volts[:, :free] += _limited(move)
        if not leak and excess.max() < 1:
            return Steady(eq, grid, found, linear, volts), volts, ""
        # The next iteration then takes the same memory, which is still in the processor's cache.
        del found, linear, currents, charges
        if not (leak or eq.correction):
            _relax(eq, grid, volts, move)
        wild = wild + 1 if abs(move).max() > _WILD_MOVE else 0
        if wild == _MOST_WILD or not np.isfinite(excess).all():
            break
        if abs(move).max() < _LARGEST_MOVE / 2:
            leak = leak / 8 if leak > 1e-5 and abs(move).max() > _CLOSE_MOVE else 0.0
    return None, volts, eq.describe(int(excess.argmax()))
