"""An amplifier that passes its build works."""

import sys
import tempfile
from pathlib import Path

import biofe_layout as biofe
from biofe_layout.analysis.verdict import corner_table
from biofe_layout.analysis.verdict.corners import Ranges
from biofe_layout.flow.folder.amplifier import open_amplifier, spec_of
from validation.kept import built, measured
from validation.random_specs import sibling_spec
from validation.running import Suite

SEEDED = (("ccia_tcap", "ccia_bandpass", "ccia_sqi") * 13)[:38] + ("cfia",) * 2
SIGNALS = ("ecg", "eeg", "lfp", "ap", "ecg_channel", "eeg_channel", "lfp_channel")
PRESETS = ("ccia_tcap", "ccia_bandpass", "ccia_sqi", "cfia", "cfia_frontend", *SIGNALS)
# Each with a tone that is in its band and short to simulate.
HOT = (("ccia_bandpass", 500), ("ccia_sqi", 500), ("eeg", 200))


def seeded(_: Path, index: int) -> dict:
    """A build may fail, if it says why. One that passes must pass the whole table too."""
    spec = sibling_spec(SEEDED[index], index)
    with tempfile.TemporaryDirectory() as folder:
        made = biofe.build(spec, folder, datasheet=False)
        chip, ranges = open_amplifier(folder).chip(), spec_of(made.report).ranges
    # These are the rows of `predict --corners` that the build may have left out.
    rest = [case for case in ranges.cases() if made.passed and case not in ranges.likeliest()]
    later = corner_table.Table(
        [corner_table.at_case(chip, corner_table.Depth(), case) for case in rest]
    ).faults
    return {"ok": not later, "passed": made.passed, "why": made.problems[:2] + later, **spec}


def presets(keep: Path, index: int) -> dict:
    """Each passes the whole table, and nine in ten of 200 draws meet a signal's targets."""
    made = built(keep, PRESETS[index])
    whole = biofe.predict(made.folder, corners=True)
    found = {"ok": made.passed and whole.passed, "why": made.problems + whole.problems}
    if PRESETS[index] in SIGNALS:
        found["yield"] = biofe.predict(made.folder, monte_carlo=200).details["monte_carlo"]["yield"]
        found["ok"] &= found["yield"] >= 0.9
    return found | {"preset": PRESETS[index], "spread": whole.details["spread"]}


def signals(keep: Path, index: int) -> dict:
    """Their targets hold over a narrower range, but they work over the default one."""
    chip = open_amplifier(built(keep, SIGNALS[index]).folder).chip()
    faults = corner_table.table(chip, Ranges(), {}, whole=True).faults
    return {"ok": not faults, "preset": SIGNALS[index], "why": faults}


def depth(keep: Path, index: int) -> dict:
    """Every setting that can be the worst is powered up at every case."""
    made = built(keep, PRESETS[index])
    chip, cases = open_amplifier(made.folder).chip(), spec_of(made.report).ranges.cases()
    table = corner_table.Table(
        [corner_table.at_case(chip, corner_table.Depth.full(cases), c) for c in cases]
    )
    return {"ok": not table.faults, "preset": PRESETS[index], "why": table.faults}


def hot(keep: Path, index: int) -> dict:
    """In a transient, at fs and 70 C against the typical corner."""
    name, hertz = HOT[index]
    made, tone = built(keep, name), {"quick": True, "frequency": hertz}
    usual = measured(made, **tone)
    there = measured(made, **tone, corner="fs", temperature=70)
    change = there["gain_db"] - usual["gain_db"]
    return {"ok": abs(change) <= 1, "preset": name, "change_db": change, "measured": there}


def kept_input(keep: Path, _: int) -> dict:
    """The squeezed inverter with a millivolt between its inputs from power-up."""
    seen = measured(built(keep, "ccia_sqi"), quick=True, frequency=500, offset=1e-3, amplitude=1e-4)
    return {"ok": seen["ripple_v"] < 2e-3, "measured": seen}


def most_pass(results: list[dict]) -> bool:
    passed = sum(result["passed"] for result in results)
    print(f"{passed} of {len(results)} builds exit with 0", file=sys.stderr)
    return passed >= 34


SUITES = {
    "presets": Suite(presets, len(PRESETS)),
    "seeded": Suite(seeded, len(SEEDED), most_pass),
    "signals": Suite(signals, len(SIGNALS)),
    "depth": Suite(depth, 4),
    "hot": Suite(hot, len(HOT)),
    "kept_input": Suite(kept_input),
}
