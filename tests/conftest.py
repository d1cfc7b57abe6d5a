import json
import os
import shutil
import subprocess
import sys

import pytest
from filelock import FileLock
from hypothesis import settings

import biofe_layout as biofe
from biofe_layout.cli import main
from biofe_layout.flow.folder.amplifier import open_amplifier
from biofe_layout.parallel import one_thread
from biofe_layout.programs import program
from validation import public_files
from validation.drivers import signoff

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")
if (public_files.folder() / "pdk").is_dir():
    os.environ.setdefault("PDK_ROOT", str(public_files.folder() / "pdk"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("BIOFE_NO_SKIP"):
        report.outcome = "failed"
    return report


def require(*names):
    missing = [tool for tool in biofe.doctor() if tool.name in names and not tool.found]
    if missing:
        pytest.skip("; ".join(f"needs {tool.name}: {tool.advice}" for tool in missing))


def require_public(path):
    if not (public_files.folder() / path).exists():
        pytest.skip("needs the public files: run scripts/validate.py fetch")


@pytest.fixture(scope="session", autouse=True)
def single_threaded():
    with one_thread():
        yield


@pytest.fixture(scope="session")
def signoff_tools():
    require("magic", "netgen", "PDK_ROOT")


@pytest.fixture(scope="session")
def simulator():
    require("ngspice", "sky130 models")


@pytest.fixture(scope="session")
def klayout():
    require("klayout")
    return program("klayout")


@pytest.fixture(scope="session")
def magic(signoff_tools):
    """Magic and netgen, through drivers that share no code with the package."""
    require_public(public_files.MAGIC_TECH)
    return signoff


@pytest.fixture(scope="session")
def layouts():
    require_public("layouts/r2r.spice")
    return public_files


@pytest.fixture
def run(monkeypatch, capsys):
    """The command line: its exit status, standard output and standard error."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["biofe", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code or 0, *capsys.readouterr()

    return call


@pytest.fixture(scope="session")
def preset(tmp_path_factory):
    """Builds each preset once for all of xdist's workers. Tests must not change the files."""
    common = tmp_path_factory.getbasetemp()
    common = common.parent if "PYTEST_XDIST_WORKER" in os.environ else common

    def get(name):
        folder = common / f"preset_{name}"
        with FileLock(f"{folder}.lock"):
            if not folder.exists():
                biofe.build(name, folder)
        return biofe.Build(folder, json.loads((folder / "report.json").read_text(encoding="utf-8")))

    return get


@pytest.fixture(scope="session")
def at_room_temperature():
    """A spec for tests that are not about the verdict, which then has a third of its cases."""

    def spec(generator, **keys):
        return {"generator": generator, "conditions": {"temperature": 27, "supply": 0}, **keys}

    return spec


@pytest.fixture(scope="session")
def chip(preset):
    return open_amplifier(preset("ccia_tcap").folder)


@pytest.fixture
def copy_of(preset, tmp_path):
    def copy(name):
        made = preset(name)
        return biofe.Build(shutil.copytree(made.folder, tmp_path / name), made.report)

    return copy


@pytest.fixture
def netlisted(tmp_path):
    """xschem's netlist of a folder of sheets, with no PDK in sight."""
    program = shutil.which("xschem") or pytest.skip("needs xschem")

    def run(folder, name):
        env = {"HOME": str(tmp_path), "PATH": os.environ["PATH"], "PWD": str(folder)}
        command = [program, "-x", "-q", "-r", "-n", "-s", f"{name}.sch"]
        subprocess.run(command, cwd=folder, env=env, capture_output=True, timeout=120, check=True)
        return folder / f"{name}.spice"

    return run
