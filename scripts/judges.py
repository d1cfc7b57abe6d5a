"""Runs the independent judges in $BIOFE_SHARED, for the tests and the validation script."""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import klayout.db as kdb
import klayout.rdb as rdb

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("BIOFE_SHARED", ROOT.parent / "shared")).resolve()
_MAGIC_GRID_UM = 0.005
_SCALE = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "": 1.0}


def _judge(name: str, *arguments: object) -> dict:
    command = [sys.executable, str(SHARED / "judge" / name), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=7200, check=False)
    if done.returncode == 2 or not done.stdout:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout)


def examine(gds: Path, netlist: Path | None = None, top: str | None = None) -> dict:
    """The verdict, with `places` of DRC faults, `antenna_gates`, and Magic's two netlists."""
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        options = [*filter(None, [netlist]), *(["--top", top] if top else [])]
        verdict = _judge("signoff", gds, *options, "--keep", work)
        rows = (line.split(maxsplit=4) for line in (work / "drc.txt").read_text().splitlines())
        places = [(row[4], [float(v) for v in row[:4]]) for row in rows]
        if verdict["shuttle_drc"]:
            places += marker_places(work / "shuttle.lyrdb")
        gates = re.findall(r"Gate rect \((\S+) (\S+)\)", (work / "magic.log").read_text())
        return verdict | {
            "places": places,
            "antenna_gates": [[int(v) * _MAGIC_GRID_UM for v in gate] for gate in gates],
            "extracted": (work / "layout.spice").read_text(),
            "parasitic": (work / "parasitic.spice").read_text(),
        }


def marker_places(path: Path) -> list[tuple[str, list[float]]]:
    """Each marker's rule and box, in the top cell. A marker in a child is given at one instance."""
    database = rdb.ReportDatabase()
    database.load(str(path))
    places = []
    for item in database.each_item():
        cell, transform = database.cell_by_id(item.cell_id()), kdb.DCplxTrans()
        while reference := next(cell.each_reference(), None):
            cell, transform = (
                database.cell_by_id(reference.parent_cell_id),
                reference.trans * transform,
            )
        for value in item.each_value():
            for kind in ("box", "polygon", "edge", "edge_pair"):
                if getattr(value, f"is_{kind}")():
                    box = getattr(value, kind)().bbox().transformed(transform)
                    rule = database.category_by_id(item.category_id()).name()
                    places.append((rule, [box.left, box.bottom, box.right, box.top]))
    return places


def touches(a: Sequence[float], b: Sequence[float], reach: float = 0.0) -> bool:
    return all(a[k] - reach <= b[k + 2] and b[k] - reach <= a[k + 2] for k in (0, 1))


def capacitances(extracted: str) -> dict:
    """Farads on each net, and between each sorted pair of nets."""
    farads = defaultdict(float)
    for a, b, value, prefix in re.findall(
        r"^C\d+ (\S+) (\S+) +([-\d.e]+)([fpn]?)", extracted, re.M
    ):
        for key in (a, b, tuple(sorted((a, b)))):
            farads[key] += float(value) * _SCALE[prefix]
    return farads


def signoff(gds: Path, netlist: Path) -> tuple[dict, dict]:
    """The verdict, and Magic's capacitances."""
    verdict = examine(gds, netlist)
    del verdict["extracted"], verdict["places"]
    return verdict, capacitances(verdict.pop("parasitic"))


def measure(folder: Path, *options: object) -> dict:
    return _judge("measure", folder, *options)


def imbalance(farads: dict, a: str, b: str) -> float:
    return 2 * abs(farads[a] - farads[b]) / (farads[a] + farads[b])


def ratio_error(farads: dict, unit: float, counts: dict[str, int]) -> float:
    per_unit = [unit + farads[f"{name}_bot", f"{name}_top"] / n for name, n in counts.items()]
    return max(per_unit) / min(per_unit) - 1
