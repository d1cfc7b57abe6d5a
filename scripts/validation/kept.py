"""Builds and transients that are kept, so that suites share them and a long run can resume."""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

from filelock import FileLock

import biofe_layout as biofe
from biofe_layout.analysis.figures.bench import Bench
from validation import ROOT
from validation.drivers import second_opinion, transient


def _digest(*things: object) -> str:
    return hashlib.sha256(repr(things).encode()).hexdigest()[:12]


@cache
def _code() -> str:
    """A kept build counts only for the code and data that made it."""
    paths = (p for name in ("biofe_layout", "cells", "pdk") for p in (ROOT / name).rglob("*.*"))
    return _digest(*(p.read_bytes() for p in sorted(paths) if "__pycache__" not in p.parts))


def built(keep: Path, preset: str, **parameters: object) -> biofe.Build:
    return built_from(keep, preset, preset, parameters)


def built_from(
    keep: Path, name: str, spec: str | dict, parameters: dict | None = None
) -> biofe.Build:
    folder = keep / f"{name}_{_digest(_code(), parameters or {})}"
    with FileLock(f"{folder}.lock"):
        if not (folder / "report.json").exists():
            biofe.build(spec, folder, parameters, datasheet=False)
    return biofe.Build(folder, json.loads((folder / "report.json").read_text(encoding="utf-8")))


def kept(made: biofe.Build, key: object, run: Callable[[], dict]) -> dict:
    path = made.folder / f"{_digest(key, made.report.get('bench'))}.json"
    with FileLock(f"{path}.lock"):
        if not path.exists():
            path.write_text(json.dumps(run()))
    return json.loads(path.read_text())


def measured(
    made: biofe.Build, netlist: str = "", bench: Bench | None = None, **options: object
) -> dict:
    """In a transient. A `netlist` or a `bench` takes the place of the build's own."""
    report = made.report | ({"bench": bench.reported()} if bench else {})

    def run() -> dict:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            shutil.copy(made.gds, folder)
            (folder / "report.json").write_text(json.dumps(report))
            (given := folder / "given.spice").write_text(netlist)
            return transient.measure(folder, netlist=given if netlist else None, **options)

    return kept(made, [options, netlist, report["bench"], second_opinion.named()], run)
