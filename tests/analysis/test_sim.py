"""`biofe sim`: real transients of a quick amplifier, and the reading of made-up waveforms."""

import json
import math
import subprocess

import numpy as np
import pytest
from drawing import vouch_for

import biofe_layout as biofe
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.ngspice import engine
from biofe_layout.analysis.ngspice.deck import deck
from biofe_layout.analysis.ngspice.resistors import bounded_model
from biofe_layout.analysis.ngspice.running import preamble, read_vectors, run_deck
from biofe_layout.analysis.ngspice.writing import subcircuit
from biofe_layout.analysis.solver.network import Network, Transistor
from biofe_layout.analysis.transient.plan import Transient
from biofe_layout.analysis.transient.stress import StressMeter
from biofe_layout.analysis.transient.waveforms import Waves
from biofe_layout.flow.folder.amplifier import open_amplifier
from biofe_layout.programs import program


def with_bench(made, **changes):
    report = made.report | {"bench": made.report["bench"] | changes}
    (made.folder / "report.json").write_text(json.dumps(report))
    vouch_for(made.folder)
    return made.folder


@pytest.fixture
def quick(tmp_path, at_room_temperature):
    """A transient costs by the clock period, and this one needs few."""
    made = biofe.build(
        at_room_temperature("ccia_tcap"),
        tmp_path / "quick",
        {"bandwidth": 2500, "gain": 34},
        datasheet=False,
    )
    with_bench(made, settle=2.4e-3, f_test=1000)
    return made


def test_the_transients_agree_with_the_prediction_and_need_no_tool(run, quick, monkeypatch):
    monkeypatch.setenv("NGSPICE", "no-such-program")
    monkeypatch.setattr("biofe_layout.programs._LIBRARY", "missing.spice")
    status, out, err = run("sim", quick.folder, "--json", "--jobs", 1)
    seen, predicted = json.loads(out), biofe.predict(quick.folder).figures
    assert status == 0 and "the transient: 100%" in err and seen["engine"] == "builtin"
    assert '.lib "PDK_ROOT/' in (quick.folder / "sim/tones.spice").read_text()
    assert seen["gain_at_test_db"] == pytest.approx(predicted["gain_at_test_db"], abs=0.15)
    assert seen["f_high_hz"] == pytest.approx(predicted["f_high_hz"], rel=0.15)
    assert seen["power_w"] == pytest.approx(predicted["power_w"], rel=0.03)
    # At this quick tone the auto-zero's sideband falls on the fourth harmonic.
    assert seen["thd_db"] < -30 and seen["ripple_cut_db"] > 15 and seen["overstress"] == []
    assert 1e-3 < seen["start_up_seconds"] < 2.4e-3
    decks = {path.name for path in (quick.folder / "sim").glob("*.spice")}
    assert decks == {"tones.spice", "ripple_loop_on.spice", "ripple_loop_off.spice"}


@pytest.mark.long
def test_a_recording_comes_out_amplified_and_its_deck_runs_again(simulator, copy_of, tmp_path):
    folder = with_bench(
        copy_of("ccia_tcap"),
        settle=0.4e-3,
        drive={"clk": {"clock": 10e3}, "reset": [[0, 1], [3e-4, 1], [3.01e-4, 0]]},
    )
    (tmp_path / "step.csv").write_text("time (s),volts\n7,0\n7.0001,1e-3\n9,1e-3\n")
    played = biofe.sim(folder, recording=tmp_path / "step.csv", duration="1.2 ms")
    table = np.loadtxt(played.folder / "recording.csv", delimiter=",", skiprows=1)
    assert table[-1] == pytest.approx([1.1e-3, 1e-3, 0.1], rel=0.08)
    options = {"recording": tmp_path / "step.csv", "duration": "1.2 ms", "engine": "ngspice"}
    second = biofe.sim(folder, tmp_path / "second", **options)
    theirs = np.loadtxt(second.folder / "recording.csv", delimiter=",", skiprows=1)
    assert table == pytest.approx(theirs, abs=3e-4)
    assert played.figures["power_w"] == pytest.approx(second.figures["power_w"], rel=0.02)

    deck = played.folder / "recording.spice"
    deck.write_text(deck.read_text().replace(" 0.0016 0 ", " 0.00012 0 "))
    command = deck.read_text().splitlines()[0].split(": ngspice")[1].split()
    subprocess.run([program("ngspice"), *command], cwd=deck.parent, timeout=300, check=True)
    assert (played.folder / "recording.raw").stat().st_size > 1000


@pytest.mark.parametrize("engine", ["builtin", "ngspice"])
def test_a_dead_and_overdriven_amplifier_fails(simulator, copy_of, engine):
    # Reset never ends, and with no clock the transient takes seconds.
    folder = with_bench(copy_of("ccia_tcap"), settle=1e-3, drive={"clk": 0, "reset": 1})
    found = biofe.sim(folder, engine=engine, supply=2.2, ripple=False, frequency="1.1 kHz")
    assert "has not started" in found.problems[0]
    assert any("clocks_input_up has 2.2" in line for line in found.problems)


def with_bias_resistor(made):
    chip = open_amplifier(made.folder, "tt", 27.0, None, None, None)
    return chip, tuple(r for r in chip.network.resistors if "bias_source" in r.nodes)


def clocked_resistor(made, work, planted=()):
    """The times of twenty clock periods, with nothing in the amplifier but its bias resistor."""
    chip, kept = with_bias_resistor(made)
    run = Transient("alone", Network(chip.network.pins, resistors=kept), 2.1e-3)
    title, *cards = deck(run, chip.bench, Conditions()).splitlines()
    (work / "alone.spice").write_text("\n".join([title, *planted, *cards, ""]))
    return engine.simulate(work, chip.bench, run, lambda _: None).time


def test_no_step_is_long_as_a_clock_edge_begins(simulator, preset, tmp_path):
    time = clocked_resistor(preset("ccia_tcap"), tmp_path)
    edges = np.arange(110e-6, 2.1e-3, 50e-6)
    assert (edges - time[np.searchsorted(time, edges - 1e-12) - 1]).max() < 1.1e-9


def test_a_false_solution_is_refused(simulator, preset, tmp_path):
    planted = ["Iplanted 0 xdut.bias_source pwl(0 0 1m 0 1.01m 20u)"]
    with pytest.raises(biofe.ToolError, match=r"false solution .* at 1(\.01)? ms: bias_source"):
        clocked_resistor(preset("ccia_tcap"), tmp_path, planted)


def test_the_bounded_resistor_is_the_foundrys_but_never_negative(simulator, preset, tmp_path):
    _, kept = with_bias_resistor(preset("ccia_tcap"))
    alone = Network(("bias_source", "vss"), resistors=kept)
    cards = [*preamble("bound", Conditions(celsius=0)), bounded_model(), "Vall all 0 0"]
    for name, is_bounded in (("foundry", False), ("bounded", True)):
        cards += [subcircuit(name, alone, is_bounded=is_bounded)]
        cards += [f"V{name} all {name} 0", f"X{name} {name} 0 {name}"]
    (tmp_path / "bound.spice").write_text("\n".join([*cards, ".dc Vall 2 200002 100000", ".end\n"]))
    run_deck(tmp_path / "bound.spice", 120, raw="bound.raw")
    found = read_vectors(tmp_path / "bound.raw")
    foundry, bounded = found["i(vfoundry)"], found["i(vbounded)"]
    assert bounded[0] == pytest.approx(foundry[0], rel=1e-6)
    assert foundry[-1] < 0 < bounded[-1]


@pytest.mark.parametrize("engine", ["builtin", "ngspice"])
def test_the_time_limit_stops_it_and_keeps_the_last_results(simulator, run, copy_of, engine):
    folder = copy_of("ccia_tcap").folder
    (folder / "sim").mkdir()
    (folder / "sim/sim.json").write_text("earlier")
    status, _, err = run("sim", folder, "--engine", engine, "--limit", 0.01, "--force")
    assert status == 2 and "limit of 0.01 s" in err
    assert (folder / "sim/sim.json").read_text() == "earlier"
    assert (folder / "sim/tones.spice").exists()


@pytest.mark.parametrize(
    "command", [("sim", "--engine", "ngspice"), ("predict", "--tier", "transistor")]
)
def test_a_missing_simulator_says_how_to_get_it(run, preset, monkeypatch, command):
    monkeypatch.setenv("NGSPICE", "no-such-program")
    status, _, err = run(*command, preset("ccia_tcap").folder)
    assert status == 2 and "install" in err and "ngspice" in err


def test_missing_models_say_how_to_get_them(simulator, run, preset, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda *_: None)
    monkeypatch.delenv("PDK_ROOT", raising=False)
    status, _, err = run("sim", preset("ccia_tcap").folder, "--engine", "ngspice")
    assert status == 2 and "pip install sky130" in err


def test_a_tone_is_told_from_its_harmonics_ripple_and_drift():
    time = np.linspace(0, 0.02, 200_001)
    parts = ((0.2, 100), (2e-4, 300), (3e-3, 10e3))
    output = 0.01 + 0.3 * time + sum(v * np.sin(2 * np.pi * f * time + 1) for v, f in parts)
    waves = Waves(time, {"outp": output, "outn": 0 * time}, 0 * time)
    tone = waves.tone(100, 10e3, 0, 0.02)
    found = [tone.peak, tone.thd_db, tone.ripple, tone.residual, tone.offset]
    assert found == pytest.approx([0.2, -60, 3e-3, 3e-3 / math.sqrt(2), 0.013], rel=2e-3)


@pytest.mark.parametrize(("seconds", "stressed"), [(20e-9, []), (2e-6, ["m"])])
def test_a_stress_counts_if_it_outlasts_a_clock_edge(seconds, stressed):
    time = np.linspace(0, 1e-5, 10_001)
    gate = np.where(time % 4e-6 < seconds, 2.1, 1.8)
    device = Transistor("m", ("0", "g", "0", "0"), ("nfet", 1000, 150))
    meter = StressMeter(Network(transistors=(device,)))
    # In pieces that are each too short to count.
    for piece in np.array_split(gate, 200):
        meter.watch(np.full(len(piece), 1e-9), {"g": piece, "0": 0 * piece}.__getitem__)
    assert [entry["device"] for entry in meter.found] == stressed


@pytest.mark.parametrize(
    ("gate", "pins", "top", "stressed"),
    [("g", (), 1.0, ""), ("g", (), 2.4, "a"), ("h", (), 1.0, "ab"), ("g", ("joint",), 1.0, "ab")],
)
def test_a_joint_within_one_long_channel_is_not_held_to_the_rating(gate, pins, top, stressed):
    shape, levels = ("nfet", 500, 16_000), {"top": top, "joint": 2.4, "g": 1.0, "h": 1.0, "0": 0.0}
    upper = Transistor("a", ("top", "g", "joint", "0"), shape)
    meter = StressMeter(Network(pins, (upper, Transistor("b", ("joint", gate, "0", "0"), shape))))
    meter.watch(np.full(10, 1e-6), lambda net: np.full(10, levels[net]))
    assert [entry["device"] for entry in meter.found] == [*stressed]
