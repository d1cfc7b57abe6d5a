import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import biofe_layout as biofe
from biofe_layout.flow import steps as flow
from biofe_layout.layout.geometry.shapes import Rect


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_a_build_writes_its_files_and_one_json_document(run, tmp_path):
    status, out, _ = run(
        "build", "cap_array", "-o", tmp_path, "--set", "counts={x: 2, y: 1}", "--json"
    )
    assert status == 0
    assert json.loads(out) == json.loads((tmp_path / "report.json").read_text())
    assert json.loads(out)["pins"] == ["x_top", "x_bot", "y_top", "y_bot", "vss"]
    named = {
        f"cap_array.{end}" for end in ("gds", "spice", "pex.spice", "png", "lyrdb", "lef", "lyp")
    }
    others = {"spec.yaml", "report.json", "report.html", "schematic", "biofe-files.json"}
    others.add("constraints.yaml")
    assert {path.name for path in tmp_path.iterdir()} == named | others
    assert (tmp_path / "cap_array.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("setting", ["unti=1p", "unit=1 V", "unit=1 aF", "unit", "n=["])
def test_bad_input_exits_with_2_and_leaves_the_last_build(run, copy_of, setting):
    folder = copy_of("tcap").folder
    before = contents(folder)
    status, out, error = run("build", "tcap", "-o", folder, "--set", setting)
    assert (status, out) == (2, "")
    assert setting.split("=")[0] in error
    assert contents(folder) == before


@pytest.mark.parametrize("failing_move", [1, 9])
def test_a_failure_while_moving_files_in_restores_the_last_build(
    copy_of, monkeypatch, failing_move
):
    folder, moves, replace = copy_of("tcap").folder, iter(range(100)), Path.replace
    before = contents(folder)

    def flaky(path, target):
        if next(moves) == failing_move:
            raise OSError(28, "No space left on device")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", flaky)
    with pytest.raises(biofe.SpecError, match="No space"):
        biofe.build("tcap", folder, {"n": 6})
    assert contents(folder) == before


def test_a_failed_check_exits_with_1_and_says_where(run, tmp_path, monkeypatch):
    assemble = flow.assemble

    def faulty(*arguments):
        drawing = assemble(*arguments)
        drawing.cell.add("met1", Rect(200_000, 0, 200_100, 5000))
        return drawing

    monkeypatch.setattr(flow, "assemble", faulty)
    status, _, error = run("build", "tcap", "-o", tmp_path)
    assert status == 1
    assert "m1.1" in error and "(200, 0)" in error
    assert "m1.1" in (tmp_path / "tcap.lyrdb").read_text()


def test_a_missed_target_exits_with_1(run, tmp_path):
    spec = tmp_path / "spec.yaml"
    spec.write_text(
        "generator: tcap\nname: mine\n"
        "targets: {area_um2: {max: 100}, equivalent_capacitance_f: {min: 18 fF}}"
    )
    status, _, error = run("build", spec, "-o", tmp_path / "out")
    assert status == 1
    assert "area_um2" in error and "equivalent" not in error
    assert (tmp_path / "out/mine.gds").exists()


def test_list(run):
    assert "ccia_tcap" in run("list")[1]
    assert "500 fF to 16 pF" in run("list", "ccia_tcap")[1]
    assert json.loads(run("list", "r2r", "--json")[1])["parameters"][0]["maximum"] == 14
    assert run("list", "nothing")[0] == 2


def test_missing_tools_are_reported_and_never_pass(run, preset, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    for variable in ("MAGIC", "NETGEN"):
        monkeypatch.delenv(variable, raising=False)
    status, out, _ = run("doctor")
    assert status == 0 and "apt-get install netgen-lvs" in out
    status, _, error = run("signoff", preset("tcap").folder)
    assert status == 2 and "magic was not found" in error


def test_another_process_with_no_tools_writes_the_same_bytes(preset, tmp_path):
    command = [sys.executable, "-m", "biofe_layout", "build", "ccia_tcap", "-o", tmp_path]
    command.append("--no-datasheet")
    env = os.environ | {"PYTHONHASHSEED": "7", "PATH": "", "PDK_ROOT": ""}
    subprocess.run(command, check=True, env=env, timeout=600)
    assert (tmp_path / "ccia_tcap.gds").read_bytes() == preset("ccia_tcap").gds.read_bytes()


def test_a_full_standard_output_is_a_message():
    command = [sys.executable, "-m", "biofe_layout", "list", "tcap"]
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, timeout=120)
    assert done.returncode == 2
    assert done.stderr == "biofe: cannot write the output: No space left on device.\n"
