"""A second opinion on a build, from Magic and netgen."""

import re
import shutil
import tempfile
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from biofe_layout import programs
from biofe_layout.errors import SpecError, ToolError
from biofe_layout.flow.folder.opening import files_of
from biofe_layout.flow.folder.stopping import unwinding
from biofe_layout.verify.drc.violations import Violation

_TIME_LIMIT = 3600
_FLAT = "biofe-flat"
# At the edge of any MIM's bottom plate, Magic 8.3.486 reads memory that it has not written, and now
# and then it crashes. The second attempt has the C library zero whatever it allocates.
_HEAPS: tuple[dict[str, str], ...] = (
    {},
    {"MALLOC_PERTURB_": "255", "GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"},
)
# The 5 nm grid must be set before the read, or Magic finds contact faults that are not there.
# The box is grown because a narrow wire at the cell's edge has its marker outside the cell.
# Extraction is flat so that wells are resolved across cells.
_SCRIPT = f"""
scalegrid 1 2
gds maskhints yes
gds read layout.gds
if {{[cellname list exists $env(BIOFE_TOP)] eq "0"}} {{quit -noprompt}}
load $env(BIOFE_TOP)
select top cell
expand
drc style drc(full)
drc euclidean on
box grow center 20um
drc check
drc catchup
set um [cif scale out]
foreach {{why places}} [drc listall why] {{
    foreach place $places {{
        puts "fault: [join [lmap v $place {{expr {{$v * $um}}}}] ,] $why"
    }}
}}
drc off
flatten -dotoplabels {_FLAT}
load {_FLAT}
select top cell
extract do local
extract all
antennacheck debug
antennacheck
ext2spice lvs
ext2spice scale off
ext2spice subcircuit top on
ext2spice -o extracted.spice
puts "finished: $um"
quit -noprompt
"""


@dataclass(frozen=True)
class Signoff:
    drc: list[Violation]
    antenna: list[Violation]
    lvs: list[str]
    """netgen's findings; empty if the netlists match."""

    @property
    def clean(self) -> bool:
        return not (self.drc or self.antenna or self.lvs)


def signoff(folder: str | PathLike[str]) -> Signoff:
    """Check a build or an exported tile with Magic and netgen, using the PDK at $PDK_ROOT.

    Raises `ToolError` if a tool is missing or stops early: that is never reported as clean.
    """
    files = files_of(folder)
    name = files.name
    magic = [
        programs.program("magic"),
        "-dnull",
        "-noconsole",
        "-norcfile",
        "-T",
        str(programs.pdk_setup("magic")),
    ]
    netgen, setup = programs.program("netgen"), programs.pdk_setup("netgen")
    with unwinding(), tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        for path, copy in ((files.gds, "layout.gds"), (files.netlist, "schematic.spice")):
            try:
                shutil.copyfile(path, work / copy)
            except OSError as error:
                raise SpecError(f"cannot read {error.filename}: {error.strerror}.") from None
        (work / "check.tcl").write_text(_SCRIPT, encoding="utf-8")
        for heap in _HEAPS:
            log = programs.run([*magic, "check.tcl"], _TIME_LIMIT, work, {"BIOFE_TOP": name} | heap)
            if finished := re.search(r"^finished: (\S+)", log, re.M):
                break
        if not finished or not (work / "extracted.spice").exists():
            raise ToolError(f"Magic stopped before it had checked {name}:\n{log[-500:]}")

        def compared(cell: str) -> list[str]:
            sides = cell, f"schematic.spice {name}"
            command = [netgen, "-batch", "lvs", *sides, str(setup), "lvs.txt"]
            said = programs.run(command, _TIME_LIMIT, work)
            if "LVS Done" not in said or not (work / "lvs.txt").exists():
                raise ToolError(f"netgen stopped before it had compared {name}:\n{said[-500:]}")
            return _lvs_findings(said, (work / "lvs.txt").read_text(errors="replace"))

        findings = compared(f"extracted.spice {_FLAT}")
        shutil.copyfile(work / "schematic.spice", work / "copy.spice")
        if findings and compared(f"copy.spice {name}"):
            findings.append(
                "this netgen does not match the netlist even with itself, as happens with some "
                "networks of resistors, so it can neither pass nor fault the layout"
            )
    return Signoff(_drc_faults(log), _antenna_faults(log, float(finished[1])), findings)


def _drc_faults(log: str) -> list[Violation]:
    faults = []
    for place, why in re.findall(r"^fault: (\S+) (.*)$", log, re.M):
        x0, y0, x1, y1 = (round(float(value), 3) for value in place.split(","))
        named = re.search(r"\(([^()]*)\)$", why)
        faults.append(Violation(named[1] if named else "magic", why, (x0, y0, x1, y1)))
    return faults


def _antenna_faults(log: str, microns: float) -> list[Violation]:
    faults = []
    for entry in log.split("Antenna violation detected")[1:]:
        gate = re.search(r"Gate rect \((\S+) (\S+)\) to \((\S+) (\S+)\)", entry)
        x0, y0, x1, y1 = (round(int(v) * microns, 3) for v in (gate.groups() if gate else "0000"))
        faults.append(
            Violation("antenna", " ".join(entry.split("Gate rect")[0].split()), (x0, y0, x1, y1))
        )
    return faults


def _lvs_findings(said: str, report: str) -> list[str]:
    """netgen says "match uniquely" even when sizes or pins differ, so each is looked for."""
    if not re.search(r"[Rr]esult: Circuits match uniquely", said):
        nets = dict.fromkeys(re.findall(r"Net: (\S+)", report))
        return [
            f"the connections differ, at or near: {', '.join(list(nets)[:12]) or 'the devices'}"
        ]
    findings = []
    if "property errors" in (said + report).lower():
        sizes = re.findall(r"^ (\w+ circuit1: .*)$", report, re.M)
        findings += [f"sizes differ: {' '.join(line.split())}" for line in sizes] or [
            "sizes differ"
        ]
    for line in report.rpartition("Subcircuit pins:")[2].splitlines():
        if re.search("Mismatch|no matching pin|failed pin matching", line):
            findings.append(f"pins differ: {' '.join(line.split())}")
    return findings
