"""No command changes a file that is not its own."""

import json
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import biofe_layout as biofe
from biofe_layout.analysis.transient.recording import Played
from biofe_layout.flow import build as building
from biofe_layout.flow import simulate
from biofe_layout.flow.folder.records import RECORD

SIZED = {"generator": "tcap", "targets": {"equivalent_capacitance_f": {"min": "18 fF"}}}


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def plant(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"my own {name}")


def no_transient(*_):
    return {"played": Played(*np.ones((4, 2)))}


@pytest.fixture
def commands(preset, monkeypatch):
    monkeypatch.setattr(simulate, "run_all", no_transient)
    return {
        "build": lambda to, **o: biofe.build("tcap", to, **o),
        "size": lambda to, **o: biofe.size(SIZED, to, {"n": 4}, confirm=False, jobs=1, **o),
        "sweep": lambda to, **o: biofe.sweep("tcap", {"n": [4]}, to, jobs=1, **o),
        "export": lambda to, **o: biofe.export_tinytapeout(
            preset("tcap").folder, to, name="t", **o
        ),
        "sim": lambda to, **o: biofe.sim(
            preset("ccia_tcap").folder, to, **{"recording": "ecg", "duration": 0.01, **o}
        ),
        "install": biofe.install_klayout,
    }


@pytest.mark.parametrize("command", ["build", "size", "sweep", "export", "sim", "install"])
def test_no_byte_of_another_file_changes(commands, tmp_path_factory, command):
    write, first = commands[command], tmp_path_factory.mktemp("first")
    write(first)
    ours = sorted(contents(first))
    others = ["notes.txt", "old.gds", "schematic/tcap_bench.sch", "gds/mine.gds", "points/a.json"]

    def kept(names, is_used):
        folder = tmp_path_factory.mktemp("used")
        if is_used:
            shutil.copytree(first, folder, dirs_exist_ok=True)
        plant(folder, names)
        before = contents(folder)
        try:
            write(folder)
        except biofe.SpecError as error:
            assert contents(folder) == before and any(name in str(error) for name in names)
            assert not set(names) <= set(others)
        assert {name: before[name] for name in names}.items() <= contents(folder).items()
        assert not list(folder.rglob(".biofe-*"))

    kept(others, True)
    clashes = st.lists(st.sampled_from(ours), min_size=1, max_size=3)
    settings(max_examples=6)(given(clashes, st.booleans())(lambda a, b: kept(a + others, b)))()


@pytest.mark.parametrize("name", ["tcap.spice", "report.html", "spec.yaml", "schematic/tcap.sch"])
def test_a_file_in_the_way_is_refused_before_the_work(run, tmp_path, monkeypatch, name):
    monkeypatch.setattr(building, "lay_out", lambda *_: pytest.fail("it began"))
    plant(tmp_path, [name])
    status, _, error = run("build", "tcap", "-o", tmp_path)
    assert status == 2 and f"{name} was not written by" in error and "--force" in error


def test_force_replaces_what_is_in_the_way_and_nothing_else(run, tmp_path):
    plant(tmp_path, ["tcap.spice", "report.html", "kept"])
    (tmp_path / "tcap.gds").symlink_to("kept")
    assert run("build", "tcap", "-o", tmp_path, "--force", "--no-datasheet")[0] == 0
    assert ".subckt tcap" in (tmp_path / "tcap.spice").read_text()
    assert all((tmp_path / name).read_text()[:6] == "my own" for name in ("report.html", "kept"))


def test_a_users_spec_in_the_output_folder_is_never_rewritten(tmp_path):
    spec, text = (
        tmp_path / "spec.yaml",
        "generator: tcap\nparameters: {n: 6}\ntargets: {area_um2: {max: 1e6}}\n",
    )
    spec.write_text(text)
    assert biofe.build(spec, tmp_path, datasheet=False).passed and biofe.predict(tmp_path).passed
    for command in (biofe.build, biofe.size):
        with pytest.raises(biofe.SpecError, match=r"spec\.yaml was not written by"):
            command(spec, tmp_path, {"n": 8})
    assert spec.read_text() == text


def test_a_folder_is_rebuilt_from_its_own_edited_spec(copy_of):
    folder = copy_of("tcap").folder
    spec = folder / "spec.yaml"
    text = spec.read_text().replace("n: 4", "n: 6 # more")
    spec.write_text(text)
    assert biofe.build(spec, folder, datasheet=False).report["parameters"]["n"] == 6
    with pytest.raises(biofe.SpecError, match=r"spec\.yaml is not as"):
        biofe.build(spec, folder, {"n": 8})
    assert spec.read_text() == text
    spec.write_text(text.replace(" # more", ""))
    biofe.build(spec, folder, {"n": 8}, datasheet=False)
    assert "n: 8" in spec.read_text()


def test_an_earlier_design_and_its_results_go_but_an_edited_file_stays(commands, copy_of):
    folder = copy_of("tcap").folder
    commands["sim"](folder / "sim")
    plant(folder, ["tcap.lef"])
    biofe.build("chopper", folder, datasheet=False)
    assert [path.name for path in folder.rglob("tcap*")] == ["tcap.lef"]
    assert not (folder / "sim").exists() and not (folder / "schematic/_mim.sym").exists()


def test_a_recording_is_not_replaced_by_its_own_result(commands, tmp_path):
    path = tmp_path / "recording.csv"
    path.write_text("time (s),volts\n0,0\n1,1e-3\n")
    with pytest.raises(biofe.SpecError, match="is an input"):
        commands["sim"](tmp_path, recording=path, force=True)


def test_a_record_cannot_name_a_file_outside_its_folder(copy_of, tmp_path):
    made = copy_of("tcap")
    shutil.copy(made.gds, tmp_path)
    record = json.loads((made.folder / RECORD).read_text())
    files = record["written"]["build"]["files"]
    files["../tcap.gds"] = files["tcap.gds"]
    (made.folder / RECORD).write_text(json.dumps(record))
    with pytest.raises(biofe.SpecError, match="is not a record"):
        biofe.build("tcap", made.folder)
    biofe.build("tcap", made.folder, datasheet=False, force=True)
    assert (tmp_path / "tcap.gds").exists()


def test_a_named_output_replaces_only_a_loose_file_of_its_kind(run, copy_of, tmp_path):
    made, loose = copy_of("tcap"), tmp_path / "loose.spice"
    other, top = shutil.copy(made.gds, tmp_path / "other.gds"), tmp_path / "top.spice"
    top.write_text(f".include {shutil.copy(made.netlist, loose).name}\n")
    (tmp_path / "rules.drc").write_text("waivers: []")
    before = contents(tmp_path)
    for cause, *command in (
        ("part of the build", "pex", made.gds, "-o", made.netlist),
        ("part of the build", "drc", other, "--markers", made.folder / "tcap.lyrdb"),
        ("is an input", "pex", made.gds, "--schematic", top, "-o", loose, "--force"),
        ("is an input", "deck", "--rules", tmp_path / "rules.drc", "-o", tmp_path / "rules.drc"),
        ("not a file of markers", "drc", made.gds, "--markers", other),
        ("not a file of markers", "drc", made.gds, "--markers", loose),
        ("not a netlist", "pex", made.gds, "-o", other),
    ):
        status, _, error = run(*command)
        assert status == 2 and cause in error and contents(tmp_path) == before
    assert run("pex", made.gds, "-o", loose)[0] == 0 and "extracted" in loose.read_text()
    assert run("drc", made.gds, "--markers", other, "--force")[0] == 0
    assert "report-database" in other.read_text()


@pytest.mark.parametrize("text", ["", "# to do\n", "{}"])
def test_an_empty_file_of_rules_is_refused(run, preset, tmp_path, text):
    (tmp_path / "rules.yaml").write_text(text)
    status, _, error = run("drc", preset("tcap").gds, "--rules", tmp_path / "rules.yaml")
    assert status == 2 and "rules.yaml is empty" in error


def test_sigterm_leaves_no_hidden_folder(copy_of):
    folder = copy_of("tcap").folder
    before = contents(folder)
    code = (
        "import signal, sys; from biofe_layout.flow import build as b;"
        "b._write = lambda *_: signal.raise_signal(signal.SIGTERM); b.build('r2r', sys.argv[1])"
    )
    done = subprocess.run([sys.executable, "-c", code, folder], timeout=120, check=False)
    assert done.returncode == -signal.SIGTERM
    assert contents(folder) == before and not list(folder.glob(".*"))


def test_an_interrupted_size_keeps_its_best_design(tmp_path):
    def interrupt(title, _):
        if title in ("layout 2", "datasheet"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt, match="best design so far is in"):
        biofe.size(SIZED, tmp_path, confirm=False, jobs=1, progress=interrupt)
    report = json.loads((tmp_path / "report.json").read_text())
    assert "interrupted" in biofe.Build(tmp_path, report).problems[-1]
    assert biofe.lvs(tmp_path / "tcap.gds", tmp_path / "tcap.spice").match
