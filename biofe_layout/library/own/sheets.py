"""Has xschem turn a schematic into a netlist.

xschem leaves out what it cannot read, and still ends well. Each such case is refused here, since
the layout would match the netlist and yet not be the schematic.
"""

import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote

from biofe_layout.errors import SpecError, ToolError
from biofe_layout.process.text import read_text
from biofe_layout.programs import program, run

STANDS_FOR = "stands for the name"
"""In a comment on a build's top sheet, between a word that xschem can hold and the real name."""
_SECONDS, _MOST_BYTES = 120, 20_000_000
# The PDK's settings come first, and then the user's. Each may replace the library path, so all are
# kept. The files' names reach Tcl as variables, so they stay text.
_SETTINGS = """\
set biofe_paths [list $env(BIOFE_SHEETS)]
catch {lappend biofe_paths $XSCHEM_LIBRARY_PATH}
lappend biofe_paths $XSCHEM_SHAREDIR/xschem_library $XSCHEM_SHAREDIR/xschem_library/devices
foreach biofe_file [list $env(BIOFE_PDK_RC) $env(BIOFE_OWN_RC)] {
    if {[file isfile $biofe_file]} {
        cd [file dirname $biofe_file]
        set env(PWD) [pwd]
        catch {source $biofe_file}
        catch {set biofe_paths [linsert $biofe_paths 0 $XSCHEM_LIBRARY_PATH]}
    }
}
set XSCHEM_LIBRARY_PATH [join $biofe_paths :]
puts stderr "Libraries: $XSCHEM_LIBRARY_PATH"
set netlist_dir $env(BIOFE_NETLISTS)
set netlist_type spice
foreach biofe_flag {local_netlist_dir lvs_netlist flat_netlist split_files} {set $biofe_flag 0}
"""
_INSTANCE = re.compile(r"^C \{([^}]+)\}", re.M)
_INCLUDE = re.compile(r"""^(\.(?:inc|include|lib)\s+)["']?([^\s"']+)["']?""", re.I | re.M)
_REFUSALS = (
    (
        r"^\*\s+\S+\s+-\s+(\S+)\s+IS MISSING|Symbol not found: (\S+)",
        "xschem cannot find the symbol {}. Set PDK_ROOT, or put its library in "
        "XSCHEM_LIBRARY_PATH, in an xschemrc beside the schematic",
    ),
    (r"unable to open file: (.+?), \w+=", "a symbol's schematic is missing: {}"),
    (r"^(\S+) .*<UNCONNECTED", "{} has a pin that is not connected"),
    (r"Error:.* shorted: (.+)", "a wire joins two nets that are named apart: {}"),
)


@contextmanager
def netlisted(sheet: Path) -> Iterator[Path]:
    """The netlist, in a folder that lasts as long as the context. Nothing is written beside it."""
    if not _INSTANCE.search(read_text(sheet, _MOST_BYTES)):
        raise SpecError(f"{sheet} is not an xschem schematic with any symbol in it.")
    # xschem hands the netlist's name to a shell.
    if not re.fullmatch(r"[\w.+-]+", sheet.name, re.ASCII):
        raise SpecError(f"{sheet}: xschem needs a name of letters, digits, _ and - only.")
    xschem, folder = program("xschem"), sheet.resolve().parent
    with tempfile.TemporaryDirectory() as scratch:
        work, pdk = Path(scratch), Path(os.environ.get("PDK_ROOT", scratch))
        (work / "xschemrc").write_text(_SETTINGS, encoding="utf-8")
        places = (folder, Path.cwd(), Path(os.path.expanduser("~/.xschem")))  # noqa: PTH111
        paths = {
            "PWD": work,
            "BIOFE_SHEETS": folder,
            "BIOFE_NETLISTS": work,
            "BIOFE_PDK_RC": pdk.resolve() / "sky130A/libs.tech/xschem/xschemrc",
            "BIOFE_OWN_RC": next(
                (p / "xschemrc" for p in places if (p / "xschemrc").is_file()), ""
            ),
        }
        netlist = work / f"{sheet.stem}.spice"
        command = [xschem, "-x", "-q", "-r", "-n", "-s", str(folder / sheet.name)]
        said = run(command, _SECONDS, work, {name: str(path) for name, path in paths.items()})
        if not netlist.is_file():
            raise SpecError(f"xschem made no netlist of {sheet}: {said.strip()[-300:]}")
        text = read_text(netlist, _MOST_BYTES)
        libraries = "".join(re.findall(r"^Libraries: (.*)", said, re.M)).split(":")
        _require_readable(xschem, folder / sheet.name, [Path(p) for p in libraries if p])
        for pattern, words in _REFUSALS:
            if found := re.search(pattern, f"{text}\n{said}", re.M):
                raise SpecError(f"{sheet}: {words.format(found[found.lastindex or 0])}.")
        netlist.write_text(_with_real_names(_with_whole_paths(text, folder)), encoding="utf-8")
        yield netlist


def _require_readable(xschem: str, sheet: Path, libraries: Sequence[Path]) -> None:
    """xschem 2.8 takes a later release's symbol for a mere drawing."""
    if not re.search(r"(?i)xschem v?2\.", run([xschem, "--version"], _SECONDS)):
        return
    sheets, seen = [sheet], set[str]()
    for current in sheets:
        for name in sorted(set(_INSTANCE.findall(read_text(current, _MOST_BYTES))) - seen):
            seen.add(name)
            places = (folder / name for folder in (*libraries, current.parent))
            files = (file for p in places for file in (p, p.with_name(f"{p.name}.sym")))
            if (symbol := next(filter(Path.is_file, files), None)) is None:
                continue
            if re.search(r"^K \{[^}]*format=", read_text(symbol, _MOST_BYTES), re.M):
                raise ToolError(
                    f"{current}: the symbol {name} needs xschem 3, and {xschem} is older. Set "
                    "XSCHEM to a newer one, or netlist the schematic yourself and build that."
                )
            sheets += filter(Path.is_file, [symbol.with_suffix(".sch")])


def _with_whole_paths(text: str, folder: Path) -> str:
    """The netlist does not lie beside the files that the schematic includes."""

    def whole(card: re.Match[str]) -> str:
        return f'{card[1]}"{folder / card[2]}"' if (folder / card[2]).is_file() else card[0]

    return _INCLUDE.sub(whole, text)


def _with_real_names(text: str) -> str:
    names = dict(re.findall(rf"^\* (\S+) {STANDS_FOR} (\S+)$", text, re.M))

    def real(word: re.Match[str]) -> str:
        # A resistor's segments and joints have a number before its name.
        head, tail = ("", word[0]) if word[0] in names else (word[1] or "", word[2])
        return head + unquote(names[tail]) if tail in names else word[0]

    return re.sub(r"([XRj]\d+_)?(\S+)", real, text)
