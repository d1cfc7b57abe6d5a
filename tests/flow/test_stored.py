"""Specs and folders that release 0.1 wrote keep working."""

import json
import lzma
import shutil
from pathlib import Path

import pytest
from drawing import edit_netlist, editing, shapes

import biofe_layout as biofe
from biofe_layout.library.spec import load_spec

STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize("spec", sorted(STORED.glob("specs/*.yaml")), ids=lambda path: path.stem)
def test_a_stored_spec_keeps_its_parameters(spec):
    assert set(spec.read_text().splitlines()) <= set(load_spec(spec).to_yaml().splitlines())


def test_a_stored_build_rebuilds_with_every_key_of_its_report(tmp_path):
    made = biofe.build(STORED / "tcap/spec.yaml", tmp_path)
    stored = json.loads((STORED / "tcap/report.json").read_text())
    assert made.passed and stored.keys() <= made.report.keys()
    assert stored["nets"].keys() == made.report["nets"].keys()
    assert biofe.lvs(STORED / "tcap/tcap.gds", made.netlist).match


def test_a_stored_build_can_be_signed_off(signoff_tools):
    assert biofe.signoff(STORED / "tcap").clean


def test_a_stored_amplifier_is_predicted_as_the_judge_measured_it(tmp_path):
    folder = shutil.copytree(STORED / "ccia_tcap", tmp_path / "old")
    with pytest.raises(biofe.SpecError, match=r"ccia_tcap\.gds is missing"):
        biofe.predict(folder)
    gds = folder / "ccia_tcap.gds"
    gds.write_bytes(lzma.decompress(gds.with_suffix(".gds.xz").read_bytes()))
    found = biofe.predict(folder)
    assert found.passed and "has no record" in found.details["warnings"][0]
    assert found.figures["gain_db"] == pytest.approx(40.06, abs=0.1)
    assert found.figures["f_high_hz"] == pytest.approx(790, rel=0.03)
    assert found.figures["power_w"] == pytest.approx(1.18e-6, rel=0.02)


@pytest.fixture
def old(tmp_path):
    folder = shutil.copytree(STORED / "tcap", tmp_path / "old")
    return biofe.Build(folder, json.loads((folder / "report.json").read_text()))


def test_a_stored_cell_is_predicted_and_exported(old, tmp_path):
    stored = old.report["predicted"]["layout"]
    assert biofe.predict(old.folder).figures == pytest.approx(stored, rel=0.02)
    assert biofe.export_tinytapeout(old.folder, tmp_path / "tile").passed


def test_a_stored_build_is_replaced_with_no_flag_and_other_files_stay(old):
    own = [old.folder / name for name in ("notes.txt", "tcap.oas", "schematic/tcap_bench.sch")]
    for path in own:
        shutil.copy(old.folder / "schematic/tcap.sch", path)
    biofe.build({"generator": "chopper", "name": "other"}, old.folder)
    assert {*old.folder.rglob("tcap*"), *old.folder.glob("*.txt")} == set(own)
    assert not (old.folder / "schematic/mim.sym").exists()


@pytest.mark.parametrize("name", ["tcap.gds", "tcap.spice", "spec.yaml"])
def test_an_edit_to_a_stored_build_is_named_and_kept(old, name):
    path = old.folder / name
    if path == old.gds:
        with editing(old) as top:
            shapes(top, "met3").insert(top.bbox())
    elif path == old.netlist:
        edit_netlist(old, "w=9.85", "w=9")
    else:
        path.write_text(path.read_text().replace("n: 4", "n: 6"))
    with pytest.raises(biofe.BiofeError, match=f"{name} changed"):
        biofe.predict(old.folder)
    with pytest.raises(biofe.SpecError, match=f"{name} is not as"):
        biofe.build("tcap", old.folder)


def test_a_users_page_in_a_stored_build_is_not_its_datasheet(old):
    (old.folder / "report.html").write_text("<title>Mine</title>")
    assert biofe.build(old.folder / "spec.yaml", old.folder, {"n": 6}, datasheet=False).passed
    assert (old.folder / "report.html").read_text() == "<title>Mine</title>"


def test_a_stored_export_is_replaced_with_no_flag_and_keeps_its_name_and_words(preset, tmp_path):
    folder = shutil.copytree(STORED / "tile", tmp_path / "tile")
    info = folder / "info.yaml"
    info.write_text(info.read_text().replace("title: tcap", "title: Mine"))
    with pytest.raises(biofe.SpecError, match="Export it again"):
        biofe.predict(folder)
    made = biofe.export_tinytapeout(preset("tcap").folder, folder)
    assert made.report["name"] == "tt_um_tcap" and "title: Mine" in info.read_text()
    assert biofe.predict(folder).passed
