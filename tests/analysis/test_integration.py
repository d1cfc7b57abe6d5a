"""The built-in transient against closed forms."""

import numpy as np
import pytest

from biofe_layout.analysis.models.conditions import TYPICAL
from biofe_layout.analysis.solver import integration
from biofe_layout.analysis.solver.equations import Equations
from biofe_layout.analysis.solver.integration import Integration, Steps
from biofe_layout.analysis.solver.network import Clock, Drive, Network, Transistor, Wave
from biofe_layout.errors import CircuitError


def stepped(network, waves, stop, longest, lagging=frozenset(), may_rest=False):
    eq = Equations(network, Drive(dict.fromkeys(waves, 0.0), stop), TYPICAL, lagging)
    run = Integration(eq, {pin: [wave] for pin, wave in waves.items()}, longest, may_rest)
    steps = Steps(*map(np.concatenate, zip(*run.until(stop), strict=True)))
    given = dict(zip(eq.nodes[eq.free :], steps.given.T, strict=True))
    return steps.times, dict(zip(eq.nodes, steps.volts.T, strict=True)), given


def lines(*points, **options):
    return Wave(np.array(points, float), **options)


def inverter(name, a, y):
    return tuple(
        Transistor(f"{name}_{kind}", (y, a, rail, rail), (kind, width, 150))
        for kind, rail, width in (("nfet", "0", 1000), ("pfet", "vdd", 2000))
    )


SUPPLY = lines((0, 0), (1e-7, 1.8))
LOW_PASS = Network(ohms={("in", "out"): 1e6}, farads={("out", "0"): 1e-12})


def test_the_error_alone_sets_the_steps_after_a_jump():
    time, volts, _ = stepped(LOW_PASS, {"in": lines((1e-6, 0), (1.000001e-6, 1))}, 9e-6, longest=1)
    exact = 1 - np.exp(-np.maximum(time - 1e-6, 0) / 1e-6)
    assert volts["out"] == pytest.approx(exact, abs=2e-3) and len(time) < 150


def test_a_sine_has_its_gain_and_phase():
    time, volts, _ = stepped(LOW_PASS, {"in": lines((0, 1e-3), hertz=2e5)}, 3e-5, longest=2.5e-8)
    exact = (1e-3 * np.exp(4e5j * np.pi * time) / (1 + 0.4j * np.pi)).imag
    assert volts["out"][time > 1e-5] == pytest.approx(exact[time > 1e-5], abs=1e-6)


def test_a_gate_takes_the_charge_of_its_load_from_the_supply():
    def taken(farads):
        gate = Network(transistors=inverter("gate", "ck", "y"), farads={("y", "0"): farads})
        waves = {"vdd": SUPPLY, "ck": Clock(1e6, 1.8, 1e-10).wave(2e-7)}
        time, _, given = stepped(gate, waves, 5.1e-6, 2.5e-8)
        return given["vdd"][time > 1.1e-6].sum() / 4

    assert taken(2e-12) - taken(1e-12) == pytest.approx(1.8e-12, rel=2e-3)


def test_a_floating_gate_keeps_its_charge_through_many_edges():
    load = Transistor("load", ("0", "held", "0", "0"), ("nfet", 4000, 2000))
    network = Network(transistors=(load,), farads={("ck", "held"): 1e-13})
    _, volts, _ = stepped(network, {"ck": Clock(1e6, 1.8, 1e-9).wave()}, 1.999e-4, 1e-7)
    assert volts["held"].max() > 1 and abs(volts["held"][-1]) < 1e-8


@pytest.mark.parametrize("farads", [1e-21, -1e-21])
def test_a_latch_falls_the_way_of_the_least_imbalance(farads):
    """A long step would turn the growing difference over, or hold it in balance."""
    sides = {("a", "0"): 1e-12 + farads, ("b", "0"): 1e-12}
    latch = Network(transistors=inverter("x", "a", "b") + inverter("y", "b", "a"), farads=sides)
    _, volts, _ = stepped(latch, {"vdd": lines((0, 0), (1e-9, 1.8))}, 1e-5, longest=1e-6)
    assert volts["b"][-1] - volts["a"][-1] == pytest.approx(np.sign(farads) * 1.8, abs=0.01)


def test_lagging_couplings_and_resting_gates_change_no_waveform(monkeypatch):
    monkeypatch.setattr(integration, "_MANY_NODES", 0)
    gates = tuple(t for k in range(24) for t in inverter(f"g{k}", f"n{k}", f"n{k + 1}"))
    farads = {(f"n{k}", f"n{j}"): 5e-17 for k in range(1, 25) for j in range(1, k)}
    network = Network(transistors=gates, farads=farads | {(f"n{k}", "0"): 2e-14 for k in range(25)})
    waves = {"vdd": SUPPLY, "n0": Clock(1e7, 1.8, 1e-9).wave(2e-7)}
    whole = Equations(network, Drive(dict.fromkeys(waves, 0.0), 1), TYPICAL)
    lagging = integration.weak_couplings(whole)
    assert len(lagging) == len(farads)

    def delay(**options):
        time, volts, _ = stepped(network, waves, 2.2e-7, 1e-8, **options)
        return np.interp(0.9, volts["n24"][time > 2e-7], time[time > 2e-7]) - 2e-7

    assert delay(lagging=lagging, may_rest=True) == pytest.approx(delay(), rel=5e-3)


def test_an_oscillator_is_named_and_not_followed_for_ever(monkeypatch):
    monkeypatch.setattr(integration, "_MOST_STEPS", 2000)
    monkeypatch.setattr(integration, "_CHUNK", 4000)
    ring = tuple(t for k in range(3) for t in inverter(f"g{k}", f"n{k}", f"n{(k + 1) % 3}"))
    with pytest.raises(CircuitError, match=r"the net n\d .* will not settle"):
        network = Network(transistors=ring, farads={("n0", "0"): 1e-14})
        stepped(network, {"vdd": lines((0, 0), (1e-10, 1.8))}, 1, 1e-3)
