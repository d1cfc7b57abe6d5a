"""Tells the foundry's model files from a user's, and finds its standard cells on this machine."""

import importlib.util
import os
import re
from pathlib import Path

_MODELS = re.compile(
    r"sky130\.lib\.spice$|libs\.tech/(ngspice|combined)/|libs\.ref/sky130_fd_pr/", re.I
)
_STANDARD_CELL = re.compile(r"(sky130_fd_sc_[a-z]+)__(\w+?)(_\d+)?")


def is_model_file(path: Path) -> bool:
    """Devices are known by name, so these are not needed."""
    return bool(_MODELS.search(path.as_posix())) or any(
        folder.name == "sky130_fd_pr" and os.path.isfile(folder / "models/sky130.lib.spice")  # noqa: PTH113
        for folder in path.parents
    )


def standard_cell_file(cell: str) -> Path | None:
    if not (parts := _STANDARD_CELL.fullmatch(cell)):
        return None
    library, places = parts[1], []
    if root := os.environ.get("PDK_ROOT"):
        places += [Path(root, f"sky130{v}/libs.ref/{library}/spice/{library}.spice") for v in "AB"]
    # Importing the package would take seconds.
    if (package := importlib.util.find_spec("sky130")) and package.origin:
        cells = Path(package.origin).parent / "src" / library / "cells"
        places.append(cells / parts[2] / f"{cell}.spice")
    return next(filter(os.path.isfile, places), None)
