"""The long checks behind docs/validation.md. Prints a JSON line for each, and exits 1 on a miss.

Needs the judges in $BIOFE_SHARED, their tools, and $SHUTTLE_DECK for the shuttle's rules.
"""

import argparse
import json
import math
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor

import judges
from random_specs import CELLS, amplifier_spec, cell_spec

import biofe_layout as biofe

MIRRORED = {
    "input_pair": ((("inp", "inn"), ("dp", "dn")), 0.002),
    "ccia_tcap": ((("inp", "inn"), ("outp", "outn")), 0.005),
}


def clean(spec: dict | str) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        made = biofe.build(spec, folder)
        verdict, farads = judges.signoff(made.gds, made.netlist)
    report = made.report
    result = {"ok": made.passed and verdict["clean"], "size_um": report["size_um"]}
    if not result["ok"]:
        result |= {"ours": made.problems[:3], "judge": verdict}
    result["shuttle_deck"] = verdict["shuttle_drc"] is not None
    if report["generator"] in MIRRORED:
        pairs, limit = MIRRORED[report["generator"]]
        result["imbalance"] = [judges.imbalance(farads, *pair) for pair in pairs]
        result["ok"] &= max(result["imbalance"]) <= limit
    if report["generator"] == "cap_array":
        # The limit is for 200 fF units; the wiring's share hardly depends on the unit.
        result["ratio_error"] = judges.ratio_error(farads, 200e-15, report["parameters"]["counts"])
        result["ok"] &= result["ratio_error"] <= 0.001
    return result


def _measure(spec: dict | str, *runs: tuple, **parameters: object) -> tuple[dict, list[dict]]:
    with tempfile.TemporaryDirectory() as folder:
        made = biofe.build(spec, folder, parameters)
        return made.report, [judges.measure(made.folder, "--limit", 7000, *run) for run in runs]


def gain(spec: dict) -> dict:
    report, (seen,) = _measure(spec, ())
    predicted = report["predicted"]["layout"]
    return {
        "ok": abs(seen["gain_db"] - report["parameters"]["gain"]) <= 0.5,
        "predicted": {key: predicted[key] for key in ("gain_at_test_db", "power_w")},
        "measured": seen,
    }


def preset(name: str) -> dict:
    """Two tones fix the mid-band gain and the corner of a first-order response."""
    report, (low, high) = _measure(name, (), ("--frequency", 10e3 / 12))
    predicted = report["predicted"]["layout"]
    ratio = 10 ** ((low["gain_db"] - high["gain_db"]) / 10)
    f_low, f_high = low["frequency_hz"], high["frequency_hz"]
    corner = math.sqrt((f_high**2 - ratio * f_low**2) / (ratio - 1))
    mid_band = low["gain_db"] + 10 * math.log10(1 + (f_low / corner) ** 2)
    checks = (
        abs(mid_band - 40) <= 0.3,
        abs(corner / 800 - 1) <= 0.2,
        low["power_w"] <= 1.5e-6,
        abs(low["output_offset_v"]) < 2e-3,
        abs(low["output_cm_v"] - 0.5) <= 0.15 and low["output_cm_rms_v"] < 5e-3,
        abs(predicted["gain_at_test_db"] - low["gain_db"]) <= 0.2,
        abs(predicted["power_w"] / low["power_w"] - 1) <= 0.1,
    )
    found = {"mid_band_db": mid_band, "f_high_hz": corner, "measured": low, "predicted": predicted}
    return {"ok": all(checks), **found}


def ripple(seed: int) -> dict:
    run = ("--corner", "tt_mm", "--seed", seed, "--frequency", 500)
    on, off = (_measure("ccia_tcap", run, ripple_loop=loop)[1][0] for loop in (True, False))
    cut = 20 * math.log10(off["ripple_v"] / on["ripple_v"])
    return {"ok": cut >= 20, "cut_db": cut, "on": on, "off": off}


def corner(name: str) -> dict:
    _, (seen,) = _measure("ccia_tcap", ("--corner", name, "--frequency", 250))
    return {"ok": abs(seen["gain_db"] - 40) <= 1, "measured": seen}


# The ends of the parameters that the random sets leave at their defaults.
_LIMITS = (
    {"current": 5e-6, "f_chop": 40e3, "bandwidth": 5e3, "c_in": 16e-12, "n": 2},
    {"current": 0.6e-6, "f_chop": 4e3, "bandwidth": 500, "gain": 52, "n": 16},
)
SUITES = {
    "presets": (clean, [*CELLS, "ccia_tcap"]),
    "cells": (clean, [cell_spec(seed) for seed in range(200)]),
    "amplifiers": (clean, [amplifier_spec(seed) for seed in range(10)]),
    "preset": (preset, ["ccia_tcap"]),
    "ripple": (ripple, [1, 2, 3]),
    "gains": (gain, [amplifier_spec(seed) for seed in range(3)]),
    "limits": (gain, [{"generator": "ccia_tcap", "parameters": p} for p in _LIMITS]),
    "corners": (corner, ["ss", "ff", "sf", "fs"]),
}


def _run(job: tuple[str, int]) -> dict:
    check, cases = SUITES[job[0]]
    try:
        result = check(cases[job[1]])
    except (biofe.BiofeError, RuntimeError) as error:
        result = {"ok": False, "error": str(error)}
    return {"suite": job[0], "index": job[1], **result, "case": cases[job[1]]}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of: {', '.join(SUITES)}")
    parser.add_argument("--only", type=int, nargs="+", help="run just these cases of each suite")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    if unknown := set(args.suites) - set(SUITES):
        parser.error(f"no suite named {', '.join(unknown)}")
    jobs = [(s, k) for s in args.suites or SUITES for k in args.only or range(len(SUITES[s][1]))]
    failed = 0
    with ProcessPoolExecutor(args.jobs) as pool:
        for result in pool.map(_run, jobs):
            print(json.dumps(result), flush=True)
            failed += not result["ok"]
    print(f"{len(jobs) - failed} passed, {failed} failed", file=sys.stderr)
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
