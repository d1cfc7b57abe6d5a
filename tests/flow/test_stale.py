"""No command answers from a file that no longer speaks of the layout."""

import subprocess
from pathlib import Path

import klayout.db as kdb
import pytest
from drawing import edit_netlist, editing, label, shapes

import biofe_layout as biofe
from biofe_layout.flow.folder import opening
from biofe_layout.flow.folder.amplifier import open_amplifier
from biofe_layout.interop import viewing


def cover(made):
    with editing(made) as top:
        for metal in ("met1", "met2", "met3"):
            shapes(top, metal).insert(top.bbox())


def add_sliver(made):
    with editing(made) as top:
        shapes(top, "met1").insert(kdb.Box(0, 0, 100, 5000).moved(top.bbox().right + 3000, 0))


def edit_spec(made, old, new):
    path = made.folder / "spec.yaml"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def resize_both(made):
    other = biofe.build(
        "input_pair", made.folder.with_name("other"), {"length": 1}, datasheet=False
    )
    for path in (other.gds, other.netlist):
        path.replace(made.folder / path.name)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (cover, "input_pair.gds changed, and layout and netlist do not agree"),
        (lambda made: edit_netlist(made, "l=0.7", "l=0.9"), "input_pair.spice changed, and"),
        (lambda made: edit_spec(made, "length: 0.7", "length: 1"), "spec.yaml changed"),
        (lambda made: edit_spec(made, "name:", "targets: {area_um2: {max: 1}}\nname:"), "area_um2"),
        (lambda made: made.gds.unlink(), "input_pair.gds is missing"),
        (lambda made: (made.folder / "spec.yaml").unlink(), "spec.yaml is missing"),
        (resize_both, "no longer have the devices"),
    ],
)
def test_files_that_disagree_give_no_figures_and_no_tile(run, copy_of, tmp_path, change, words):
    made = copy_of("input_pair")
    change(made)
    for command, *more in (["predict"], ["sim"], ["export tinytapeout", "-o", tmp_path / "tile"]):
        status, out, error = run(*command.split(), made.folder, *more)
        assert status and not out and words in error
    assert not (tmp_path / "tile").exists()


def test_an_untouched_build_is_not_checked_again(copy_of, monkeypatch):
    made = copy_of("tcap")
    edit_spec(made, "unit: 2.0e-13", "unit: 200 fF # the same")
    monkeypatch.setattr(opening, "check", lambda *_: pytest.fail("it was checked"))
    assert biofe.predict(made.folder).figures == made.report["predicted"]["layout"]


@pytest.mark.parametrize("name", ["tcap", "input_pair", "r2r"])
def test_a_comment_in_the_netlist_changes_no_figure(copy_of, name):
    made = copy_of(name)
    edit_netlist(made, ".ends", "* Reviewed.\n.ends")
    found = biofe.predict(made.folder)
    assert found.passed and found.figures == made.report["predicted"]["layout"]


def test_a_touched_up_amplifier_is_extracted_again(copy_of, chip):
    made = copy_of("ccia_tcap")
    with editing(made) as top:
        pin = label(top, "inp")
        metal = top.layout().get_info(pin.layer).layer
        stub, away = pin.bbox().enlarged(190), pin.bbox().center() - top.bbox().center()
        sideways = abs(away.x) / top.bbox().width() > abs(away.y) / top.bbox().height()
        step = kdb.Vector(away.x, 0) if sideways else kdb.Vector(0, away.y)
        step *= 100_000 / step.length()
        top.shapes(top.layout().layer(metal, 20)).insert(stub + stub.moved(step))
    opened = opening.open_folder(made.folder)
    before, after = (
        sum(farads for ends, farads in network.farads.items() if "inp" in ends)
        for network in (chip.network, open_amplifier(opened).network)
    )
    assert "ccia_tcap.gds changed" in opened.notes[0] and after > before + 2e-15


def test_an_edited_extraction_is_not_believed(copy_of):
    made = copy_of("tcap")
    made.netlist.with_suffix(".pex.spice").write_text("")
    opened = opening.open_folder(made.folder)
    assert opened.network().mims and "tcap.pex.spice changed" in opened.notes[0]


def test_a_new_fault_fails_the_prediction_and_the_export(run, copy_of, tmp_path):
    made = copy_of("tcap")
    add_sliver(made)
    status, out, error = run("predict", made.folder)
    assert status == 1 and "extracted again" in out and "FAILED m1.1" in error
    with pytest.raises(biofe.SpecError, match=r"not exported: m1\.1"):
        biofe.export_tinytapeout(made.folder, tmp_path / "tile")


@pytest.mark.parametrize("is_circuit_kept", [True, False])
def test_view_marks_a_new_fault_and_says_why(run, copy_of, monkeypatch, is_circuit_kept):
    made, shown = copy_of("tcap"), []

    def klayout(command, **_):
        shown.append(Path(command[-1]).read_text())
        return subprocess.CompletedProcess(command, 0)

    monkeypatch.setattr(viewing, "program", str)
    monkeypatch.setattr(viewing.subprocess, "run", klayout)
    add_sliver(made)
    if not is_circuit_kept:
        edit_netlist(made, "w=9.85", "w=9")
    status, _, error = run("view", made.folder)
    assert status == 0 and "m1.1" in shown[0] and "tcap.gds" in error
    assert ("do not agree" in error) != is_circuit_kept
