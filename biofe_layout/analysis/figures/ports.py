"""What an amplifier's pins can give and take, from its steady state."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from biofe_layout.analysis.figures.bench import OUTPUTS, Bench
from biofe_layout.analysis.figures.health import WEAK_SATURATION
from biofe_layout.analysis.figures.probes import Probes, is_named
from biofe_layout.analysis.models.terminals import DRAIN, SOURCE
from biofe_layout.analysis.solver.linear import Complex
from biofe_layout.analysis.solver.network import Network
from biofe_layout.analysis.solver.response import Adjoint
from biofe_layout.analysis.solver.steady_state import Steady


def swing(s: Steady, tone: Complex, probes: Probes) -> float:
    """The differential peak at which the first transistor that must be saturated runs out of
    voltage or of current. `tone` is each node's envelope for a small signal."""
    eq = s.equations

    def among(stems: tuple[str, ...]) -> list[bool]:
        return [is_named(device.name, *stems) for device in eq.devices]

    at_terminals, watched = tone[:, eq.terminals], np.array(among(probes.saturated))
    vds = s.grid.mean(s.found.inside.state.vds)
    volts = vds - WEAK_SATURATION * eq.conditions.thermal_voltage
    volts /= s.grid.mean(abs(at_terminals[:, DRAIN] - at_terminals[:, SOURCE])) + 1e-30
    amps = abs(s.grid.mean(s.found.channels[:, 0]))
    amps /= s.grid.mean(abs((s.found.channels[:, 1:] * at_terminals).sum(axis=1))) + 1e-30
    inner = (node for node in eq.nodes if eq.network.nets.get(node, node) in OUTPUTS)
    outputs = np.isin(eq.terminals[DRAIN], [eq.index[node] for node in inner])
    inputs = np.where(
        among(probes.class_ab), np.where(outputs, volts, np.inf), np.minimum(volts, amps)
    )
    gain = abs(s.grid.mean(tone[:, eq.index["outp"]] - tone[:, eq.index["outn"]]))
    most = inputs[watched].min()
    if probes.trip:
        # In weak inversion a current grows as the exponential of what a small signal gives it.
        pair, ratio = among(probes.trip[:1]), probes.trip[1]
        most = min(most, math.log(ratio) * amps[pair].min())
    return float(gain * most)


def output_impedance(s: Steady, output: Adjoint) -> float:
    """Differential, at the one frequency of `output`."""
    plus, minus = (output.currents[:, s.equations.index[pin], 0] for pin in ("outp", "outn"))
    return float(abs((plus - minus).sum()))


def input_current(s: Steady, inputs: Sequence[str]) -> float:
    """The larger of the two pins' mean currents."""
    eq, move = s.equations, s.settled - s.found.volts

    def into(node: int) -> float:
        # The last iteration's move matters: a microvolt across a switch is picoamps.
        entries = np.flatnonzero(eq.rows == node)
        added = (s.found.slopes(entries)[0] * move[:, eq.columns[entries]]).sum(axis=1)
        return float(s.grid.mean(s.found.currents[:, node] + added))

    return max(abs(into(eq.index[pin])) for pin in inputs)


def floating_pins(network: Network, bench: Bench) -> list[str]:
    """Those on gates or bodies whose level neither the bench nor the circuit sets."""

    def nets(nodes: Iterable[str]) -> set[str]:
        return {network.nets.get(node, node) for node in nodes}

    fets, resistors = network.transistors, network.resistors
    sensed = nets(n for t in fets for n in t.nodes[1::2]) | nets(
        n for r in resistors for n in r.nodes[2:]
    )
    held = nets(n for t in fets if t.nodes[0] != t.nodes[2] for n in t.nodes[::2])
    held |= nets(n for r in resistors for n in r.nodes[:2])
    held |= nets(n for d in network.others if "pnp" in d.model for n in d.nodes)
    held |= {*bench.supplies, *bench.drive, *(pin for pins in bench.channels for pin in pins)}
    return [pin for pin in network.pins if pin in sensed - held]
