"""A designer's netlist with a bench, from its build through `predict` and `sim`."""

import pytest

import biofe_layout as biofe
from biofe_layout.process.devices import PREFIX
from validation.drivers import open_loop

NETLIST = f"""
.subckt core p n out Bias top gnd
XM1 x p tail gnd {PREFIX}nfet_01v8 w=8 l=1 nf=2
XM2 out n tail gnd {PREFIX}nfet_01v8 w=8 l=1 nf=2
XM3 x x top top {PREFIX}pfet_01v8_hvt w=8 l=1 nf=2
XM4 out x top top {PREFIX}pfet_01v8_hvt w=8 l=1 nf=2
XM5 tail Bias gnd gnd {PREFIX}nfet_g5v0d10v5 w=4 l=2
XM6 Bias Bias gnd gnd {PREFIX}nfet_g5v0d10v5 w=4 l=2
.ends
.subckt ota in+ in- ua[0] Input VPWR GND
x1 in+ in- ua[0] Input VPWR GND core
.ends
"""
BENCH = {
    "supplies": {"vpwr": 1.8, "gnd": 0},
    "drive": {"input": {"current": "5 uA"}},
    "inputs": ["in+", "in-"],
    "outputs": "ua[0]",
    "feedback": "unity",
    "input_cm": 1.0,
}


@pytest.fixture(scope="module")
def ota(tmp_path_factory):
    folder = tmp_path_factory.mktemp("benched")
    (folder / "ota.spice").write_text(NETLIST)
    spec = {"netlist": str(folder / "ota.spice"), "bench": BENCH}
    spec |= {"conditions": {"temperature": 27, "supply": 0}, "targets": {"gain_db": {"min": 30}}}
    return biofe.build(spec, folder / "out")


def test_the_build_is_judged_at_the_corners_and_its_datasheet_has_the_operating_point(ota):
    gain = ota.report["spread"]["gain_db"]
    assert ota.passed and 30 < gain["min"] < gain["typical"] < gain["max"]
    page = (ota.folder / "report.html").read_text(encoding="utf-8")
    assert "<td>x1.XM5</td><td>saturation</td>" in page and "5 uA into it" in page
    assert "Yield" not in page and "Clock frequency" not in page


def test_predict_gives_the_builds_figures_before_and_after_layout(ota, run):
    for name, stored in ota.report["predicted"].items():
        found = biofe.predict(ota.folder, schematic=name == "schematic")
        assert found.passed and found.figures["gain_db"] == pytest.approx(stored["gain_db"])
        assert {"x1.x", "in+", "ua[0]"} <= found.details["operating_point"]["nets"].keys()
    status, out, _ = run("predict", ota.folder, "--explain", "--monte-carlo", 3, "--jobs", 1)
    assert status == 0 and all(words in out for words in ("x1.XM1", "wire resistance", "3 draws"))
    status, _, err = run("predict", ota.folder, "--load-resistance", "20k")
    assert status == 1 and "load_resistance" in err and "gain_db is missed" in err


def test_the_open_loop_is_ngspices(simulator, ota):
    found = biofe.predict(ota.folder)
    apart = open_loop.differences(found, open_loop.measure(ota.extracted, ota.report))
    assert apart["worst_gain_db"] < 0.1 and apart["worst_phase_deg"] < 2
    confirmed = biofe.predict(ota.folder, tier="transistor").figures
    assert confirmed["gain_db"] == pytest.approx(found.figures["gain_db"], abs=0.1)


def test_both_engines_follow_a_tone_alike(simulator, ota, tmp_path):
    ours, theirs = (
        biofe.sim(ota.folder, tmp_path / engine, engine=engine, seed=2, limit=120, jobs=1)
        for engine in ("builtin", "ngspice")
    )
    assert ours.passed and theirs.passed
    predicted = biofe.predict(ota.folder, seed=2).figures
    for other in (theirs.figures, predicted):
        assert ours.figures["output_v"] == pytest.approx(other["output_v"], abs=1e-4)
        assert ours.figures["power_w"] == pytest.approx(other["power_w"], rel=0.01)
    for key, within in (("closed_loop_gain_db", 0.01), ("thd_db", 1)):
        assert ours.figures[key] == pytest.approx(theirs.figures[key], abs=within)


def test_sim_fails_a_follower_that_clips_and_plays_a_recording(ota, tmp_path):
    assert "clips" in " ".join(
        biofe.sim(ota.folder, tmp_path, amplitude=1.8, load_resistance="100k").problems
    )
    played = biofe.sim(ota.folder, tmp_path, recording="ecg", noise=True).figures
    assert played["gain_db"] == pytest.approx(0, abs=0.2) and 1e-6 < played["error_rms_v"] < 1e-4
