"""Three jobs side by side with gLayout on its default back end, and Magic's verdict on each.

Our times include DRC, LVS, extraction, prediction and the datasheet. gLayout only draws.
"""

import os
from pathlib import Path

import klayout.db as kdb

from validation import NoAnswer
from validation.benchmarks.timing import BIOFE, header, medians, row
from validation.drivers import signoff

_PAIR = ("device=pfet", "width=30", "length=0.7")
# A plate of 10 by 10 um.
_ARRAY = ("unit=206fF", "counts={a: 32, b: 32}", "dummy_ring=false")
# Our preset and its settings, and the mirrored nets of ours and of theirs.
JOBS = {
    "pair": ("input_pair", _PAIR, ("inp inn", "dp dn"), ("VP VN", "VDD1 VDD2")),
    "array": ("cap_array", _ARRAY, ("a_top b_top",), ()),
    "amplifier": ("ccia_tcap", (), ("inp inn",), ("VP VN",)),
}


def _judged(gds: Path, netlist: Path, pairs: tuple[str, ...]) -> tuple[str, str, str]:
    layout = kdb.Layout()
    layout.read(str(gds))
    area = f"{max(cell.dbbox().area() for cell in layout.top_cells()):,.0f}"
    try:
        verdict, farads = signoff.signoff(gds, netlist)
    except NoAnswer as error:
        return area, "", f"no answer: {str(error).strip().splitlines()[0]}"
    known = (nets for nets in map(str.split, pairs) if all(farads[net] for net in nets))
    imbalance = ", ".join(f"{100 * signoff.imbalance(farads, *nets):.3f} %" for nets in known)
    magic, deck = (sum((verdict[key] or {}).values()) for key in ("magic_drc", "shuttle_drc"))
    faults = f"{magic} Magic and {deck} deck faults; LVS: {verdict['lvs']}"
    return area, imbalance, "clean" if verdict["clean"] else faults


def peer(folder: Path, repeats: int) -> None:
    """Three jobs against gLayout, which the Python at $GLAYOUT_PYTHON must have."""
    if "GLAYOUT_PYTHON" not in os.environ:
        raise NoAnswer("set GLAYOUT_PYTHON to the Python of an environment with glayout 0.2.0")
    theirs = [os.environ["GLAYOUT_PYTHON"], Path(__file__).with_name("glayout_jobs.py")]
    header("Job", "Tool", "Seconds", "x ours", "Peak MB", "Area, µm²", "Imbalance", "Sign-off")
    for job, (preset, settings, our_pairs, their_pairs) in JOBS.items():
        ours = [*BIOFE, "build", preset, "-o", folder / preset]
        ours += (word for setting in settings for word in ("--set", setting))
        times = medians([ours, [*theirs, job, folder]], repeats)
        made = (folder / preset / preset, our_pairs), (folder / job, their_pairs)
        for tool, (s, mb), (stem, pairs) in zip(("biofe", "gLayout"), times, made, strict=True):
            judged = _judged(stem.with_suffix(".gds"), stem.with_suffix(".spice"), pairs)
            row(job, tool, f"{s:.1f}", f"{s / times[0][0]:.1f}", f"{mb:.0f}", *judged)
