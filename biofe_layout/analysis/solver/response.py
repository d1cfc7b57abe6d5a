"""Small signals about a steady state: transfers, loop gains, and what mismatch does to them.

A signal at one frequency is an envelope that repeats with the clocks. Its mean is the part at that
same frequency, which is what a spectrum analyser or a lock-in reads.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from biofe_layout.analysis.models import parts
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.terminals import FLOWS, IS_CHARGE
from biofe_layout.analysis.solver import kernels
from biofe_layout.analysis.solver.linear import Complex
from biofe_layout.analysis.solver.ordering import Ints
from biofe_layout.analysis.solver.steady_state import Steady
from biofe_layout.compiled.arrays import indices

# The size of the test signal with which second derivatives are taken, in volts.
_PROBE = 2e-4


@dataclass(frozen=True)
class Adjoint:
    """By instant, node and case: what a unit of current, or of charge, adds to an output."""

    hertz: Floats
    currents: Complex
    charges: Complex

    def __getitem__(self, cases: slice | Ints) -> "Adjoint":
        return Adjoint(self.hertz[cases], self.currents[..., cases], self.charges[..., cases])


def reading(s: Steady, shares: Mapping[str, float]) -> Floats:
    """The one that gives the mean of a sum of nodes."""
    found = np.zeros(s.found.volts.shape)
    for node, share in shares.items():
        found[:, s.equations.index[node]] = share * s.grid.weights
    return found


def difference(s: Steady, plus: str, minus: str) -> Floats:
    return reading(s, {plus: 1, minus: -1})


def adjoint(s: Steady, readings: NDArray[Any], hertz: Floats) -> Adjoint:
    """`readings` has the axes (instant, node, case), and `hertz` a frequency for each case."""
    return Adjoint(hertz, *s.linear.sensitivities(readings, hertz))


def from_pins(s: Steady, output: Adjoint, volts: dict[str, float]) -> Complex:
    """The output for these volts on driven nodes, in each case."""
    entries, levels = _of_pins(s, volts)
    nodes, total = s.equations.rows[entries], np.zeros(len(output.hertz), complex)
    for slopes, paths in zip(
        s.found.slopes(entries), (output.currents, output.charges), strict=True
    ):
        weights = levels * slopes @ np.eye(paths.shape[1])[nodes]
        real = np.ascontiguousarray(paths).view(float).reshape(weights.size, -1)
        total -= (weights.ravel() @ real).view(complex)
    return total


def _of_pins(s: Steady, volts: Mapping[str, float]) -> tuple[Ints, Floats]:
    """The entries in those driven nodes' columns, and the volts of each."""
    eq, levels = s.equations, np.zeros(len(s.equations.nodes))
    levels[[eq.index[pin] for pin in volts]] = list(volts.values())
    entries = np.flatnonzero(levels[eq.columns])
    return entries, levels[eq.columns[entries]]


def driven(
    s: Steady, pins: list[dict[str, float]], hertz: Floats, metered: Sequence[str]
) -> tuple[Complex, Complex]:
    """For each case's volts on driven nodes: each node's envelope, and the mean current
    into each pin that is `metered`."""
    eq, turns = s.equations, s.grid.turns(hertz)
    volts = np.zeros((*s.found.volts.shape, len(pins)), complex)
    currents = np.empty((len(turns), eq.free, len(pins)), complex)
    for k, case in enumerate(pins):
        entries, levels = _of_pins(s, case)
        volts[:, [eq.index[pin] for pin in case], k] = list(case.values())
        g, c = s.found.slopes(entries) @ (
            levels[:, None] * np.eye(volts.shape[1], eq.free)[eq.rows[entries]]
        )
        turn = turns[:, k, None]
        currents[..., k] = -(g + s.grid.derivative(c * turn, hertz[k]) * turn.conj())
    volts[:, : eq.free] = s.linear.respond(currents, hertz)
    drawn = np.zeros(volts.shape[1:], complex)
    for node in (eq.index[pin] for pin in metered):
        entries = np.flatnonzero(eq.rows == node)
        weights, around = (
            s.found.slopes(entries) * s.grid.weights[:, None],
            volts[:, eq.columns[entries]],
        )
        amps, coulombs = np.tensordot(weights, around, 2)
        drawn[node] = amps + 2j * np.pi * hertz * coulombs
    return volts, drawn


def still_adjoint(s: Steady, reading: Floats, hertz: Floats, instant: int | None = None) -> Adjoint:
    """With the clocks held, by default in the middle of a phase. Only that instant is not zero."""
    eq, k = s.equations, int(s.grid.steps.argmax()) if instant is None else instant
    g, c = (eq.matrix(entries).T for entries in s.found.at(k))
    currents, turns = np.zeros((*reading.shape, len(hertz)), complex), 2j * np.pi * hertz
    for j, turn in enumerate(turns):
        currents[k, : eq.free, j] = np.linalg.solve(g + turn * c, reading.sum(axis=0)[: eq.free])
    return Adjoint(hertz, currents, currents * turns)


def loop_gain(
    s: Steady, signs: dict[int, int], terminal: int, chopping: Floats | None, hertz: Floats
) -> Complex:
    """By a test voltage in series with one terminal of each device that has a sign. The terminal's
    own current does not feel it, so the loop keeps its load. With no `chopping` pattern the clocks
    are held, for a loop that is too fast for the period's steps."""
    eq, chosen = s.equations, list(signs)
    reading, waves = np.zeros(s.found.volts.shape), np.ones(len(s.grid))
    pattern = np.outer(waves if chopping is None else chopping, list(signs.values()))
    for node, column in zip(eq.terminals[terminal, chosen], pattern.T, strict=True):
        reading[:, node] += column * s.grid.weights / len(chosen)
    nodes = np.unique(eq.terminals[:, chosen])
    if chopping is None:
        held = still_adjoint(s, reading, hertz)
        by_kind = held.currents[:, nodes], held.charges[:, nodes]
    else:
        by_kind = s.linear.sensitivities(reading[..., None], hertz, nodes)
    returned, by_flow = np.zeros(len(hertz), complex), s.found.by_terminal(terminal, chosen)
    for j, flow in enumerate(FLOWS):
        slopes = pattern * by_flow[:, j]
        for end, way in zip(flow, (-1, 1), strict=True):
            if end != terminal:
                paths = by_kind[IS_CHARGE[j]][:, np.searchsorted(nodes, eq.terminals[end, chosen])]
                returned += way * slopes.ravel() @ paths.reshape(slopes.size, -1)
    return np.asarray(-returned / (1 + returned))


def _by_draw(s: Steady, paths: Complex, signal: Complex | None) -> Iterator[complex]:
    others = s.equations.others
    for slot, k in others.drawn():
        terminals = s.equations.topology.other_terminals[:, slot]
        moved = others.by_draw(slot, k, s.found.volts[:, terminals])
        flows = (
            moved[..., 0]
            if signal is None
            else (moved[..., 1:] * signal[:, None, terminals]).sum(2)
        )
        at_ends = paths[
            np.array(parts.IS_CHARGE, int)[:, None], :, terminals[np.array(parts.FLOWS)]
        ]
        yield ((at_ends[:, 1] - at_ends[:, 0]) * flows.T).sum()


def _by_device(
    s: Steady, output: Adjoint, gate_slopes: NDArray[Any], signal: Complex | None = None
) -> Complex:
    eq, currents, charges = s.equations, output.currents[..., 0], output.charges[..., 0]
    volts = s.found.volts if signal is None else signal

    def across(values: NDArray[Any], ends: Ints) -> NDArray[Any]:
        return np.asarray(values[:, ends[0]] - values[:, ends[1]])

    def passive(weights: Complex, ends: Ints, values: Floats, count: int) -> Complex:
        found = (across(weights, ends[:, :count]) * across(volts, ends[:, :count])).sum(axis=0)
        return np.asarray(found * values[:count])

    shifts, paths = np.zeros((1, len(eq.devices)), complex), np.array([currents, charges])
    for k, flow in enumerate(FLOWS):
        ends, slopes = indices(eq.terminals[list(flow)]), np.ascontiguousarray(gate_slopes[:, k])
        kernels.weighed(paths[int(IS_CHARGE[k])], ends, slopes, shifts)
    return np.hstack([
        shifts[0],
        -passive(charges, eq.capacitors.ends, eq.capacitors.values, len(eq.network.mims)),
        passive(currents, eq.resistors.ends, eq.resistors.values, len(eq.network.resistors)),
        list(_by_draw(s, paths, signal)),
    ])  # fmt: skip


def level_by_device(s: Steady, output: Adjoint) -> Complex:
    """How a steady output moves with each transistor's shift, then with each MIM's and each
    resistor's scale, and with each draw of the other devices. `output` has one case,
    at zero hertz."""
    return _by_device(s, output, s.found.by_gate)


def transfer_by_device(s: Steady, output: Adjoint, signals: list[Complex]) -> list[Complex]:
    """The same for the response to each of `signals`, which are at the frequency of `output`.

    Mismatch acts at first hand, and by moving the steady state. Both need the matrices' slope along
    the signal, so the devices are evaluated once more, with the signal's in-phase part added.
    """
    readings, direct, eq, found = [], [], s.equations, s.found
    inner = eq.topology.varying[eq.topology.varying < eq.circuit.pattern.starts[eq.free]]
    entries = indices(eq.rows[inner]), indices(eq.columns[inner])
    paths = np.array([output.currents[..., 0], output.charges[..., 0]])
    for signal in signals:
        moved, reading = eq.evaluate(found.volts + _PROBE * signal.real), np.zeros_like(paths[0])
        kernels.transposed_product(*entries, moved.among_free, found.among_free, paths, reading)
        readings.append(-reading / _PROBE)
        direct.append(_by_device(s, output, (moved.by_gate - found.by_gate) / _PROBE, signal))
    second = adjoint(s, np.stack(readings, axis=-1), np.zeros(len(signals)))
    return [part + level_by_device(s, second[k : k + 1]) for k, part in enumerate(direct)]
