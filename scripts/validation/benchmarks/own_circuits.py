"""Designers' netlists: their time against one of our amplifiers, how it grows, and ALIGN."""

import json
import math
import os
import re
import statistics
import subprocess
import time
from pathlib import Path

import klayout.db as kdb

import biofe_layout as biofe
from biofe_layout.library.spec import load_spec
from validation import NoAnswer, random_circuits
from validation.benchmarks.timing import BIOFE, header, medians, row
from validation.suites.own_circuits import index, judged, path_of

# With a z3-solver later than 4.12, it can take all of the memory for six transistors.
_ALIGN_SECONDS, _ALIGN_BYTES = 150, 8 << 30
# ALIGN draws only an even number of fingers, each of up to so many fins of this width.
_ALIGN_FIN, _MOST_FINS = 210, 12


def netlists(folder: Path, repeats: int) -> None:
    """`biofe build` of each real netlist, against that of `ccia_tcap`."""
    targets = {"ccia_tcap": "ccia_tcap"} | {entry["name"]: path_of(entry) for entry in index()}
    found = medians([[*BIOFE, "build", t, "-o", folder / n] for n, t in targets.items()], repeats)
    header("Netlist", "Seconds", "x ccia_tcap", "Peak MB")
    for name, (seconds, megabytes) in zip(targets, found, strict=True):
        row(name, f"{seconds:.1f}", f"{seconds / found[0][0]:.2f}", f"{megabytes:.0f}")
    row("median", "", f"{statistics.median(s for s, _ in found[1:]) / found[0][0]:.2f}", "")


def _chain(entry: dict, copies: int) -> str:
    """Of an op-amp, each of which follows the one before."""
    calls = (f"x{k} vdd s{k + 1} s{k + 1} s{k} vss {entry['top']}" for k in range(copies))
    top = [f".subckt chain s0 s{copies} vdd vss", *calls, ".ends", ""]
    return path_of(entry).read_text(encoding="utf-8") + "\n".join(["", *top])


def devices(folder: Path, repeats: int) -> None:
    """About 2,000 devices against 200: a random circuit, and a chain of a real op-amp."""
    (op_amp,) = (entry for entry in index() if entry["name"] == "opamp_3stage")
    kinds = {
        "random": [random_circuits.netlist(1, count) for count in (200, 2000)],
        "op-amps": [_chain(op_amp, copies) for copies in (3, 30)],
    }
    header("Circuit", "Devices", "Seconds", "x the smaller", "Peak MB")
    for kind, texts in kinds.items():
        paths = [folder / f"{kind}{k}.spice" for k in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding="utf-8")
        found = medians([[*BIOFE, "build", p, "-o", p.with_suffix("")] for p in paths], repeats)
        for path, (seconds, megabytes) in zip(paths, found, strict=True):
            count = len(load_spec(path).design().circuit.devices)
            row(kind, count, f"{seconds:.1f}", f"{seconds / found[0][0]:.1f}", f"{megabytes:.0f}")


def _for_align(c: biofe.Circuit, folder: Path) -> bool:
    """The flat netlist with the nearest fingers that ALIGN can draw. False if it has no model."""

    def plain(net: str) -> str:
        return re.sub(r"\W", lambda sign: f"_{ord(sign[0])}", net)

    cards, narrowest = [], {}
    for size in (d.size for d in c.devices.values() if isinstance(d.size, biofe.Fet)):
        narrowest[size.kind] = min(narrowest.get(size.kind, math.inf), size.w * size.m)
    for k, device in enumerate(c.devices.values()):
        size, nets = device.size, " ".join(map(plain, device.nets))
        if isinstance(size, biofe.Mim):
            sizes = f"w={size.w}e-9 l={size.l}e-9 m={size.m}"
        elif isinstance(size, biofe.Fet) and "native" not in size.kind:
            # The transistors of a mirror must have one width of finger.
            fins = min(max(2, round(narrowest[size.kind] / 2 / _ALIGN_FIN)), _MOST_FINS)
            fingers = 2 * max(1, round(size.w * size.m / fins / _ALIGN_FIN / 2))
            # It rounds a width down, and must then find whole fins.
            sizes = f"l={size.l}e-9 w={fins * _ALIGN_FIN}.1e-9 nf={fingers}"
        else:
            return False
        letter = "C" if isinstance(size, biofe.Mim) else "M"
        cards.append(f"{letter}{k} {nets} sky130_fd_pr__{size.model} {sizes}")
    folder.mkdir(parents=True)
    lines = [f".subckt {c.name} {' '.join(map(plain, c.pins))}", *cards, f".ends {c.name}", ""]
    (folder / f"{c.name}.sp").write_text("\n".join(lines), encoding="utf-8")
    rails = [
        {
            "constraint": kind,
            "ports": [net.upper() for net, v in c.supplies.items() if bool(v) == high],
        }
        for kind, high in (("PowerPorts", True), ("GroundPorts", False))
    ]
    (folder / f"{c.name}.const.json").write_text(json.dumps(rails), encoding="utf-8")
    return True


def _verdict(gds: Path, entry: dict, in_capitals: bool) -> tuple[str, str, str]:
    layout = kdb.Layout()
    layout.read(str(gds))
    top = max(layout.top_cells(), key=lambda cell: cell.bbox().area())
    area, top.name = f"{top.dbbox().area():,.0f}", entry["top"]
    layout.write(str(renamed := gds.with_name("judged.gds")))
    inputs = [net.upper() if in_capitals else net for net in entry["inputs"] or ()]
    try:
        found = judged(renamed, entry["top"], path_of(entry), inputs)
    except NoAnswer as error:
        return area, "", f"no answer: {str(error).strip().splitlines()[0]}"
    magic, deck = (sum(found.get(key, {}).values()) for key in ("magic_drc", "shuttle_drc"))
    circuit = "another circuit" if "differences" in found else "the same circuit"
    imbalance = f"{100 * found['imbalance']:.2f} %" if "imbalance" in found else ""
    return area, imbalance, f"{magic} Magic and {deck} deck faults; {circuit}"


def align(folder: Path, _: int) -> None:
    """ALIGN beside us, once. $ALIGN names its schematic2layout.py, and $ALIGN_PDK its SKY130."""
    if not os.environ.keys() >= {"ALIGN", "ALIGN_PDK"}:
        raise NoAnswer("set ALIGN to its schematic2layout.py, and ALIGN_PDK to its SKY130_PDK")
    header("Netlist", "Tool", "Seconds", "Area, µm²", "Imbalance", "Verdict")
    for entry in index():
        name, work = entry["name"], folder / entry["name"]
        if not _for_align(load_spec(path_of(entry)).design().circuit, work / entry["top"]):
            continue
        ((seconds, _),) = medians([[*BIOFE, "build", path_of(entry), "-o", work / "ours"]], 1)
        ours = _verdict(work / "ours" / f"{entry['top']}.gds", entry, False)
        row(name, "biofe", f"{seconds:.1f}", *ours)
        command = ["prlimit", f"--as={_ALIGN_BYTES}", os.environ["ALIGN"]]
        command += [work / entry["top"], "-p", os.environ["ALIGN_PDK"]]
        started = time.perf_counter()
        try:
            done = subprocess.run(command, cwd=work, capture_output=True, timeout=_ALIGN_SECONDS)
        except subprocess.TimeoutExpired:
            row(name, "ALIGN", f"over {_ALIGN_SECONDS}", "", "", "stopped")
            continue
        seconds, drawn = time.perf_counter() - started, sorted(work.glob("*_0.gds"))
        said = (done.stdout + done.stderr).decode(errors="replace")
        cause = (said.strip().splitlines() or [""])[-1][-80:]
        theirs = _verdict(drawn[0], entry, True) if drawn else ("", "", f"no layout: {cause}")
        row(name, "ALIGN", f"{seconds:.1f}", *theirs)
