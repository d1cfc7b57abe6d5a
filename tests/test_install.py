"""The package works away from the checkout."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from validation import ROOT


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(("source", "name"), [("wheel", "ccia_tcap"), ("git", "comparator")])
def test_an_installed_copy_builds(source, name, tmp_path, at_room_temperature):
    if source == "git":
        if not shutil.which("git") or not (ROOT / ".git").exists():
            pytest.skip("needs git, and a checkout made with it")
        requirement = f"git+{ROOT.as_uri()}"
    else:
        # The wheel is built from the source archive, so that is tested too.
        run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT, cwd=tmp_path)
        requirement = next(tmp_path.glob("*.whl"))
    site = tmp_path / "site"
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, requirement)
    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    code = "from biofe_layout.process.data import data_folder; print(data_folder('pdk'))"
    assert run(sys.executable, "-c", code, **away).startswith(str(site))
    # The amplifier compiles the solver there, and the comparator's datasheet needs its templates.
    spec = at_room_temperature(name) if source == "wheel" else {"generator": name}
    (tmp_path / "spec.yaml").write_text(json.dumps(spec))
    command = ["biofe_layout", "build", "spec.yaml", *["--no-datasheet"] * (source == "wheel")]
    assert "LVS: match" in run(sys.executable, "-m", *command, **away)
    assert (tmp_path / f"out/{name}/{name}.gds").exists()
