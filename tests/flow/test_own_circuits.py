"""A designer's own circuit, from a netlist or from Python, as an ordinary build."""

import ast
import json
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import pytest
from netlists import OTA, card, every_device, with_cards, written

import biofe_layout as biofe
from biofe_layout.flow import steps
from biofe_layout.library import amplifiers
from biofe_layout.library.spec import load_spec
from biofe_layout.process.devices import DIODES
from validation import random_circuits
from validation.suites import own_circuits


@pytest.fixture(scope="module")
def ota(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    return biofe.build(written(folder, OTA), folder / "out")


def test_it_is_an_ordinary_build_that_claims_no_performance(ota):
    assert ota.passed and (ota.name, ota.report["pins"][0]) == ("ota", "inp")
    names = {path.name for path in ota.folder.iterdir()}
    assert {"ota.gds", "ota.pex.spice", "ota.lef", "report.html", "constraints.yaml"} <= names
    assert ota.report["predicted"] == {"schematic": {}, "layout": {}}
    assert ota.report["pairs"][0]["capacitance_imbalance"] < 1e-3
    assert (
        "\nXM1 x inp tail vss " in ota.netlist.read_text()
        and "Xlayout_dummy0" in ota.netlist.read_text()
    )


def test_its_spec_builds_the_same_gds_anywhere(ota, tmp_path):
    moved = shutil.copytree(ota.folder, tmp_path / "moved")
    assert (
        biofe.build(moved / "spec.yaml", tmp_path / "again").gds.read_bytes()
        == ota.gds.read_bytes()
    )


def test_edited_constraints_are_built_in_place_and_stay_as_typed(ota, tmp_path, run):
    folder = shutil.copytree(ota.folder, tmp_path / "out")
    path = folder / "constraints.yaml"
    text = path.read_text().replace("out: nearest", "out: right") + "# mine\n"
    path.write_text(text)
    assert run("build", written(tmp_path, OTA), "-o", folder)[0] == 2
    assert run("build", tmp_path / "ota.spice", "--constraints", path, "-o", folder)[0] == 0
    assert path.read_text() == text and (folder / "ota.gds").read_bytes() != ota.gds.read_bytes()
    assert run("build", folder / "spec.yaml", "-o", folder)[0] == run("predict", folder)[0] == 0


def test_the_designers_netlist_is_never_overwritten(tmp_path, run):
    status, _, error = run("build", written(tmp_path, OTA), "-o", tmp_path, "--force")
    assert status == 2 and "is an input" in error and (tmp_path / "ota.spice").read_text() == OTA


def test_an_outline_is_kept_or_is_a_fault(ota, tmp_path):
    width = ota.report["size_um"][0]
    spec = {"netlist": str(written(tmp_path, OTA)), "outline": {"max_width": f"{width - 4} um"}}
    assert biofe.build(spec, tmp_path / "low").report["size_um"][0] <= width - 4
    made = biofe.build(spec | {"outline": {"max_height": 5}}, tmp_path / "flat")
    assert "nothing fits within 5 um" in made.problems[0]


def test_a_current_that_no_wire_can_carry_is_a_fault(tmp_path, monkeypatch):
    monkeypatch.setattr("biofe_layout.layout.route.assemble._SLACKS", (0,))
    netlist = written(tmp_path, f".subckt one d g vss\n{card('X1 d g vss vss')}\n.ends\n")
    made = biofe.build(netlist, tmp_path / "out", constraints={"currents": {"d": "20 mA"}})
    assert "currents: the wires of d carry" in made.problems[0]


def test_parallel_mims_of_two_sizes_are_the_designers_right(tmp_path):
    plates = [card(f"XC{side} out vss", "cap_mim_m3_1", f"W={side} L=4") for side in (3, 5)]
    made = biofe.build(written(tmp_path, with_cards(*plates)), tmp_path / "out", datasheet=False)
    assert made.passed and "netgen cannot compare" in made.report["notes"][0]


def test_a_changed_transistor_of_ours_is_built_with_that_change(preset, tmp_path):
    made = preset("input_pair")
    text = made.netlist.read_text().replace("l=0.7", "l=0.9")
    again = biofe.build(
        written(tmp_path, text), tmp_path / "out", constraints=made.folder / "constraints.yaml"
    )
    assert again.passed and again.netlist.read_text().count("l=0.9") == 2
    assert again.report["area_um2"] == pytest.approx(made.report["area_um2"], rel=0.15)
    assert again.netlist.read_text().count("dummy") == text.count("dummy")


@pytest.mark.parametrize("seed", [3, 4, 9, 17, 35, 36])
def test_a_random_circuit_is_clean(seed, tmp_path):
    spec = load_spec(written(tmp_path, random_circuits.netlist(seed)))
    drawn = steps.place_and_route(steps.size(spec, tmp_path))
    steps.write_gds_and_spice(drawn)
    assert steps.run_checks(drawn).verdict.faults == []


@pytest.mark.parametrize("name", ["sar_preamp", "gilbert_mixer"])
def test_the_judges_find_a_real_netlist_clean_and_unchanged(name, magic, tmp_path):
    entry = next((entry for entry in own_circuits.index() if entry["name"] == name), None)
    if entry is None:
        pytest.skip("needs the real netlists: set BIOFE_SHARED")
    assert (found := own_circuits.built(own_circuits.path_of(entry), tmp_path, entry["inputs"]))[
        "ok"
    ], found


def test_the_judges_know_every_device(magic, tmp_path):
    found = own_circuits.built(written(tmp_path, every_device()), tmp_path / "out")
    assert found["ok"], found


def test_every_diode_is_clean_in_magic(magic, tmp_path):
    made = biofe.build(written(tmp_path, every_device(DIODES)), tmp_path / "out", datasheet=False)
    assert made.passed and magic.examine(made.gds)["clean"]


def test_the_judges_see_another_circuit(ota, magic, tmp_path):
    other = written(tmp_path, OTA.replace("m=4", "m=3"))
    assert not own_circuits.judged(ota.gds, "ota", other)["ok"]


class Sizes(biofe.Parameters):
    width: Annotated[float, biofe.Limits(1, 10, "um")] = biofe.described(2, "of a finger")


@biofe.generator
def switched_pair(p: Sizes) -> biofe.Circuit:
    """A pair behind one of our choppers."""
    c = biofe.Circuit("inp inn outp outn tail clk vdd vss")
    c.include("invert", biofe.part("inverter"), a="clk", y="clkb")
    chopper = biofe.part("chopper")
    c.include(
        "chop",
        chopper,
        outp="gp",
        outn="gn",
        **{pin: "clk" for pin in chopper.pins if pin in ("ck", "clk")},
    )
    for side in "pn":
        c.add(
            f"m{side}",
            biofe.fet("nfet", p.width, 1, 4),
            d=f"out{side}",
            g=f"g{side}",
            s="tail",
            b="vss",
        )
    return c


def test_a_generator_of_ones_own_builds_and_its_folder_needs_no_python(tmp_path):
    made = biofe.build(switched_pair, tmp_path / "out", {"width": "3 um"}, datasheet=False)
    assert (
        made.passed and made.name == "switched_pair" and " w=3 l=1 m=4" in made.netlist.read_text()
    )
    again = biofe.build(made.folder / "spec.yaml", tmp_path / "again", datasheet=False)
    assert again.passed and again.report["size_um"] == made.report["size_um"]
    with pytest.raises(biofe.SpecError, match="width: 30 um is out of range"):
        biofe.build(switched_pair, tmp_path / "wide", {"width": 30})


@pytest.mark.parametrize(("net", "words"), [("a b", "cannot be a name"), ("OUT", "one name")])
def test_a_name_that_spice_would_misread_is_refused(net, words, tmp_path):
    c = biofe.Circuit("out vss")
    c.add("m", biofe.fet("nfet", 1, 1), d="out", g=net, s="vss", b="vss")
    with pytest.raises(biofe.SpecError, match=words):
        biofe.build(c, tmp_path)


PLUGIN = '''
import biofe_layout as biofe

class Count(biofe.Parameters):
    fingers: int = 2

@biofe.generator
def switch(p: Count) -> biofe.Circuit:
    """One switch."""
    c = biofe.Circuit("a b on vss")
    c.add("m", biofe.fet("nfet", 1, 1, p.fingers), d="a", g="on", s="b", b="vss")
    return c
'''


def test_another_package_adds_a_generator_and_a_broken_one_hides_none(tmp_path, monkeypatch):
    written(tmp_path, PLUGIN, "theirs.py")
    (info := tmp_path / "theirs-1.dist-info").mkdir()
    written(info, "Metadata-Version: 2.1\nName: theirs\nVersion: 1\n", "METADATA")
    written(
        info, "[biofe.generators]\nswitch = theirs:switch\nbroken = nowhere:x\n", "entry_points.txt"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")

    def command(*words):
        return subprocess.run(
            [sys.executable, "-m", "biofe_layout", *words],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=120,
        )

    assert "One switch." in command("list").stdout
    assert command("build", "switch", "--set", "fingers=3", "--no-datasheet").returncode == 0
    report = json.loads((tmp_path / "out/switch/report.json").read_text())
    assert (report["generator"], report["parameters"]) == ("switch", {"fingers": 3})
    assert "broken: cannot load nowhere:x" in command("build", "broken").stderr


def test_our_amplifiers_are_written_with_the_public_names():
    trees = (ast.parse(path.read_text()) for path in Path(amplifiers.__file__).parent.rglob("*.py"))
    imports = (
        node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)
    )
    engine = ("biofe_layout.circuit", "biofe_layout.layout", "biofe_layout.library.generator")
    used = {
        name.name
        for node in imports
        if (node.module or "").startswith(engine)
        for name in node.names
    }
    assert {"Circuit", "Floorplan", "Generator"} <= used <= set(biofe.__all__)


def test_a_least_gate_on_many_top_plates_is_within_the_antenna_rule(tmp_path):
    netlist = tmp_path / "held.spice"
    netlist.write_text(
        ".subckt held in out vss\n"
        "X1 out g vss vss sky130_fd_pr__nfet_01v8 L=0.15 W=0.42\n"
        "X2 in g vss sky130_fd_pr__res_xhigh_po_0p35 L=10\n"
        "X3 g vss sky130_fd_pr__cap_mim_m3_1 W=6 L=6 m=6\n.ends\n"
    )
    assert not biofe.build(netlist, tmp_path / "out", datasheet=False).problems
