"""Finds and runs the outside tools, none of which a build needs."""

import importlib.util
import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from biofe_layout.errors import ToolError

_PDK_FILES = {"magic": "magic/sky130A.tech", "netgen": "netgen/sky130A_setup.tcl"}
_PDK_HELP = "set PDK_ROOT to the folder that holds sky130A, as installed by open_pdks or ciel"
_MODELS_HELP = f"pip install sky130==0.15.3, or {_PDK_HELP}"
_SIMULATING = "sim --engine ngspice, predict --tier transistor"
_POLL_SECONDS = 0.5


@dataclass(frozen=True)
class _Program:
    names: tuple[str, ...]
    version_arguments: tuple[str, ...]
    version_pattern: str
    purpose: str
    install: str
    oldest: tuple[int, ...] = ()


_PROGRAMS = {
    "magic": _Program(
        ("magic",), ("--version",), r"(\d+\.\d+\.\d+)", "biofe signoff",
        "micromamba install -c conda-forge magic", (8, 3, 411),
    ),
    "netgen": _Program(
        ("netgen-lvs", "netgen"), ("-batch", "quit"), r"Netgen (\d[\d.]+)", "biofe signoff",
        "apt-get install netgen-lvs",
    ),
    "ngspice": _Program(
        ("ngspice",), ("--version",), r"ngspice-(\d+)", _SIMULATING,
        "micromamba install -c conda-forge ngspice",
    ),
    "klayout": _Program(
        ("klayout",), ("-b", "-v"), r"KLayout (\d[\d.]+)", "viewing layouts and markers",
        "apt-get install klayout, or get it from https://www.klayout.de",
    ),
    "xschem": _Program(
        ("xschem",), ("--version",), r"(?i)xschem v?(\d[\d.]+)", "building a .sch",
        "apt-get install xschem, or netlist the schematic yourself and build that",
    ),
}  # fmt: skip


@dataclass(frozen=True)
class Tool:
    name: str
    found: bool
    version: str | None
    path: str | None
    purpose: str
    advice: str
    """What to do if it is missing or too old."""


def run(
    command: Sequence[str],
    limit: float,
    work: Path | None = None,
    env: Mapping[str, str] | None = None,
    log: Path | None = None,
    waiting: Callable[[], None] = lambda: None,
) -> str:
    """Returns all that it printed, which `log` keeps. `waiting` may stop it by raising."""
    deadline, name = time.monotonic() + limit, Path(command[0]).name
    with log.open("w+b") if log else tempfile.TemporaryFile() as file:
        try:
            process = subprocess.Popen(
                command, cwd=work, env={**os.environ, **(env or {})},
                stdin=subprocess.DEVNULL, stdout=file, stderr=file,
            )  # fmt: skip
        except OSError as error:
            raise ToolError(f"cannot run {command[0]}: {error.strerror}.") from None
        try:
            while process.poll() is None:
                if time.monotonic() > deadline:
                    raise ToolError(f"{name} had not finished after {limit:g} s.")
                try:
                    process.wait(_POLL_SECONDS)
                except subprocess.TimeoutExpired:
                    waiting()
        finally:
            process.kill()
            process.wait()
        file.seek(0)
        return file.read().decode(errors="replace")


def _locate(name: str) -> Tool:
    """An environment variable of the tool's name in capitals overrides the PATH."""
    program, chosen = _PROGRAMS[name], os.environ.get(name.upper())
    path = next(filter(None, map(shutil.which, (chosen,) if chosen else program.names)), None)
    try:
        match = path and re.search(
            program.version_pattern, run([path, *program.version_arguments], 20)
        )
    except ToolError:
        match = None
    version = match[1] if match else None
    usable = version is not None and tuple(map(int, re.findall(r"\d+", version))) >= program.oldest
    least = f"{'.'.join(map(str, program.oldest))} or newer is needed: " if program.oldest else ""
    return Tool(name, usable, version, path, program.purpose, least + program.install)


def program(name: str) -> str:
    tool = _locate(name)
    if not tool.found or tool.path is None:
        raise ToolError(
            f"{name} {'is too old' if tool.version else 'was not found'}. {tool.advice}"
        )
    return str(Path(tool.path).absolute())


def pdk_setup(tool: str) -> Path:
    root = os.environ.get("PDK_ROOT")
    path = Path(root or "$PDK_ROOT", "sky130A/libs.tech", _PDK_FILES[tool])
    if not root or not path.is_file():
        raise ToolError(f"{path} was not found: {_PDK_HELP}.")
    return path.resolve()


_MODELS_IN_PDK, _LIBRARY = "sky130A/libs.tech/combined", "continuous/sky130.lib.spice"


def model_library() -> Path:
    """The models of the `sim` extra, or else those under $PDK_ROOT."""
    # Importing the package would take seconds.
    package, root = importlib.util.find_spec("sky130"), os.environ.get("PDK_ROOT")
    folders = []
    if package and package.origin:
        folders.append(Path(package.origin).parent / "src/sky130_fd_pr/combined_models")
    if root:
        folders.append(Path(root, _MODELS_IN_PDK))
    for folder in folders:
        if (library := folder / _LIBRARY).is_file():
            return library.resolve()
    raise ToolError(f"the SKY130 models were not found: {_MODELS_HELP}.")


def model_library_or_stand_in() -> Path:
    """For a deck that may be run elsewhere, beside a link to the PDK that is named PDK_ROOT."""
    try:
        return model_library()
    except ToolError:
        return Path("PDK_ROOT", _MODELS_IN_PDK, _LIBRARY)


def require_simulator() -> None:
    program("ngspice")
    model_library()


def doctor() -> list[Tool]:
    """Which outside tools are there, their versions, and how to get the rest."""
    try:
        pdk: str | None = [str(pdk_setup(tool).parents[2]) for tool in _PDK_FILES][0]
    except ToolError:
        pdk = None
    try:
        models: str | None = str(model_library())
    except ToolError:
        models = None
    return [
        *map(_locate, _PROGRAMS),
        Tool("PDK_ROOT", pdk is not None, None, pdk, "biofe signoff", _PDK_HELP),
        Tool("sky130 models", models is not None, None, models, _SIMULATING, _MODELS_HELP),
    ]
