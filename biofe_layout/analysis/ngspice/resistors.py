"""The foundry's `xhigh_po` model, without its false solution.

Its resistance falls with the voltage across it, and is negative at hundreds of volts. An iteration
that strays there can stay, and the resistor then powers the chip.
"""

import re

from biofe_layout.process.devices import PREFIX
from biofe_layout.programs import model_library_or_stand_in

FOUNDRY, BOUNDED = "res_xhigh_po", "bounded_xhigh_po"
_ACROSS = "abs(v(t1,t2))"
# Up to this voltage, which is past any supply, nothing changes.
_BOUND_VOLTS = 5


def bounded_model() -> str:
    """Its subcircuit under the name `BOUNDED`, or nothing if these models have no such term."""
    path = model_library_or_stand_in().with_name("models_resistors.spice")
    text = path.read_text(errors="replace") if path.is_file() else ""
    found = re.search(rf"^\.subckt\s+{PREFIX}{FOUNDRY}(\s.*?^\.ends)", text, re.M | re.S)
    if not found or _ACROSS not in found[1]:
        return ""
    return f".subckt {BOUNDED}" + found[1].replace(_ACROSS, f"min({_ACROSS},{_BOUND_VOLTS})")
