"""Designers' own netlists, built with no constraint, and judged by outside tools."""

import json
import os
import tempfile
from pathlib import Path

import yaml

import biofe_layout as biofe
from validation import NoAnswer, public_files, random_circuits
from validation.drivers import second_opinion, signoff
from validation.running import Suite

# A pair's two nets may differ by this share, or by this many farads.
_MOST_IMBALANCE, _MOST_DIFFERENCE = 0.02, 50e-18


def index() -> list[dict]:
    """Each of the real netlists: its `name`, its `top` cell, its `inputs` and its author's area."""
    path = public_files.SHARED / "netlists/index.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.is_file() else []


def path_of(entry: dict) -> Path:
    return public_files.SHARED / "netlists" / f"{entry['name']}.spice"


def judged(gds: Path, top: str, original: Path, inputs: list[str] | None = None) -> dict:
    """Magic's and the shuttle's checks, and whether Magic extracts the circuit that was given."""
    found = signoff.examine(gds, top=top)
    with tempfile.TemporaryDirectory() as scratch:
        (extracted := Path(scratch, "layout.spice")).write_text(
            found["extracted"], encoding="utf-8"
        )
        judges = second_opinion.named() or public_files.SHARED / "judge"
        same = second_opinion.same_circuit(judges, original, extracted, top)
    result = {
        "ok": found["clean"] and same["same"],
        "shuttle_deck": found["shuttle_drc"] is not None,
    }
    result |= {key: found[key] for key in ("magic_drc", "shuttle_drc", "antenna") if found[key]}
    result |= {key: same[key] for key in ("differences", "refolded") if same[key]}
    farads = signoff.capacitances(found["parasitic"])
    if inputs and all(farads[net] for net in inputs):
        result["imbalance"] = signoff.imbalance(farads, *inputs)
        result["difference_f"] = abs(farads[inputs[0]] - farads[inputs[1]])
    return result


def built(netlist: Path, folder: Path, inputs: list[str] | None = None) -> dict:
    made = biofe.build(netlist, folder, datasheet=False, force=True)
    result = {"netlist": netlist.stem, **judged(made.gds, made.name, netlist, inputs)}
    result["area_um2"] = round(made.report["area_um2"])
    if made.problems:
        result |= {"ok": False, "ours": made.problems[:3]}
    if inputs:
        constraints = yaml.safe_load((folder / "constraints.yaml").read_text(encoding="utf-8"))
        result["pair_found"] = set(inputs) in map(set, constraints["symmetric_nets"])
        is_even = result["imbalance"] < _MOST_IMBALANCE or result["difference_f"] < _MOST_DIFFERENCE
        result["ok"] &= result["pair_found"] and is_even
    return result


def netlists(keep: Path, number: int) -> dict:
    """Real circuits from public projects. Their input pairs must be found, and balanced."""
    entry = index()[number]
    result = built(path_of(entry), keep / entry["name"], entry["inputs"])
    return result | {"hand_area_um2": entry["hand_area_um2"]}


def seeded(keep: Path, seed: int) -> dict:
    """Random circuits of 5 to 150 devices, of every kind."""
    netlist = keep / f"random{seed}.spice"
    netlist.write_text(random_circuits.netlist(seed, name=netlist.stem), encoding="utf-8")
    return built(netlist, keep / netlist.stem)


def _others() -> list[Path]:
    folder = os.environ.get("BIOFE_NETLISTS")
    return sorted(Path(folder).glob("*.spice")) if folder else []


def others(keep: Path, number: int) -> dict:
    """Each netlist in the folder $BIOFE_NETLISTS."""
    if not _others():
        raise NoAnswer("set BIOFE_NETLISTS to a folder of .spice files.")
    return built(_others()[number], keep / _others()[number].stem)


SUITES = {
    "netlists": Suite(netlists, len(index())),
    "seeded": Suite(seeded, 200),
    "others": Suite(others, max(1, len(_others()))),
}
