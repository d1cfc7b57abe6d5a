"""Magic's DRC, antenna check and extraction, netgen's LVS, and the shuttle's KLayout deck."""

import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import klayout.db as kdb
import klayout.rdb as rdb

from validation import NoAnswer, public_files
from validation.drivers import programs, second_opinion

Place = tuple[str, list[float]]
"""A rule, and a box in microns."""
_GRID_UM, _FLAT = 0.005, "flattened-copy"
_SCALE = {"a": 1e-18, "f": 1e-15, "p": 1e-12, "n": 1e-9, "": 1.0}
_READ = """
gds maskhints yes
gds read layout.gds
if {[cellname list exists {TOP}] eq "0"} {error "there is no cell TOP"}
load {TOP}
select top cell
expand
"""
_CHECK = """
drc euclidean on
drc style drc(full)
box grow center 20um
drc check
drc catchup
foreach {rule boxes} [drc listall why] {foreach box $boxes {puts "MARK $box $rule"}}
"""
_EXTRACT = f"""
drc off
flatten -dotoplabels {_FLAT}
load {_FLAT}
select top cell
extract do local
extract all
ext2spice lvs
ext2spice subcircuit top on
ext2spice -o extracted.spice
ext2spice cthresh 0
ext2spice -o parasitic.spice
"""
_ANTENNA = "antennacheck debug\nantennacheck"


def _magic(gds: Path, top: str, steps: str, work: Path) -> tuple[str, str, str]:
    """Its log, and its netlists without and with capacitance."""
    (work / "layout.gds").write_bytes(public_files.plain(gds.name, gds.read_bytes()))
    log = programs.magic(_READ.replace("TOP", top) + steps, work)
    extracted, parasitic = (
        (work / f"{name}.spice").read_text().replace(_FLAT, top)
        for name in ("extracted", "parasitic")
    )
    return log, extracted, parasitic


def extraction(gds: Path, top: str) -> str:
    """With every capacitance."""
    with tempfile.TemporaryDirectory() as scratch:
        return _magic(gds, top, _EXTRACT, Path(scratch))[2]


def _netgen(extracted: str, netlist: Path, top: str, work: Path) -> str:
    """It says that circuits match even when their sizes or pins differ."""
    (work / "drawn.spice").write_text(extracted)
    (work / "meant.spice").write_bytes(netlist.read_bytes())
    setup = public_files.file(public_files.NETGEN_SETUP).resolve()
    sides = f"drawn.spice {top}", f"meant.spice {top}"
    said = programs.run("netgen", "-batch", "lvs", *sides, setup, "lvs.txt", work=work)
    if "LVS Done" not in said or not (work / "lvs.txt").exists():
        raise NoAnswer(f"netgen stopped early: {said[-400:].strip()}")
    report = (work / "lvs.txt").read_text(errors="replace")
    if not re.search(r"[Rr]esult: +Circuits match uniquely", said):
        return "the connections differ"
    if "property errors" in (said + report).lower():
        return "the sizes differ"
    pins = report.rpartition("Subcircuit pins:")[2]
    return "the pins differ" if re.search("Mismatch|no matching pin|failed pin", pins) else "match"


def deck_options(gds: Path, top: str, markers: Path) -> list[object]:
    """For KLayout, as Tiny Tapeout's precheck runs its deck."""
    settings = {"input": gds.resolve(), "top_cell": top, "report": markers, "thr": 1}
    settings |= dict.fromkeys(("feol", "beol", "offgrid"), "true")
    defined = (word for key, value in settings.items() for word in ("-rd", f"{key}={value}"))
    return ["-b", "-r", public_files.shuttle_deck(), *defined]


def _shuttle(gds: Path, top: str, work: Path) -> list[Place]:
    markers = work / "shuttle.lyrdb"
    said = programs.run("klayout", *deck_options(gds, top, markers), work=work)
    if "ERROR" in said or not markers.exists():
        raise NoAnswer(f"the shuttle's deck stopped early: {said[-400:].strip()}")
    return marker_places(markers)


def examine(gds: Path, netlist: Path | None = None, top: str | None = None) -> dict:
    """`clean` covers the checks that ran: `lvs` is None with no netlist, and `shuttle_drc` with no
    deck. `places` has the DRC faults, and `extracted` and `parasitic` are Magic's netlists."""
    top, has_deck = top or gds.name.split(".")[0], public_files.shuttle_deck() is not None
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        log, extracted, parasitic = _magic(gds, top, _CHECK + _EXTRACT + _ANTENNA, work)
        lvs = _netgen(extracted, netlist, top, work) if netlist else None
        shuttles = _shuttle(work / "layout.gds", top, work) if has_deck else []
    magics = [
        (rule, [round(int(v) * _GRID_UM, 3) for v in box.split()])
        for box, rule in re.findall(r"^MARK ((?:-?\d+ ){4})(.*)$", log, re.M)
    ]
    antennas = log.count("Antenna violation detected")
    found = {
        "clean": not (magics or shuttles or antennas) and lvs in (None, "match"),
        "magic_drc": Counter(rule for rule, _ in magics),
        "shuttle_drc": Counter(rule for rule, _ in shuttles) if has_deck else None,
        "antenna": antennas,
        "lvs": lvs,
    }
    if judges := second_opinion.named():
        found["second_opinion"] = second_opinion.signoff(judges, gds, netlist, top)
        found["clean"] &= found["second_opinion"]["clean"]
    return found | {"places": magics + shuttles, "extracted": extracted, "parasitic": parasitic}


def signoff(gds: Path, netlist: Path) -> tuple[dict, dict]:
    """The verdict, and Magic's capacitances."""
    verdict = examine(gds, netlist)
    del verdict["extracted"], verdict["places"]
    return verdict, capacitances(verdict.pop("parasitic"))


def marker_places(path: Path) -> list[Place]:
    """Each marker's rule and box, in the top cell. A marker in a child is given at one instance."""
    database = rdb.ReportDatabase()
    database.load(str(path))
    places = []
    for item in database.each_item():
        cell, transform = database.cell_by_id(item.cell_id()), kdb.DCplxTrans()
        while reference := next(cell.each_reference(), None):
            cell, transform = (
                database.cell_by_id(reference.parent_cell_id),
                reference.trans * transform,
            )
        for value in item.each_value():
            for kind in ("box", "polygon", "edge", "edge_pair"):
                if getattr(value, f"is_{kind}")():
                    box = getattr(value, kind)().bbox().transformed(transform)
                    rule = database.category_by_id(item.category_id()).name()
                    places.append((rule, [box.left, box.bottom, box.right, box.top]))
    return places


def touches(a: Sequence[float], b: Sequence[float], reach: float = 0.0) -> bool:
    return all(a[k] - reach <= b[k + 2] and b[k] - reach <= a[k + 2] for k in (0, 1))


def capacitances(extracted: str) -> dict:
    """Farads on each net, and between each sorted pair of nets."""
    farads = defaultdict(float)
    for a, b, value, prefix in re.findall(
        r"^C\d+ (\S+) (\S+) +([-\d.e]+)([afpn]?)", extracted, re.M
    ):
        for key in (a, b, tuple(sorted((a, b)))):
            farads[key] += float(value) * _SCALE[prefix]
    return farads


def imbalance(farads: dict, a: str, b: str) -> float:
    return 2 * abs(farads[a] - farads[b]) / (farads[a] + farads[b])


def ratio_error(farads: dict, unit: float, counts: dict[str, int]) -> float:
    per_unit = [unit + farads[f"{name}_bot", f"{name}_top"] / n for name, n in counts.items()]
    return max(per_unit) / min(per_unit) - 1
