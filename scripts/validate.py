"""Has the judge sign off many builds. Prints a JSON line for each, and exits 1 on a miss.

Needs the judges in $BIOFE_SHARED, their tools, and $SHUTTLE_DECK for the shuttle's rules.
"""

import argparse
import json
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor

import judges
from random_specs import FRONT_END, SIBLINGS, amplifier_spec, cell_spec, sibling_spec

import biofe_layout as biofe

MIRRORED = {
    "input_pair": ((("inp", "inn"), ("dp", "dn")), 0.002),
    "ccia_tcap": ((("inp", "inn"), ("outp", "outn")), 0.005),
}


def clean(spec: dict | str) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        made = biofe.build(spec, folder, datasheet=False)
        verdict, farads = judges.signoff(made.gds, made.netlist)
    report = made.report
    # Whether an amplifier with random parameters works is for validate_verdict.py to tell.
    is_sound = report["checks"] == {"drc": 0, "antenna": 0, "lvs": "match"}
    result = {"ok": is_sound and verdict["clean"], "size_um": report["size_um"]}
    if "bench" in report:
        keys = ("gain_db", "f_low_hz", "f_high_hz", "bandwidths_hz", "current_a")
        result |= {key: report["predicted"]["layout"].get(key) for key in keys}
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


SUITES = {
    "presets": (clean, [*biofe.generators()]),
    "cells": (clean, [cell_spec(seed) for seed in range(200)]),
    "amplifiers": (clean, [amplifier_spec(seed) for seed in range(10)]),
    **{name: (clean, [sibling_spec(name, seed) for seed in range(3)]) for name in FRONT_END},
    **{name: (clean, [sibling_spec(name, seed) for seed in range(10)]) for name in SIBLINGS},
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
