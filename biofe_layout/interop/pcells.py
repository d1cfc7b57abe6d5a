"""Installs the cells as PCells of a stock KLayout."""

import json
import os
import sys
from dataclasses import asdict
from html import escape
from importlib.resources import files
from os import PathLike
from pathlib import Path

from biofe_layout.flow.folder.staging import Place, write_texts
from biofe_layout.library.registry import GENERATORS, parameters

_MACRO = """<?xml version="1.0" encoding="utf-8"?>
<klayout-macro>
 <description>biofe-layout's cells</description>
 <autorun>true</autorun>
 <interpreter>python</interpreter>
 <text>{}</text>
</klayout-macro>
"""


def install_klayout(home: str | PathLike[str] | None = None, *, force: bool = False) -> Path:
    """Write the macro that gives KLayout the library `biofe`, and return its path.

    `home` is KLayout's settings folder: `$KLAYOUT_HOME`, or the usual one. KLayout's own Python has
    none of this package's dependencies, so the macro has this interpreter draw each cell. With
    `force` it may replace a macro that was edited.
    """
    usual = Path.home() / ("KLayout" if os.name == "nt" else ".klayout")
    path = Path(home or os.environ.get("KLAYOUT_HOME") or usual, "pymacros/biofe_layout.lym")
    cells = {
        name: list(map(asdict, parameters(name)))
        for name, generator in GENERATORS.items()
        if not generator.probes
    }
    settings = json.dumps({"python": sys.executable, "cells": cells})
    source = (files(__package__) / "pcells.lym").read_text(encoding="utf-8")
    with Place(path.parent, "install", force).staged() as stage:
        text = f"SETTINGS = {settings!r}\n{source}"
        write_texts(stage, {path.name: _MACRO.format(escape(text, quote=False))})
    return path
