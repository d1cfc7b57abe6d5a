"""The built-in DRC, antenna check and LVS against Magic's and the shuttle's."""

import re
import tempfile
from pathlib import Path

import biofe_layout as biofe
from validation import public_files
from validation.drivers import signoff
from validation.running import Suite

_OUR_NAME = {"MR_capm.SP.2": "capm.2b", "MR_licon.CON.xx": "licon.1b"}
# Magic marks the room that a rule asks for, and hvi.5 asks for 0.7 um.
_SAME_PLACE_UM = 0.7


def disagreements(gds: Path, top: str, verdict: dict) -> list[str]:
    ours, found = biofe.drc(gds, top), []
    for rule, box in verdict["places"]:
        name = _OUR_NAME.get(rule) or re.search(r"\((\S+)\)$", rule)[1]
        boxes = (v.box_um for v in ours.violations if v.rule == name)
        if not any(signoff.touches(box, other, _SAME_PLACE_UM) for other in boxes):
            found.append(f"{name} is missed at {box}")
    if len(ours.antenna) != verdict["antenna"]:
        found.append(f"{len(ours.antenna)} antenna faults, against {verdict['antenna']}")
    with tempfile.TemporaryDirectory() as scratch:
        netlist = Path(scratch, "magic.spice")
        netlist.write_text(verdict["extracted"])
        return [*found, *biofe.lvs(gds, netlist, top).differences]


def real_layouts(_: Path, index: int) -> dict:
    """On other people's layouts, the same faults are found at the same places."""
    gds, top, _ = public_files.real([*public_files.REAL][index])
    found = disagreements(gds, top, signoff.examine(gds, top=top))
    return {"ok": not found, "layout": top, "disagreements": found}


SUITES = {"real_layouts": Suite(real_layouts, len(public_files.REAL))}
