"""Opens a layout in KLayout, with SKY130's colours and its DRC markers."""

import subprocess
import tempfile
from collections.abc import Callable
from os import PathLike
from pathlib import Path

from biofe_layout.errors import BiofeError, SpecError, ToolError
from biofe_layout.flow.check import drc
from biofe_layout.flow.folder.opening import files_of, open_folder
from biofe_layout.programs import program
from biofe_layout.report.pictures.klayout_style import layer_properties
from biofe_layout.verify.drc.violations import write_markers


def view(
    target: str | PathLike[str],
    top: str | None = None,
    *,
    say: Callable[[str], None] = lambda _: None,
) -> None:
    """Show a build, a tile or a layout file, and return when KLayout is closed.

    A file is checked first, which needs `top` if it has several. So is a folder whose files have
    changed, and `say` is told of that, and of any disagreement among them.
    """
    path = Path(target).absolute()
    gds = files_of(path).gds if path.is_dir() else path
    if not gds.is_file():
        raise SpecError(f"{gds}: no such file.")
    klayout = program("klayout")
    with tempfile.TemporaryDirectory() as scratch:
        colours, markers = Path(scratch, "sky130.lyp"), Path(scratch, "drc.lyrdb")
        colours.write_text(layer_properties(), encoding="utf-8")
        if path.is_dir():
            _mark_folder(path, markers, say)
        else:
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


def _mark_folder(folder: Path, markers: Path, say: Callable[[str], None]) -> None:
    try:
        opened = open_folder(folder)
    except BiofeError as error:
        # A layout that has gone wrong is the one that most needs to be looked at.
        files = files_of(folder)
        say(f"{error}\nThe layout is checked again for its markers.")
        drc(files.gds, top=files.name, markers=markers)
    else:
        for note in opened.notes:
            say(note)
        write_markers(opened.name, markers, opened.violations)
