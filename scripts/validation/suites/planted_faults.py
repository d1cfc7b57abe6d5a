"""Plants seeded faults, and compares what the outside tools and the built-in checks say."""

import hashlib
import json
import re
import sys
import tempfile
from collections import Counter
from functools import cache
from pathlib import Path

import klayout.db as kdb

import biofe_layout as biofe
from validation import planting, public_files
from validation.drivers import signoff
from validation.kept import built
from validation.random_specs import SMALL_PRESETS
from validation.running import Suite

# Out of every fifty faults. The large layouts cost Magic a quarter of a minute each.
SHARES = {
    "input_pair": 6, "cap_array": 4, "tcap": 3, "r2r": 4, "chopper": 7, "ccia_tcap": 2,
    "latch": 7, "comparator": 7, "ladder": 3, "pump": 4, "dac": 1, "wowa": 1, "flash": 1,
}  # fmt: skip
ORDER = [name for name, share in SHARES.items() for _ in range(share)]
# Magic marks the room that a rule asks for, not the edges at fault.
SAME_PLACE_UM = 0.5


@cache
def original(name: str, keep: Path) -> planting.Subject:
    if name in SMALL_PRESETS:
        made = built(keep, name)
        return planting.Subject.read(made.gds, name, made.netlist.read_text())
    gds, top, netlist = public_files.real(name)
    subject = planting.Subject.read(gds, top, netlist.read_text() if netlist else "")
    if netlist:
        # The ladder's substrate has no pin in its layout, which would mask every other mismatch.
        subject.netlist = re.sub(r"(?m)^(\.subckt r2r .*) VSUBS", r"\1", subject.netlist)
        return subject
    with tempfile.TemporaryDirectory() as folder:
        extracted = signoff.examine(subject.write(Path(folder))[0])["extracted"]
    # Magic lists devices in another order from run to run.
    lines = extracted.replace("\n+", " ").splitlines()
    cards = sorted(
        (line[0], line.partition(" ")[2]) for line in lines if line.startswith(("X", "R"))
    )
    numbered = (f"{letter}{k} {rest}" for k, (letter, rest) in enumerate(cards))
    header = next(line for line in lines if line.startswith(".subckt"))
    subject.netlist = "\n".join([header, *numbered, ".ends\n"])
    return subject


def _judged(gds: Path, netlist: Path, keep: Path) -> dict:
    key = hashlib.sha256(gds.read_bytes() + str(public_files.shuttle_deck()).encode())
    key.update("".join(sorted(netlist.read_text().split())).encode())
    kept = keep / f"{key.hexdigest()}.json"
    if kept.exists():
        return json.loads(kept.read_text())
    verdict = signoff.examine(gds, netlist)
    del verdict["extracted"], verdict["parasitic"]
    kept.write_text(json.dumps(verdict))
    return verdict


def _opinions(subject: planting.Subject, keep: Path) -> tuple[dict, dict]:
    with tempfile.TemporaryDirectory() as folder:
        gds, netlist = subject.write(Path(folder))
        theirs = _judged(gds, netlist, keep)
        checked, compared = biofe.drc(gds), biofe.lvs(gds, netlist)
    return (
        {
            "drc": {(rule, tuple(box)) for rule, box in theirs["places"]},
            "antenna": theirs["antenna"],
            "lvs": [theirs["lvs"]] * (theirs["lvs"] != "match"),
        },
        {
            "drc": {(v.rule, v.box_um) for v in checked.violations},
            "antenna": len(checked.antenna),
            "lvs": compared.differences,
        },
    )


@cache
def _before(name: str, keep: Path) -> tuple[dict, dict]:
    return _opinions(original(name, keep), keep)


def _elsewhere(found: set, others: set) -> list:
    return sorted(
        (rule, box)
        for rule, box in found
        if not any(signoff.touches(box, other, SAME_PLACE_UM) for _, other in others)
    )


def _lie_within(new: set, old: set) -> bool:
    """Magic cuts a marker along the tiles under it, so an edit can redraw one that was there."""

    def covered(markers: set, rule: str) -> kdb.Region:
        return kdb.Region([kdb.DBox(*box).to_itype(0.001) for r, box in markers if r == rule])

    return all((covered(new, rule) - covered(old, rule)).is_empty() for rule, _ in new)


def trial(keep: Path, seed: int) -> dict:
    """No fault that the outside tools find is missed. In all, two hours of one core."""
    name = ORDER[seed % len(ORDER)]
    subject = planting.Subject(original(name, keep).layout.dup(), original(name, keep).netlist)
    result = {"seed": seed, "layout": name, "fault": planting.plant(subject, seed)}
    before = _before(name, keep)
    after = _opinions(subject, keep)
    for side, label in enumerate(("theirs", "ours")):
        now, then, other = after[side], before[side], after[1 - side]
        more = [after[k]["antenna"] > before[k]["antenna"] for k in (side, 1 - side)]
        new = now["drc"] - then["drc"]
        if label == "theirs":
            result["recut"] = bool(new) and _lie_within(new, then["drc"])
        # netgen finds size errors in the standard-cell layouts even against their own extraction.
        lvs = now["lvs"] if now["lvs"] != then["lvs"] else []
        result[label] = bool(new or more[0] or lvs)
        result[f"only_{label}"] = [
            *_elsewhere(new, other["drc"]),
            *[("antenna", now["antenna"])] * (more == [True, False]),
            *(("lvs", sentence) for sentence in lvs if not other["lvs"]),
        ]
    is_recut = result["recut"] and not (result["ours"] or result["only_theirs"])
    who = ("neither", "only the outside tools", "only biofe", "both")
    result["found_by"] = (
        "a redrawn marker" if is_recut else who[result["theirs"] + 2 * result["ours"]]
    )
    return result | {"ok": result["found_by"] != who[1]}


def tally(results: list[dict]) -> bool:
    """It fails if the faults are so harmless that the outside tools find few."""
    counts = Counter(result["found_by"] for result in results)
    for label, count in counts.most_common():
        print(f"| {label} | {count} |", file=sys.stderr)
    return counts["both"] > len(results) / 2


SUITES = {"campaign": Suite(trial, 1000, tally)}
