"""Circuits of which nothing is known but their bench: against closed forms, and with faults."""

import math
from dataclasses import replace

import numpy as np
import pytest

from biofe_layout.analysis.figures import explanation, mismatch, operating
from biofe_layout.analysis.figures.amplifier import analyse, figure_names
from biofe_layout.analysis.figures.bench import Bench, Setting
from biofe_layout.analysis.figures.environment import Environment
from biofe_layout.analysis.figures.netlists import Reading, read_network
from biofe_layout.analysis.models.conditions import TYPICAL
from biofe_layout.analysis.transient import any_circuit, builtin
from biofe_layout.analysis.verdict import faults, targets
from biofe_layout.errors import CircuitError
from biofe_layout.process.devices import PREFIX

N, P = f"vss {PREFIX}nfet_01v8", f"vdd {PREFIX}pfet_01v8"
RAILS = {"vdd": 1.8, "vss": 0}
OTA = f"""
XM1 x p tail {N} w=8 l=1
XM2 out n tail {N} w=8 l=1
XM3 x x vdd {P} w=8 l=1
XM4 out x vdd {P} w=8 l=1
XM5 tail bias vss {N} w=4 l=2
XM6 bias bias vss {N} w=4 l=2
"""
OTA_PINS = "p n out bias"
BIAS = {"bias": {"current": 5e-6}}
FOLLOWER = Bench(RAILS, BIAS, inputs=("p", "n"), outputs="out", feedback="unity", input_cm=1.0)
PAIR = f"""
XM1 on p tail {N} w=8 l=1
XM2 op n tail {N} w=8 l=1
XM5 tail bias vss {N} w=4 l=2
XM6 bias bias vss {N} w=4 l=2
R1 vdd on 200k
R2 vdd op 200k
"""
# Its mirrors leak too little to start it within any time that matters.
SELF_BIASED = f"""
XM1 vn vn vss {N} w=2 l=4
XM2 vp vn s {N} w=2 l=4 m=4
XM3 vn vp vdd {P} w=2 l=4
XM4 vp vp vdd {P} w=2 l=4
R1 s vss 100k
R2 vn vss 1g
R3 vp vdd 1g
"""


def inverter(a, y):
    return f"XN{y} {y} {a} vss {N} w=1 l=0.15\nXP{y} {y} {a} vdd {P} w=2 l=0.15\nC{y} {y} vss 20f\n"


def nand(a, b, y):
    return "".join([
        f"XA{y} {y} {a} m{y} {N} w=1 l=0.15\nXB{y} m{y} {b} vss {N} w=1 l=0.15\n",
        f"XC{y} {y} {a} vdd {P} w=1 l=0.15\nXD{y} {y} {b} vdd {P} w=1 l=0.15\n",
        f"C{y} {y} vss 5f\nCm{y} m{y} vss 1f\n",
    ])  # fmt: skip


def halver(clock, q):
    """Two gated latches in a ring."""
    text = inverter(clock, f"{q}_k")
    for gate, d, nd, out in ((f"{q}_k", f"n{q}", q, f"{q}_m"), (clock, f"{q}_m", f"n{q}_m", q)):
        text += nand(gate, d, f"{out}_s") + nand(gate, nd, f"{out}_r")
        text += nand(f"{out}_s", f"n{out}", out) + nand(f"{out}_r", out, f"n{out}")
    return text + f"Cuneven{q} {q} vss 3f\n"


@pytest.fixture
def read(tmp_path):
    def network(cards, pins, bench):
        (tmp_path / "top.spice").write_text(f".subckt top {pins} vdd vss\n{cards}\n.ends\n")
        return read_network(tmp_path / "top.spice", "top", Reading.on(bench))

    return network


@pytest.fixture
def solve(read):
    return lambda cards, pins, bench: analyse(read(cards, pins, bench), bench)


def verdict(found):
    figures, meant = found.figures(), Setting(found.bench)
    return " ".join(
        faults.with_power_up(faults.of_chip(found, figures, meant), found, figures, meant)
    )


def test_a_divider_and_its_load_have_their_closed_forms(solve):
    bench = Bench(RAILS, inputs="a", outputs="y", input_cm=1.0, noise_band=(1, 101))
    found = solve("R1 a y 3meg\nR2 y vss 1meg", "a y", bench).figures()
    ohms = 0.75e6
    assert found["gain_db"] == pytest.approx(20 * math.log10(0.25))
    assert found["output_v"] == pytest.approx(0.25)
    assert found["f_high_hz"] == pytest.approx(1 / (2 * math.pi * ohms * 5e-12), rel=1e-3)
    assert found["noise_rms_v"] == pytest.approx(4 * math.sqrt(4 * TYPICAL.kt * ohms * 100))
    assert found["output_impedance_ohm"] == pytest.approx(ohms, rel=1e-3)
    assert found["input_impedance_ohm"] == pytest.approx(4e6, rel=1e-3)
    assert not {"cmrr_db", "phase_margin_deg", "ripple_v", "input_offset_v"} & found.keys()


def test_an_ota_has_its_textbook_figures(solve):
    solved = solve(OTA, OTA_PINS, FOLLOWER)
    found, point = solved.figures(), operating.listed(solved.steady)
    assert set(found) - {"noise_band_hz"} <= set(figure_names(FOLLOWER)) and not verdict(solved)
    gm = point["devices"]["XM2"]["gm_s"]
    assert found["unity_gain_hz"] == pytest.approx(gm / (2 * math.pi * 5e-12), rel=0.03)
    assert found["phase_margin_deg"] == pytest.approx(90, abs=3)
    assert 10 ** (found["gain_db"] / 20) == pytest.approx(
        gm * found["output_impedance_ohm"], rel=0.03
    )
    assert point["devices"]["XM6"]["current_a"] == pytest.approx(5e-6, rel=1e-4)
    assert point["devices"]["XM6"]["region"] == "saturation"
    tail = point["devices"]["XM5"]["current_a"]
    assert found["power_w"] == pytest.approx(1.8 * (5e-6 + tail), rel=1e-3)
    assert point["nets"]["out"] == pytest.approx(1.0 + found["systematic_offset_v"])
    assert {"XM1", "XM2"} == set(list(explanation.shares(solved)["noise"])[:2])
    in_sink = 5e-6 * point["nets"]["bias"] / found["power_w"]
    assert explanation.shares(solved)["power"]["XM6"] == pytest.approx(in_sink, rel=1e-3)


@pytest.mark.parametrize("outputs", [("op", "on"), "op"])
def test_the_open_loop_is_the_same_with_and_without_the_feedback(solve, outputs):
    closed = solve(PAIR, "p n op on bias", replace(FOLLOWER, outputs=outputs, input_cm=1.3))
    plus, minus = (closed.steady.volts(pin)[0] for pin in "pn")
    bench = replace(closed.bench, feedback=None, input_cm=(plus + minus) / 2)
    opened = solve(PAIR, "p n op on bias", bench.offset_by(plus - minus)).figures()
    for key in ("gain_db", "f_high_hz", "noise_rms_v", "output_impedance_ohm", "power_w"):
        assert closed.figures()[key] == pytest.approx(opened[key], rel=1e-4), key


def test_first_order_mismatch_is_that_of_whole_chips(solve):
    nominal = solve(OTA, OTA_PINS, FOLLOWER)
    chips = [nominal.varied(mismatch.drawn(nominal.network, k, FOLLOWER.probes)) for k in range(80)]
    levels = [chip.steady.volts("out")[0] for chip in chips]
    assert nominal.figures()["input_offset_sigma_v"] == pytest.approx(np.std(levels), rel=0.2)
    whole = np.median([chip.figures(typical=False)["cmrr_db"] for chip in chips[:25]])
    assert nominal.figures()["cmrr_db"] == pytest.approx(whole, abs=2)


def test_a_bench_with_no_inputs_gives_levels_and_claims_no_gain(solve):
    found = solve("R1 vdd y 9k\nR2 y vss 1k", "y", Bench(RAILS, outputs="y")).figures()
    assert (found["output_v"], found["psrr_db"]) == pytest.approx((0.18, 20))
    assert found["output_noise_density_v_rthz"] == pytest.approx(math.sqrt(4 * TYPICAL.kt * 900))
    assert not [key for key in found if "gain" in key or key.startswith(("input", "noise_rms"))]
    assert set(solve("R1 vdd vss 1k", "", Bench(RAILS)).figures()) == {"power_w", "current_a"}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"inputs": ("n", "p")}, "inputs are [PLUS, MINUS]"),
        ({"environment": Environment(load_resistance=1e4)}, "does not follow"),
        ({"supplies": {"vdd": 3.3, "vss": 0}}, "is overstressed"),
        ({"environment": Environment(load=100e-9), "settle": 1e-3}, "has not settled 1 ms after"),
    ],
)
def test_an_op_amps_fault_is_named(solve, change, cause):
    assert cause in verdict(solve(OTA, OTA_PINS, replace(FOLLOWER, **change)))


@pytest.mark.parametrize(("farads", "cause"), [("0.1p", "it rings"), ("5p", "unstable")])
def test_an_op_amp_with_too_much_lag_has_figures_and_a_fault(solve, farads, cause):
    ladder = f"Ca first vss 2p\nRa first mid 1meg\nCb mid vss {farads}\nRb mid out 1meg"
    lagging = OTA.replace(" out ", " first ") + ladder
    found = solve(lagging, OTA_PINS, FOLLOWER)
    assert cause in verdict(found) and found.figures()["phase_margin_deg"] < 30


def test_a_body_on_the_wrong_supply_draws_current_and_fails(solve):
    bench = Bench(RAILS | {"low": 0.9})
    found = solve(f"XM1 vdd vdd vdd low {PREFIX}pfet_01v8 w=2 l=1 ad=0.6 pd=4.6", "low", bench)
    assert "body of XM1 conducts" in verdict(found) and found.figures()["current_a"] > 1e-5


def test_a_power_up_that_never_comes_to_rest_fails_though_the_poles_are_stable(solve):
    found = solve(OTA, OTA_PINS, FOLLOWER)
    assert "goes on oscillating" in verdict(replace(found, ready=found.ready._replace(ramp=None)))


def test_a_bias_with_no_start_up_fails_and_one_with_it_passes(solve):
    bench = Bench(RAILS, outputs="vn")
    assert "does not start" in verdict(solve(SELF_BIASED, "vn", bench))
    assert not verdict(solve(SELF_BIASED + "R4 vdd vn 20meg", "vn", bench))


def test_a_latch_falls_to_one_side_and_its_other_state_is_told(solve):
    found = solve(inverter("a", "b") + inverter("b", "a"), "a b", Bench(RAILS, outputs=("a", "b")))
    assert abs(found.figures()["output_offset_v"]) == pytest.approx(1.8, abs=0.01)
    held = replace(found.bench, drive={"set": [[0, 1.8], [1e-3, 1.8], [1.1e-3, 0]]}, settle=0)
    cards = inverter("a", "b") + inverter("b", "a") + f"XS a set vss {N} w=4 l=0.15"
    assert "another operating point" in " ".join(faults.warnings(solve(cards, "a b set", held)))


def test_an_oscillator_is_refused_and_a_transient_measures_it(read):
    bench = Bench(RAILS, outputs="a", environment=Environment(load=0))
    ring = read(
        inverter("a", "b") + inverter("b", "c") + inverter("c", "a") + "Cx a vss 1f", "a", bench
    )
    with pytest.raises(CircuitError, match="unstable: a disturbance at .*Hz doubles"):
        analyse(ring, bench)
    bench = bench.on_pins(ring.pins)
    experiment = any_circuit.oscillation(ring, bench, TYPICAL)
    found = experiment.read(builtin.simulate(bench, TYPICAL, experiment.run))
    assert 0.5e9 < found["oscillation_hz"] < 3e9 and found["output_peak_v"] > 0.6


def test_an_open_gate_is_refused_and_an_open_bias_is_told(solve):
    with pytest.raises(CircuitError, match="only gates and bodies are on n,"):
        solve(OTA, OTA_PINS, Bench(RAILS, BIAS, inputs="p", outputs="out"))
    notes = " ".join(faults.warnings(solve(OTA, OTA_PINS, replace(FOLLOWER, drive={}))))
    assert "leaves these pins open: bias" in notes


def test_an_op_amp_with_no_feedback_is_told_that_it_rests_at_a_supply(solve):
    bench = replace(FOLLOWER, feedback=None).offset_by(0.3)
    assert "needs feedback: unity" in " ".join(faults.warnings(solve(OTA, OTA_PINS, bench)))


def test_the_period_of_a_divided_clock_is_found(solve):
    bench = Bench(RAILS, {"clk": {"clock": 1e6}}, outputs="q2", environment=Environment(load=0))
    found = solve(halver("clk", "q1") + halver("q1", "q2"), "clk q2", bench)
    assert found.bench.probes.clock_periods == 4
    assert found.figures()["output_v"] == pytest.approx(0.9, abs=0.01)


def test_a_switched_capacitor_filter_has_its_corner(solve):
    switches = f"XS1 a clk c {N} w=0.5 l=0.15\nXS2 c clkb y {N} w=0.5 l=0.15\nCs c vss 2p\n"
    drive, outside = {"clk": {"clock": 1e5}}, Environment(load=200e-12)
    bench = Bench(RAILS, drive, 0.2, f_test=20, inputs="a", outputs="y", environment=outside)
    found = solve(switches + inverter("clk", "clkb"), "a y clk", bench)
    assert found.figures()["f_high_hz"] == pytest.approx(1e5 * 0.01 / (2 * math.pi), rel=0.03)
    assert "has not settled" in verdict(found)
    assert not verdict(
        solve(switches + inverter("clk", "clkb"), "a y clk", replace(bench, settle=4e-3))
    )


def test_a_clock_that_it_does_not_use_leaves_an_op_amp_as_it_is(solve):
    still = solve(OTA, OTA_PINS, FOLLOWER).figures()
    for hertz in (1e5, 1e8):
        bench = replace(FOLLOWER, drive=BIAS | {"clk": {"clock": hertz}})
        found = solve(OTA + inverter("clk", "idle"), f"{OTA_PINS} clk", bench).figures()
        for key in ("gain_db", "unity_gain_hz", "phase_margin_deg", "noise_rms_v"):
            assert found[key] == pytest.approx(still[key], rel=0.02), (key, hertz)


def test_a_target_is_missed_where_its_figure_is_lost():
    rows = [{"corner": c, "temperature_c": 27, "supply_v": 1.8} for c in ("tt", "ss")]
    rows[0]["unity_gain_hz"] = 2e6
    found = targets.judged({"unity_gain_hz": {"min": 1e6}}, rows[0], rows)["unity_gain_hz"]
    assert not found["met"] and found["where"].startswith("ss")
