import os
import shutil
import subprocess
import sys

import judges
import pytest
import subjects
from hypothesis import settings

import biofe_layout as biofe
from biofe_layout.cli import main
from biofe_layout.flow.folder.amplifier import open_amplifier
from biofe_layout.parallel import one_thread
from biofe_layout.programs import program

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")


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
def judge(signoff_tools):
    if not (judges.SHARED / "judge").is_dir():
        pytest.skip("needs the judges: set BIOFE_SHARED")
    return judges


@pytest.fixture(scope="session")
def layouts():
    if not subjects.LAYOUTS.is_dir():
        pytest.skip("needs other people's layouts: set BIOFE_SHARED")
    return subjects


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
    """Builds each preset once. Tests must not change the files."""
    builds = {}

    def get(name):
        if name not in builds:
            builds[name] = biofe.build(name, tmp_path_factory.mktemp(name))
        return builds[name]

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
