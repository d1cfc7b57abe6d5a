"""The drivers of Magic, netgen and ngspice catch planted faults, and the judges agree with them."""

import json
import subprocess
import sys

import klayout.db as kdb
import pytest
from drawing import edit_netlist, editing, label, shapes

import biofe_layout as biofe
from validation import ROOT, NoAnswer, public_files
from validation.drivers import second_opinion, transient

# A gain of 100, 0.1 % of third harmonic at 1 mV, 2 mV of ripple, 4 mV of offset, and 1 uW.
KNOWN = """
.subckt known inp inn outp outn vdd vss clk
Bp outp vss v=0.5 + 50 * v(inp, inn) + 2e5 * v(inp, inn) * v(inp, inn) * v(inp, inn)
Bn outn vss v=0.496 - 50 * v(inp, inn) - 2e5 * v(inp, inn) * v(inp, inn) * v(inp, inn)
+ + 2m * sin(6.2831853e4 * time) + 0.1 * (v(vdd) - 1)
Rload vdd vss 1Meg
.ends
"""
BENCH = {
    "supplies": {"vdd": 1.0, "vss": 0},
    "drive": {"clk": {"clock": 1e4}},
    "input_cm": 0.5,
    "f_chop": 1e4,
    "f_test": 500,
    "settle": 1e-3,
}


@pytest.fixture
def judges():
    if not (public_files.SHARED / "judge").is_dir():
        pytest.skip("needs a second opinion: set BIOFE_SHARED")
    return public_files.SHARED / "judge"


@pytest.fixture
def known(simulator, tmp_path):
    (tmp_path / "report.json").write_text(json.dumps({"name": "known", "bench": BENCH}))
    (tmp_path / "known.spice").write_text(KNOWN)
    return lambda **options: transient.measure(
        tmp_path, netlist=tmp_path / "known.spice", **options
    )


def test_they_do_not_load_the_package_that_they_check():
    code = "import sys, validation.drivers.transient; sys.exit('biofe_layout' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT / "scripts").returncode == 0


def test_a_known_circuit_is_measured_as_it_is(known):
    seen = known()
    assert seen["gain_db"] == pytest.approx(40.026, abs=0.005)
    assert seen["thd_db"] == pytest.approx(-60.03, abs=0.2)
    found = [seen[key] for key in ("power_w", "ripple_v", "output_offset_v", "output_cm_v")]
    assert found == pytest.approx([1e-6, 2e-3, 4e-3, 0.498], rel=0.01)
    assert known(tone="vdd")["gain_db"] == pytest.approx(-20, abs=0.1)


def test_a_transient_that_stops_early_gives_no_figures(known, tmp_path):
    with pytest.raises(NoAnswer, match="had not finished"):
        known(limit=0.01)
    (tmp_path / "known.spice").write_text(KNOWN.replace("Rload vdd vss 1Meg", "Xa vdd vss absent"))
    with pytest.raises(NoAnswer, match="stopped early"):
        known()


def test_the_judge_measures_the_same(known, judges, monkeypatch):
    ours = known()
    monkeypatch.setenv("BIOFE_JUDGES", str(judges))
    theirs = known()
    assert theirs != ours and theirs["gain_db"] == pytest.approx(ours["gain_db"], abs=0.01)
    for key in ("thd_db", "power_w", "ripple_v", "output_offset_v"):
        assert theirs[key] == pytest.approx(ours[key], rel=0.03)


def test_a_narrow_wire_and_an_antenna_are_caught_as_the_judge_does(magic, judges, tmp_path):
    made = biofe.build("input_pair", tmp_path, {"width": 1, "fingers": 2, "length": 0.15})
    with editing(made) as top:
        shapes(top, "met1").insert(kdb.Box(200_000, 0, 200_100, 5000))
        # The judge looks only inside the cell, and Magic marks the room beside a narrow wire.
        shapes(top, "met1").insert(kdb.Box(210_000, 0, 211_000, 5000))
        pin = label(top, "inp").bbox().enlarged(190)
        shapes(top, "met3").insert(pin + pin.moved(0, -200_000))
    ours = magic.examine(made.gds, made.netlist)
    rule, box = ours["places"][0]
    assert not ours["clean"] and ours["antenna"] and "met1.1" in rule
    assert box == pytest.approx([200, 0, 200.1, 5], abs=0.2)
    theirs = second_opinion.signoff(judges, made.gds, made.netlist, "input_pair")
    for key in ("magic_drc", "antenna", "lvs", "clean"):
        assert ours[key] == theirs[key]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("l=0.7", "l=0.9", "sizes"),
        ("dp inp tail", "dp tail inp", "differ"),
        ("inp inn", "inp inn x", "pins"),
    ],
)
def test_a_changed_netlist_is_caught(magic, copy_of, old, new, words):
    made = copy_of("input_pair")
    edit_netlist(made, old, new)
    found = magic.examine(made.gds, made.netlist)
    assert words in found["lvs"] and not found["clean"]


def test_a_cell_that_is_not_there_is_not_clean(magic, preset):
    with pytest.raises(NoAnswer, match="no cell other"):
        magic.examine(preset("tcap").gds, top="other")


@pytest.mark.parametrize("name", [pytest.param("ccia_tcap", marks=pytest.mark.long), "r2r"])
def test_the_judge_finds_a_preset_clean_too(signoff_tools, judges, preset, name):
    made = preset(name)
    assert second_opinion.signoff(judges, made.gds, made.netlist, name)["clean"]
