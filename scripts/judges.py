"""Runs the independent judges in $BIOFE_SHARED, for the tests and the validation script."""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("BIOFE_SHARED", ROOT.parent / "shared")).resolve()
_SCALE = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "": 1.0}


def _judge(name: str, *arguments: object) -> dict:
    command = [sys.executable, str(SHARED / "judge" / name), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=7200, check=False)
    if done.returncode == 2 or not done.stdout:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout)


def signoff(gds: Path, netlist: Path) -> tuple[dict, dict]:
    """The verdict, and Magic's farads on each net and between each sorted pair of nets."""
    with tempfile.TemporaryDirectory() as work:
        verdict = _judge("signoff", gds, netlist, "--keep", work)
        extracted = Path(work, "parasitic.spice").read_text()
    farads = defaultdict(float)
    for a, b, value, prefix in re.findall(r"^C\d+ (\S+) (\S+) ([-\d.e]+)([fpn]?)", extracted, re.M):
        for key in (a, b, tuple(sorted((a, b)))):
            farads[key] += float(value) * _SCALE[prefix]
    return verdict, farads


def measure(folder: Path, *options: object) -> dict:
    return _judge("measure", folder, *options)


def imbalance(farads: dict, a: str, b: str) -> float:
    return 2 * abs(farads[a] - farads[b]) / (farads[a] + farads[b])


def ratio_error(farads: dict, unit: float, counts: dict[str, int]) -> float:
    per_unit = [unit + farads[f"{name}_bot", f"{name}_top"] / n for name, n in counts.items()]
    return max(per_unit) / min(per_unit) - 1
