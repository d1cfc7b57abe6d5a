"""`biofe predict`: its figures, its explanations, and the circuits that it must refuse."""

import json
import math
import re
from dataclasses import replace

import numpy as np
import pytest
from drawing import vouch_for

import biofe_layout as biofe
from biofe_layout.analysis.figures import explanation, mismatch
from biofe_layout.analysis.figures.amplifier import FIGURES, analyse
from biofe_layout.analysis.figures.netlists import read_network
from biofe_layout.analysis.ngspice.writing import subcircuit
from biofe_layout.analysis.solver import response
from biofe_layout.analysis.solver.network import tied
from biofe_layout.analysis.transient.experiments import with_offsets


@pytest.fixture(scope="module")
def solved(chip):
    return analyse(chip.network, chip.bench)


def edited(network, stem, change):
    """With `change` made to every device whose name begins with `stem`."""
    groups = {
        kind: tuple(change(d) if d.name.startswith(stem) else d for d in getattr(network, kind))
        for kind in ("transistors", "mims", "resistors")
    }
    return replace(network, **groups)


def crossed(device, terminal):
    nodes = list(device.nodes)
    nodes[terminal] = nodes[terminal][:-1] + {"p": "n", "n": "p"}[nodes[terminal][-1]]
    return replace(device, nodes=tuple(nodes))


def test_the_command_repeats_the_builds_figures_and_explains_them(run, preset):
    made = preset("ccia_tcap")
    status, out, _ = run("predict", made.folder, "--json")
    found = json.loads(out)
    assert status == 0
    assert set(made.report["predicted"]["layout"]) == {*FIGURES, "noise_band_hz"}
    assert all(found[k] == pytest.approx(v) for k, v in made.report["predicted"]["layout"].items())
    assert list(found["loops"]) == ["signal", "common-mode", "ripple"]
    assert all(loop["phase_margin_deg"] >= 60 for loop in found["loops"].values())
    assert next(iter(found["shares"]["noise"])) == "gm1_pair"
    assert sum(found["shares"]["power"].values()) == pytest.approx(1, abs=0.005)
    assert found["response"]["phase_deg"][0] == pytest.approx(0, abs=1)
    assert "gm1_pair" in run("predict", made.folder)[1]


def test_the_devices_dissipate_what_the_pins_deliver(solved):
    total = sum(solved.dissipation().values())
    assert total == pytest.approx(solved.figures(typical=False)["power_w"], rel=0.01)


def test_the_input_is_a_switched_capacitor(solved, chip):
    wiring = sum(c * (1 + ("cn" in k)) for k, c in chip.network.farads.items() if "cp" in k)
    # The gates follow a little of the signal, and that share is not across the capacitor.
    s, index = solved.steady, solved.steady.equations.index
    volts = response.driven(s, [chip.bench.differential], np.array([10.0]), ())[0][..., 0]
    gates, plates = (volts[:, index[f"{net}p"]] - volts[:, index[f"{net}n"]] for net in "gc")
    before_edges = np.isin(s.grid.times, s.equations.drive.edges()) & (s.grid.steps > 1e-7)
    followed = (gates / plates)[before_edges].real.mean()
    ohms = 1 / (2 * chip.bench.f_chop * (2e-12 * (1 - followed) + wiring))
    assert solved.figures()["input_impedance_ohm"] == pytest.approx(ohms, rel=0.02)


def test_the_ripple_loop_cuts_five_millivolts_by_41_db(chip):
    on = with_offsets(chip.network, chip.bench.probes)
    off = tied(on, chip.bench.probes.without_ripple_loop)
    ripples = [analyse(n, chip.bench).figures(typical=False)["ripple_v"] for n in (off, on)]
    assert 20 * math.log10(ripples[0] / ripples[1]) > 41


def test_one_devices_mismatch_moves_the_offset_as_its_sensitivity_says(solved, chip):
    """The first-order sigma, against shifting each of the largest contributors in turn."""
    figures, variance = solved.figures(), 0.0
    for device in chip.network.transistors:
        if device.name.endswith("_p") and device.name.startswith(("gm", "chop", "ripple")):
            shift = mismatch.sigmas([device])[0]
            moved = edited(chip.network, device.name, lambda d, s=shift: replace(d, shift=s))
            s = solved.varied(moved).steady
            offset = s.grid.mean(s.volts("outp") - s.volts("outn")) / 10 ** (
                figures["gain_db"] / 20
            )
            variance += 2 * (offset - figures["systematic_offset_v"]) ** 2
    assert math.sqrt(variance) == pytest.approx(figures["input_offset_sigma_v"], rel=0.1)
    assert 0 < figures["injection_offset_sigma_v"] < figures["input_offset_sigma_v"]


def test_a_clock_beside_one_gate_makes_an_offset(solved, chip):
    farads = {
        **chip.network.farads,
        ("ck", "gp"): chip.network.farads.get(("ck", "gp"), 0) + 0.1e-15,
    }
    offset = solved.varied(replace(chip.network, farads=farads)).figures()["systematic_offset_v"]
    # The clock moves the charge that the chopped input would: 1 V x 0.1 fF = 2 x offset x c_in.
    assert abs(offset) == pytest.approx(0.5 * 0.1e-15 / 2e-12, rel=0.02)


def test_wiring_on_the_gates_costs_noise_and_on_the_t_nodes_adds_gain(solved, chip):
    pairs = [("gp", "gn"), ("tp", "tn")]
    cases = explanation.without_each_parasitic(chip.network, pairs, ("vdd", "vss"))
    figures = solved.figures()
    gates, t_nodes = (explanation.cost(solved, figures, next(cases)[2]) for _ in pairs)
    assert gates["noise_rms_v"] > 5 * abs(t_nodes["noise_rms_v"]) and gates["f_high_hz"] < 0
    assert t_nodes["gain_db"] > 0.2


def test_corners_temperature_and_supply_each_move_what_they_should(preset):
    folder = preset("ccia_tcap").folder
    usual = preset("ccia_tcap").report["predicted"]["layout"]

    def ratio(key, **conditions):
        return biofe.predict(folder, **conditions).figures[key] / usual[key]

    assert ratio("power_w", corner="hh") < 0.9 and ratio("f_high_hz", corner="lh") > 1
    assert ratio("power_w", temperature=70) == pytest.approx(343 / 300, rel=0.03)
    assert ratio("power_w", supply="1.1 V") == pytest.approx(1.1, rel=0.03)
    assert ratio("gain_db", corner="ss", temperature=0) == pytest.approx(1, abs=0.005)


def test_draws_repeat_with_their_seed_and_give_a_yield(copy_of):
    made = copy_of("ccia_tcap")
    power = made.report["predicted"]["layout"]["power_w"]
    report = made.report | {"targets": {"power_w": {"max": power}, "gain_db": {"min": 39}}}
    (made.folder / "report.json").write_text(json.dumps(report))
    one, two = (biofe.predict(made.folder, monte_carlo=8, seed=5, jobs=j) for j in (1, 2))
    summary = one.details["monte_carlo"]
    assert one.figures == two.figures
    assert summary["yield_by_target"]["gain_db"] == 1
    assert 0 < summary["yield"] == summary["yield_by_target"]["power_w"] < 1
    failed = biofe.predict(made.folder, seed=summary["failed"][0]["seed"])
    assert failed.problems[0].startswith("target power_w is missed")


def test_a_drawn_chip_survives_being_written_for_ngspice(chip, tmp_path):
    drawn = mismatch.drawn(chip.network, 3, chip.bench.probes)
    (tmp_path / "x.spice").write_text(subcircuit("x", drawn))
    again = read_network(tmp_path / "x.spice", "x")
    before, after = (analyse(n, chip.bench).figures(typical=False) for n in (drawn, again))
    for key in ("cmrr_db", "input_offset_v", "power_w", "gain_db"):
        assert after[key] == pytest.approx(before[key], rel=0.01)


def test_ngspices_operating_points_give_the_same_figures(simulator, preset):
    made = preset("ccia_tcap")
    found = biofe.predict(made.folder, tier="transistor").figures
    for key in ("f_high_hz", "noise_rms_v", "power_w"):
        assert found[key] == pytest.approx(made.report["predicted"]["layout"][key], rel=0.03)
        assert found[key] != made.report["predicted"]["layout"][key]


@pytest.mark.parametrize(
    ("stem", "change", "message"),
    [
        ("chop_fb", lambda d: crossed(d, 0), "signal loop is unstable"),
        ("ripple_hold", lambda d: crossed(d, 0), "ripple loop is unstable"),
        ("gm2_miller", lambda d: replace(d, scale=0.05), "common-mode loop is unstable"),
        ("bias_make_vnc", lambda d: replace(d, count=60), "gm1_foot_[pn] is out of saturation"),
        ("bias_set", lambda d: replace(d, scale=0.02), "saturation"),
    ],
)
def test_a_broken_circuit_gets_a_name_and_no_number(chip, stem, change, message):
    with pytest.raises(biofe.CircuitError, match=message):
        analyse(edited(chip.network, stem, change), chip.bench).figures()


def test_a_starved_supply_exits_with_1_and_prints_no_figure(run, preset):
    status, out, err = run("predict", preset("ccia_tcap").folder, "--supply", 0.5, "--json")
    assert (status, out) == (1, "")
    assert re.search("saturation|converge", err)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--corner", "slow"), "unknown corner"),
        (("--temperature", "nan"), "temperature"),
        (("--supply", "1 A"), "supply"),
        (("--monte-carlo", -3), "monte-carlo"),
        (("--seed", -1), "seed"),
        (("--tier", "transitor"), "Did you mean transistor"),
        (("--jobs", 0), "jobs"),
    ],
)
def test_bad_options_are_named(run, preset, options, cause):
    status, _, err = run("predict", preset("ccia_tcap").folder, *options)
    assert status == 2 and cause in err


@pytest.mark.parametrize(
    ("file", "pattern", "replacement", "cause"),
    [
        (
            "report.json",
            '"f_chop": 10000.0,\n    "f_test"',
            '"f_chop": 0, "f_test"',
            "bench.f_chop",
        ),
        ("ccia_tcap.pex.spice", "nfet_01v8_lvt", "nfet_20v0", "no model"),
        ("ccia_tcap.pex.spice", " clk reset", " reset", "no pin named clk"),
        ("ccia_tcap.pex.spice", r"(?s).*", "", "subckt"),
    ],
)
def test_a_damaged_build_is_named(run, copy_of, file, pattern, replacement, cause):
    path = copy_of("ccia_tcap").folder / file
    path.write_text(re.sub(pattern, replacement, path.read_text(), count=1))
    vouch_for(path.parent)
    status, _, err = run("predict", path.parent)
    assert status == 2 and cause in err


def test_a_cell_has_its_own_figures_and_no_corners(run, preset):
    made = preset("tcap")
    assert biofe.predict(made.folder).figures == made.report["predicted"]["layout"]
    status, _, err = run("predict", made.folder, "--corner", "ss")
    assert status == 2 and "not an amplifier" in err


def test_a_changed_circuits_currents_are_foreseen_to_first_order(chip):
    known, bench = analyse(chip.network, chip.bench).steady, chip.bench
    moved = replace(bench, input_cm=bench.input_cm + 1e-4)
    eq = moved.equations(mismatch.drawn(chip.network, 3, bench.probes), known.equations.conditions)
    volts = eq.with_driven(known.found.volts[:, : eq.free], known.grid.times)
    found, foreseen = eq.evaluate(volts), eq.added_to(known.found, volts)
    for own, kind in zip(foreseen, ("currents", "charges"), strict=True):
        added = (getattr(found, kind) - getattr(known.found, kind))[:, : eq.free]
        assert 0 < abs(own - added).sum() < 0.15 * abs(added).sum()
