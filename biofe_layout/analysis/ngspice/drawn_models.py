"""Copies of the foundry's subcircuits, where a deck cannot use them as they are.

The continuous models have no varactor, and a PNP takes its mismatch only at random.
"""

import re
from pathlib import Path

from biofe_layout.analysis.models import formulas
from biofe_layout.analysis.solver.network import Other
from biofe_layout.process.devices import PREFIX
from biofe_layout.programs import model_library_or_stand_in

_DRAW = re.compile(r"MC_MM_SWITCH\*AGAUSS\(0,1.0,1\)", re.I)


def varactor_file(model: str) -> Path:
    return model_library_or_stand_in().parents[2] / f"cells/{model}/{PREFIX}{model}.model.spice"


def copy_for(device: Other, name: str, corner: str) -> str:
    """A subcircuit of that `name`. It is empty if the foundry's will do, or is not at hand."""
    is_varactor = "cap_var" in device.model
    bipolars = model_library_or_stand_in().with_name("models_bjt.spice")
    path = varactor_file(device.model) if is_varactor else bipolars
    if not (is_varactor or any(device.draws)) or not path.is_file():
        return ""
    pattern = rf"^\.subckt\s+{PREFIX}{device.model}(\s.*?)(^\.param.*?^\.ends)"
    found = re.search(pattern, path.read_text(errors="replace"), re.M | re.S | re.I)
    if not found:
        return ""
    draws = iter(device.draws)
    body = _DRAW.sub(lambda _: f"({next(draws, 0):.7g})", found[2])
    lacking = (
        f".param {key}={value:.9g}\n"
        for key, value in formulas.of_corner(corner).items()
        if not key.startswith("sw_") and re.search(rf"\b{key}\b", body)
    )
    return f".subckt {name}{found[1]}{''.join(lacking)}{body}"
