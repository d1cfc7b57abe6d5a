"""Has xschem turn a schematic into a netlist."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote

from biofe_layout.errors import SpecError
from biofe_layout.process.text import read_text
from biofe_layout.programs import program, run

STANDS_FOR = "stands for the name"
"""In a comment on a build's top sheet, between a word that xschem can hold and the real name."""
_SECONDS, _MOST_BYTES = 60, 20_000_000
_MISSING = re.compile(r"^\*\s+(\S+)\s+-\s+(\S+)\s+IS MISSING|Symbol not found: (\S+)", re.M)
# The user's own settings come first. The paths reach Tcl as variables, so they stay text.
_SETTINGS = """\
cd $env(BIOFE_SHEETS)
foreach rc [list $env(BIOFE_PDK_RC) [file join $env(BIOFE_SHEETS) xschemrc]] {
    if {[file isfile $rc]} {catch {source $rc}}
}
append XSCHEM_LIBRARY_PATH : $env(BIOFE_SHEETS)
set netlist_dir $env(BIOFE_NETLISTS)
set local_netlist_dir 0
"""


@contextmanager
def netlisted(sheet: Path) -> Iterator[Path]:
    """The netlist, in a folder that lasts as long as the context. Nothing is written beside it."""
    read_text(sheet, _MOST_BYTES)
    with tempfile.TemporaryDirectory() as scratch:
        work, pdk = Path(scratch), Path(os.environ.get("PDK_ROOT", scratch))
        (work / "xschemrc").write_text(_SETTINGS, encoding="utf-8")
        paths = {
            "BIOFE_SHEETS": sheet.resolve().parent,
            "BIOFE_NETLISTS": work,
            "BIOFE_PDK_RC": pdk.resolve() / "sky130A/libs.tech/xschem/xschemrc",
        }
        command = [program("xschem"), "-x", "-q", "-r", "-n", "-s", str(sheet.resolve())]
        said = run(command, _SECONDS, work, {name: str(path) for name, path in paths.items()})
        netlist = work / f"{sheet.stem}.spice"
        if not netlist.is_file():
            raise SpecError(f"xschem made no netlist of {sheet}: {said.strip()[-300:]}")
        if missing := _MISSING.search(read_text(netlist, _MOST_BYTES) + said):
            raise SpecError(
                f"{sheet}: xschem cannot find the symbol {missing[2] or missing[3]}. Put its "
                "library in XSCHEM_LIBRARY_PATH, in an xschemrc beside the schematic."
            )
        netlist.write_text(_with_real_names(read_text(netlist, _MOST_BYTES)), encoding="utf-8")
        yield netlist


def _with_real_names(text: str) -> str:
    names = dict(re.findall(rf"^\* (\S+) {STANDS_FOR} (\S+)$", text, re.M))
    return re.sub(
        r"\S+", lambda word: unquote(names[word[0]]) if word[0] in names else word[0], text
    )
