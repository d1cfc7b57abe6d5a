"""`biofe view` and the PCells, in a stock KLayout."""

import json
import os
import subprocess

import pytest

import biofe_layout as biofe

CHANGED = {
    "input_pair": {"width": "60 um", "fingers": 6, "device": "pfet"},
    "cap_array": {"counts": "{a: 5, b: 2}", "unit": "150 fF"},
    "tcap": {"n": 6},
    "r2r": {"bits": 4},
    "chopper": {"style": "cmos"},
}
PLACE = """
import json, pya
for name, values in json.loads(cells).items():
    layout = pya.Layout()
    top = layout.create_cell(name)
    top.insert(pya.CellInstArray(layout.create_cell(name, "biofe", values), pya.Trans()))
    top.flatten(True)
    layout.write(name + ".gds")
"""
LOOK = """
import json, pya
view = pya.Application.instance().main_window().current_view()
seen = {
    "cell": view.active_cellview().cell.name,
    "layers": {layer.name: layer.fill_color & 0xFFFFFF for layer in view.each_layer()},
    "markers": view.rdb(0).num_items(),
}
json.dump(seen, open(out, "w"))
"""


def place(klayout, run, folder, cells):
    assert run("install", "klayout", "--home", folder / "home")[0] == 0
    (folder / "place.py").write_text(PLACE)
    command = [klayout, "-zz", "-rd", f"cells={json.dumps(cells)}", "-r", "place.py"]
    env = os.environ | {"KLAYOUT_HOME": str(folder / "home")}
    return subprocess.run(
        command, cwd=folder, env=env, capture_output=True, text=True, timeout=600, check=True
    )


def test_each_pcell_follows_its_parameters_and_is_clean(klayout, run, tmp_path):
    place(klayout, run, tmp_path, CHANGED)
    for name, values in CHANGED.items():
        settings = [f"--set={key}={value}" for key, value in values.items()]
        assert run("build", name, "-o", tmp_path / name, "--no-datasheet", *settings)[0] == 0
        assert run("drc", tmp_path / f"{name}.gds")[0] == 0
        assert biofe.lvs(tmp_path / f"{name}.gds", tmp_path / name / f"{name}.spice").match


def test_a_pcell_with_a_bad_parameter_says_why_and_draws_nothing(klayout, run, tmp_path):
    done = place(klayout, run, tmp_path, {"r2r": {"bits": 99}})
    assert "2 to 14" in done.stdout + done.stderr
    assert run("drc", tmp_path / "r2r.gds")[0] == 2


@pytest.fixture
def viewed(klayout, run, tmp_path, monkeypatch):
    """What KLayout holds once `biofe view` has opened something in its hidden window."""
    (tmp_path / "look.py").write_text(LOOK)
    hidden, seen = tmp_path / "klayout", tmp_path / "seen.json"
    hidden.write_text(f'#!/bin/sh\nexec {klayout} -z "$@" -rd out={seen} -r {tmp_path}/look.py\n')
    hidden.chmod(0o755)
    for name, value in (("KLAYOUT", hidden), ("KLAYOUT_HOME", tmp_path)):
        monkeypatch.setenv(name, str(value))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")

    def view(target):
        assert run("view", target)[::2] == (0, "")
        return json.loads(seen.read_text())

    return view


def test_view_shows_a_build_in_colour(viewed, preset):
    seen = viewed(preset("tcap").folder)
    colours = [c for name, c in seen["layers"].items() if name.split()[0] in ("met1", "met2")]
    assert (seen["cell"], seen["markers"], len(set(colours))) == ("tcap", 0, 2)


def test_view_marks_a_files_faults(viewed, layouts):
    assert viewed(layouts.real("latch")[0])["markers"] > 0


def test_view_says_how_to_get_klayout(run, preset, monkeypatch):
    folder = preset("tcap").folder
    monkeypatch.delenv("KLAYOUT", raising=False)
    monkeypatch.setenv("PATH", "")
    status, _, error = run("view", folder)
    assert status == 2 and "klayout.de" in error
