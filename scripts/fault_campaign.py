"""Plants seeded faults, and compares what the judge and the built-in checks say of each.

Prints a JSON line for each fault that is missed or that only we report, then a table. Exits 1 on a
miss. The judge takes seconds for each, so `--cache` keeps its verdicts, by the files' content.
"""

import argparse
import hashlib
import json
import os
import re
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import faults
import judges
import klayout.db as kdb
import subjects

import biofe_layout as biofe

# Out of every fifty faults. The large layouts cost the judge a quarter of a minute each.
SHARES = {
    "input_pair": 6, "cap_array": 4, "tcap": 3, "r2r": 4, "chopper": 7, "ccia_tcap": 2,
    "latch": 7, "comparator": 7, "ladder": 3, "pump": 4, "dac": 1, "wowa": 1, "flash": 1,
}  # fmt: skip
ORDER = [name for name, share in SHARES.items() for _ in range(share)]
# Magic marks the room that a rule asks for, not the edges at fault.
SAME_PLACE_UM = 0.5


@cache
def original(name: str) -> faults.Subject:
    if name in subjects.PRESETS:
        with tempfile.TemporaryDirectory() as folder:
            made = biofe.build(name, folder, datasheet=False)
            return faults.Subject.read(made.gds, name, made.netlist.read_text())
    gds, top, netlist = subjects.real(name)
    subject = faults.Subject.read(gds, top, netlist.read_text() if netlist else "")
    if netlist:
        # The ladder's substrate has no pin in its layout, which would mask every other mismatch.
        subject.netlist = re.sub(r"(?m)^(\.subckt r2r .*) VSUBS", r"\1", subject.netlist)
        return subject
    with tempfile.TemporaryDirectory() as folder:
        extracted = judges.examine(subject.write(Path(folder))[0])["extracted"]
    # Magic lists devices in another order from run to run.
    lines = extracted.replace("\n+", " ").splitlines()
    cards = sorted(
        (line[0], line.partition(" ")[2]) for line in lines if line.startswith(("X", "R"))
    )
    numbered = (f"{letter}{k} {rest}" for k, (letter, rest) in enumerate(cards))
    header = next(line for line in lines if line.startswith(".subckt"))
    subject.netlist = "\n".join([header, *numbered, ".ends\n"])
    return subject


def _judged(gds: Path, netlist: Path, store: Path | None) -> dict:
    key = hashlib.sha256(gds.read_bytes() + os.environ.get("SHUTTLE_DECK", "").encode())
    key.update("".join(sorted(netlist.read_text().split())).encode())
    kept = store / f"{key.hexdigest()}.json" if store else None
    if kept and kept.exists():
        return json.loads(kept.read_text())
    verdict = judges.examine(gds, netlist)
    del verdict["extracted"], verdict["parasitic"]
    if kept:
        kept.write_text(json.dumps(verdict))
    return verdict


def _opinions(subject: faults.Subject, store: Path | None) -> tuple[dict, dict]:
    with tempfile.TemporaryDirectory() as folder:
        gds, netlist = subject.write(Path(folder))
        judge = _judged(gds, netlist, store)
        checked, compared = biofe.drc(gds), biofe.lvs(gds, netlist)
    return (
        {
            "drc": {(rule, tuple(box)) for rule, box in judge["places"]},
            "antenna": judge["antenna"],
            "lvs": [judge["lvs"]] * (judge["lvs"] != "match"),
        },
        {
            "drc": {(v.rule, v.box_um) for v in checked.violations},
            "antenna": len(checked.antenna),
            "lvs": compared.differences,
        },
    )


@cache
def _before(name: str, store: Path | None) -> tuple[dict, dict]:
    return _opinions(original(name), store)


def _elsewhere(found: set, others: set) -> list:
    return sorted(
        (rule, box)
        for rule, box in found
        if not any(judges.touches(box, other, SAME_PLACE_UM) for _, other in others)
    )


def _lie_within(new: set, old: set) -> bool:
    """Magic cuts a marker along the tiles under it, so an edit can redraw one that was there."""

    def covered(markers: set, rule: str) -> kdb.Region:
        return kdb.Region([kdb.DBox(*box).to_itype(0.001) for r, box in markers if r == rule])

    return all((covered(new, rule) - covered(old, rule)).is_empty() for rule, _ in new)


def trial(seed: int, store: Path | None = None) -> dict:
    """What one side reports and the other does not: DRC by place, antenna and LVS by verdict."""
    name = ORDER[seed % len(ORDER)]
    subject = faults.Subject(original(name).layout.dup(), original(name).netlist)
    result = {"seed": seed, "layout": name, "fault": faults.plant(subject, seed)}
    before = _before(name, store)
    try:
        after = _opinions(subject, store)
    except RuntimeError as error:
        return result | {"no_verdict": str(error)[-200:]}
    for side, label in enumerate(("judge", "ours")):
        now, then, other = after[side], before[side], after[1 - side]
        more = [after[k]["antenna"] > before[k]["antenna"] for k in (side, 1 - side)]
        new = now["drc"] - then["drc"]
        if label == "judge":
            result["recut"] = bool(new) and _lie_within(new, then["drc"])
        # netgen finds size errors in the standard-cell layouts even against their own extraction.
        lvs = now["lvs"] if now["lvs"] != then["lvs"] else []
        result[label] = bool(new or more[0] or lvs)
        result[f"only_{label}"] = [
            *_elsewhere(new, other["drc"]),
            *[("antenna", now["antenna"])] * (more == [True, False]),
            *(("lvs", sentence) for sentence in lvs if not other["lvs"]),
        ]
    return result


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--cache", type=Path, help="a folder for the judge's verdicts")
    args = parser.parse_args()
    if args.cache:
        args.cache.mkdir(parents=True, exist_ok=True)
    tally, alarms = Counter(), Counter()
    with ProcessPoolExecutor(args.jobs) as pool:
        seeds = range(args.first, args.first + args.count)
        for result in pool.map(partial(trial, store=args.cache), seeds):
            if "no_verdict" in result:
                tally["the judge gave no verdict"] += 1
                print(json.dumps(result), flush=True)
                continue
            outcome = ("neither", "only the judge", "only we", "both")
            if result["recut"] and not (result["ours"] or result["only_judge"]):
                tally["the judge redrew a marker that both had before"] += 1
                continue
            tally[f"{outcome[result['judge'] + 2 * result['ours']]} found a fault"] += 1
            tally["the judge had a finding that we lack"] += bool(result["only_judge"])
            if not result["judge"]:
                alarms.update({rule for rule, _ in result["only_ours"]})
            if result["only_judge"] or result["only_ours"] or result["judge"] != result["ours"]:
                print(json.dumps(result), flush=True)
    for label, count in (*tally.most_common(), *alarms.most_common()):
        print(f"| {label} | {count} |", file=sys.stderr)
    return int(tally["only the judge found a fault"] > 0)


if __name__ == "__main__":
    sys.exit(main())
