"""Magic, netgen and the shuttle's deck sign off presets and seeded random builds."""

import tempfile
from pathlib import Path

import biofe_layout as biofe
from validation.drivers import signoff
from validation.random_specs import FRONT_END, SIBLINGS, amplifier_spec, cell_spec, sibling_spec
from validation.running import Suite

_SIGNALS = "ecg", "eeg", "lfp", "ap"
MIRRORED = {
    "input_pair": ((("inp", "inn"), ("dp", "dn")), 0.002),
    "ccia_tcap": ((("inp", "inn"), ("outp", "outn")), 0.005),
}


def imbalance(made: biofe.Build, farads: dict, pair: tuple[str, str]) -> float:
    """In Magic's extraction, as long as that is whole. It can give an output whose plate lies over
    other devices no capacitance to ground, and what faces ground on one side then seems uneven."""
    if pair != ("outp", "outn") or all(farads[net, "vss"] for net in pair):
        return signoff.imbalance(farads, *pair)
    own = (entry for entry in made.report["pairs"] if {*entry["nets"]} == {*pair})
    return abs(next(own)["capacitance_imbalance"])


def clean(spec: dict | str) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        made = biofe.build(spec, folder, datasheet=False)
        verdict, farads = signoff.signoff(made.gds, made.netlist)
    report = made.report
    # Whether an amplifier with random parameters works is for the verdict's suites to tell.
    is_sound = report["checks"] == {"drc": 0, "antenna": 0, "lvs": "match"}
    result = {"ok": is_sound and verdict["clean"], "spec": spec, "size_um": report["size_um"]}
    if "bench" in report:
        keys = ("gain_db", "f_low_hz", "f_high_hz", "bandwidths_hz", "current_a")
        result |= {key: report["predicted"]["layout"].get(key) for key in keys}
    if not result["ok"]:
        result |= {"ours": made.problems[:3], "theirs": verdict}
    result["shuttle_deck"] = verdict["shuttle_drc"] is not None
    if report["generator"] in MIRRORED:
        pairs, limit = MIRRORED[report["generator"]]
        result["imbalance"] = [imbalance(made, farads, pair) for pair in pairs]
        result["ok"] &= max(result["imbalance"]) <= limit
    if report["generator"] == "cap_array":
        # The limit is for 200 fF units; the wiring's share hardly depends on the unit.
        result["ratio_error"] = signoff.ratio_error(farads, 200e-15, report["parameters"]["counts"])
        result["ok"] &= result["ratio_error"] <= 0.001
    return result


def presets(_: Path, index: int) -> dict:
    """Each generator's preset."""
    return clean([*biofe.generators()][index])


def cells(_: Path, seed: int) -> dict:
    """The five cells, across their stated limits."""
    return clean(cell_spec(seed))


def amplifiers(_: Path, index: int) -> dict:
    """Ten each of the three `ccia_*` amplifiers."""
    kind, seed = divmod(index, 10)
    return clean(sibling_spec(SIBLINGS[kind - 1], seed) if kind else amplifier_spec(seed))


def front_end(_: Path, index: int) -> dict:
    """Three each of the front end and its parts."""
    return clean(sibling_spec(FRONT_END[index // 3], index % 3))


def tiles(keep: Path, index: int) -> dict:
    """The four signal presets and ten seeded amplifiers on 1.8 V, as Tiny Tapeout tiles."""
    # Seed 4 has more area than the largest tile, so the seeds begin after it.
    seeded = amplifier_spec(index + 1)
    seeded["parameters"]["supply"] = 1.8
    spec = _SIGNALS[index] if index < len(_SIGNALS) else seeded
    made = biofe.build(spec, keep / f"design{index}", datasheet=False, force=True)
    tile = biofe.export_tinytapeout(made.folder, keep / f"tile{index}", force=True)
    verdict = signoff.examine(tile.gds, tile.netlist)
    problems = [*made.problems, *tile.problems][:3]
    result = {"ok": verdict["clean"] and not problems, "spec": spec, "problems": problems}
    return result | {"tiles": tile.report["tiles"], "clean": verdict["clean"]}


SUITES = {
    "presets": Suite(presets, len(biofe.generators())),
    "cells": Suite(cells, 200),
    "amplifiers": Suite(amplifiers, 30),
    "tiles": Suite(tiles, len(_SIGNALS) + 10),
    "front_end": Suite(front_end, 3 * len(FRONT_END)),
}
