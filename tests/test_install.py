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


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_builds_and_predicts(source, tmp_path, preset):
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
    biofe = sys.executable, "-m", "biofe_layout"
    assert "LVS: match" in run(*biofe, "build", "tcap", **away)
    assert (tmp_path / "out/tcap/report.html").exists()
    if source == "wheel":
        # This compiles the solver there.
        found = json.loads(run(*biofe, "predict", preset("ccia_tcap").folder, "--json", **away))
        assert found["gain_db"] == pytest.approx(40, abs=0.2)
