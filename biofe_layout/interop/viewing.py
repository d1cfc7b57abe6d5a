"""Opens a layout in KLayout, with SKY130's colours and its DRC markers."""

import subprocess
import tempfile
from os import PathLike
from pathlib import Path

from biofe_layout.errors import SpecError, ToolError
from biofe_layout.flow.checking import drc
from biofe_layout.flow.report import read_report
from biofe_layout.present.klayout_style import layer_properties
from biofe_layout.tools import program


def view(target: str | PathLike[str], top: str | None = None) -> None:
    """Show a build folder or a layout file, and return when KLayout is closed.

    A build's markers are its own. A file is checked first, which needs `top` if it has several.
    """
    path = Path(target).absolute()
    gds = path / f"{read_report(path)['name']}.gds" if path.is_dir() else path
    if not gds.is_file():
        raise SpecError(f"{gds}: no such file.")
    klayout = program("klayout")
    with tempfile.TemporaryDirectory() as scratch:
        colours, markers = Path(scratch, "sky130.lyp"), gds.with_suffix(".lyrdb")
        colours.write_text(layer_properties(), encoding="utf-8")
        if not (path.is_dir() and markers.is_file()):
            markers = Path(scratch, "drc.lyrdb")
            drc(gds, top=top, markers=markers)
        command = [klayout, "-l", str(colours), str(gds), "-m", str(markers)]
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", check=False
        )
    if done.returncode:
        said = next(iter(done.stderr.strip().splitlines()), f"exit status {done.returncode}")
        raise ToolError(
            f"KLayout did not open: {said.rstrip('.')}. With no display, see report.html."
        )
