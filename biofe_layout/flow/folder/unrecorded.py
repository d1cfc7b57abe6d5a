"""Recognises our files in a folder that has no record, such as release 0.1 wrote."""

import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import yaml

from biofe_layout.errors import SpecError
from biofe_layout.flow.folder.records import Entry, digest

_Found = Iterator[tuple[str, bool]]
"""Names that the command used, and whether each file looks as the command left it."""
# We write no date into a GDS, and an editor does.
_UNDATED = b"\x00\x06\x00\x02\x02\x58\x00\x1c\x01\x02" + bytes(24)
_SHEET, _PNG = b"v {xschem version=2.8.1 file_version=1.1}", b"\x89PNG"
_PICTURE = b'font-family="monospace"'


def _content(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""


def _document(path: Path, *keys: str) -> dict[str, Any]:
    try:
        found = json.loads(_content(path))
    except ValueError:
        return {}
    is_ours = isinstance(found, dict) and all(key in found for key in keys)
    return found if is_ours and re.fullmatch(r"\w+", str(found.get("name", "_"))) else {}


def _marked(folder: Path, marks: dict[str, bytes]) -> _Found:
    return ((name, mark in _content(folder / name)) for name, mark in marks.items())


def _layout(folder: Path, top: str, gds: str, stem: str) -> _Found:
    # This loads the solver, which a check of a layout must not wait for.
    from biofe_layout.flow.folder.inventory import inventory

    schematic, extracted = f"{stem}.spice", f"{stem}.pex.spice"
    yield gds, _content(folder / gds).startswith(_UNDATED)
    yield from _marked(folder, {extracted: b"from its layout by biofe-layout"})
    try:
        is_drawn = inventory(folder / schematic, top) == inventory(folder / extracted, top)
    except SpecError:
        is_drawn = False
    yield schematic, is_drawn and b"written by biofe-layout" in _content(folder / schematic)


def _sheets(folder: Path, top: str) -> _Found:
    """Only those that the top sheet leads to, so never a user's own bench."""
    stems = [top]
    for stem in stems:
        sheet = _content(folder / f"schematic/{stem}.sch")
        yield from _marked(folder, {f"schematic/{stem}.sym": _SHEET})
        if sheet:
            yield f"schematic/{stem}.sch", sheet.startswith(_SHEET)
            pages = (f"schematic/{p.name}" for p in folder.glob(f"schematic/{stem}-[0-9]*.svg"))
            yield from _marked(folder, dict.fromkeys([f"schematic/{stem}.svg", *pages], _PICTURE))
        if sheet.startswith(_SHEET):
            used = re.findall(r"(?m)^C \{(\w+)\.sym\}", sheet.decode(errors="replace"))
            stems += [name for name in dict.fromkeys(used) if name not in stems]
    yield from _marked(folder, {"schematic/xschemrc": b"# Start xschem in this folder."})


def _is_resolved_spec(text: bytes, report: dict[str, Any]) -> bool:
    try:
        spec = yaml.safe_load(text)
        keys = ("bench",) if "netlist" in spec else ("generator", "parameters")
        is_same = all(spec.get(key) == report.get(key) for key in ("name", *keys))
    except (yaml.YAMLError, ValueError, AttributeError, TypeError):
        return False
    return is_same and text.decode(errors="replace") == yaml.safe_dump(spec, sort_keys=False)


def _sources(folder: Path, report: dict[str, Any]) -> _Found:
    """A generator's constraints can be made again. Nothing shows whether a netlist's were edited,
    or its copy of the circuit, so those are never taken for ours."""
    from biofe_layout.flow.folder.report_json import spec_of
    from biofe_layout.library.own.design import NETLIST
    from biofe_layout.library.own.writing import is_as_written
    from biofe_layout.library.spec import CONSTRAINTS

    if report["generator"] == NETLIST:
        yield from ((CONSTRAINTS, False), (f"circuit/{report['name']}.spice", False))
    elif text := _content(folder / CONSTRAINTS):
        try:
            yield (
                CONSTRAINTS,
                is_as_written(text.decode(errors="replace"), spec_of(report).design()),
            )
        except SpecError:
            yield CONSTRAINTS, False


def _build(folder: Path) -> _Found:
    keys = "format", "name", "generator", "parameters", "checks"
    if report := _document(folder / "report.json", *keys):
        top = report["name"]
        yield "report.json", True
        yield "spec.yaml", _is_resolved_spec(_content(folder / "spec.yaml"), report)
        yield from _layout(folder, top, f"{top}.gds", top)
        yield from _sheets(folder, top)
        yield from _sources(folder, report)
        yield from _marked(folder, {
            "report.html": f"<title>{top}: datasheet<".encode(),
            f"{top}.lef": f"MACRO {top}\n  CLASS BLOCK ;\n  FOREIGN".encode(),
            f"{top}.lyp": b"<name>dnwell 64/18</name><source>",
            f"{top}.lyrdb": b"<generator/>",
            f"{top}.png": _PNG,
        })  # fmt: skip


def _export(folder: Path) -> _Found:
    if report := _document(folder / "tile.json", "format", "name", "design", "pinout"):
        top = report["name"]
        yield "tile.json", True
        yield from _layout(folder, top, f"gds/{top}.gds", f"spice/{top}")
        yield from _marked(folder, {
            f"gds/{top}.v": b"// The ports of a custom layout.",
            f"lef/{top}.lef": f"MACRO {top}\n  CLASS BLOCK ;\n  FOREIGN".encode(),
            "docs/layout.png": _PNG,
        })  # fmt: skip


def _sim(folder: Path) -> _Found:
    if _document(folder / "sim.json", "conditions", "problems"):
        yield "sim.json", True
        yield ".spiceinit", _content(folder / ".spiceinit").startswith(b"set ngbehavior=hsa\n")
        yield from _marked(folder, {"recording.csv": b"seconds,input_v,output_v"})
        for deck in folder.glob("*.spice"):
            if _content(deck).startswith(f"* {deck.stem}: ngspice -b -r ".encode()):
                yield from ((deck.name, True), (f"{deck.stem}.log", True))


def _sweep(folder: Path) -> _Found:
    if re.match(rb"point,.*,on_front", _content(folder / "sweep.csv")):
        yield from _marked(folder, {"sweep.csv": b"", "sweep.svg": b"<svg"})
    for path in folder.glob(f"points/{'[0-9a-f]' * 20}.json"):
        yield f"points/{path.name}", bool(_document(path, "problem", "area_um2"))


def _install(folder: Path) -> _Found:
    return _marked(folder, {"biofe_layout.lym": b"<description>biofe-layout's cells<"})


_COMMANDS: dict[str, Callable[[Path], _Found]] = {
    "build": _build,
    "export": _export,
    "sim": _sim,
    "sweep": _sweep,
    "install": _install,
}


def recognised(folder: Path, command: str) -> Entry:
    """A file that has one of our names but not our looks gets a hash that no file has."""
    found = {name: (digest(folder / name), is_ours) for name, is_ours in _COMMANDS[command](folder)}
    return Entry({name: sha if is_ours else "" for name, (sha, is_ours) in found.items() if sha})
