"""Applies the shuttle's fill to amplifiers, extracts them again, and prints what moved.

    python scripts/shuttle_fill.py [--bare] [--tile] [PRESET or BUILD FOLDER ...]

It needs Magic, and its technology file in $BIOFE_SHARED. It exits with 1 if a figure moves too far.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import judges
import klayout.db as kdb

import biofe_layout as biofe
from biofe_layout.analysis.figures.amplifier import analyse
from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.figures.netlists import network
from biofe_layout.analysis.solver.network import tied
from biofe_layout.flow.folder.amplifier import open_amplifier
from biofe_layout.interop.tinytapeout.tile import FACTS
from biofe_layout.parallel import one_thread
from biofe_layout.process.technology import CONDUCTORS, LAYERS
from biofe_layout.verify.checks import check

TECH = judges.SHARED / "pdk/sky130A/libs.tech/magic/sky130A.tech"
FILLED = ("diff", *CONDUCTORS)
ALLOWED = {"gain_db": 0.1, "noise_rms_v": 3.0, "cmrr_db": 3.0, "psrr_db": 3.0}
SHOWN = (*ALLOWED, "cmrr_unbalanced_db", "f_high_hz", "ripple_v")
# The fill's pattern is fixed to the chip, so each place in it gives another result. These are how
# much further the chip goes on to the left and below.
PLACES_UM = ((0, 0), (1.23, 0.47), (3.71, 2.15))
_SCRIPT = """
scalegrid 1 2
drc off
gds read {{{gds}}}
load {top}
flatten -nolabels fill
load fill
select top cell
box grow c 12um
box grow w {place[0]}um
box grow s {place[1]}um
paint comment
cif ostyle wafflefill(tiled)
gds write fill.gds
quit -noprompt
"""


def index(layout: kdb.Layout, name: str) -> int:
    return layout.layer(LAYERS[name].number, LAYERS[name].datatype)


def apply_fill(gds: Path, filled: Path, place: tuple[float, float] = (0, 0)) -> kdb.Box:
    """Magic's `wafflefill` style, as open_pdks runs it. Returns the layout's own box."""
    layout, chip = kdb.Layout(), kdb.Layout()
    layout.read(str(gds))
    top = layout.top_cell()
    box, script = top.bbox(), _SCRIPT.format(gds=gds.resolve(), top=top.name, place=place)
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "fill.tcl").write_text(script)
        magic = [os.environ.get("MAGIC", "magic"), "-dnull", "-noconsole", "-rcfile", os.devnull]
        subprocess.run(
            [*magic, "-T", str(TECH), "fill.tcl"],
            cwd=scratch,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=1800,
            check=True,
        )
        chip.read(f"{scratch}/fill.gds")
    for name in (f"{layer}_fill" for layer in FILLED):
        pieces = chip.top_cell().shapes(index(chip, name))
        top.shapes(index(layout, name)).insert(pieces)
    layout.write(str(filled))
    return box


def densities(gds: Path, box: kdb.Box) -> dict[str, float]:
    layout, found = kdb.Layout(), {}
    layout.read(str(gds))
    for layer in FILLED:
        covered = kdb.Region()
        for name in (layer, f"{layer}_fill", *["tap"] * (layer == "diff")):
            covered.insert(layout.top_cell().begin_shapes_rec(index(layout, name)))
        found[layer] = (covered & kdb.Region(box)).area() / box.area()
    return found


def strip(gds: Path) -> None:
    layout = kdb.Layout()
    layout.read(str(gds))
    for name in (name for name in LAYERS if name.endswith(("_fill", "_keep_out"))):
        layout.clear_layer(index(layout, name))
    layout.write(str(gds))


@one_thread()
def figures(gds: Path, spice: Path, bench: Bench, pinout: Mapping[str, str]) -> dict[str, float]:
    verdict = check(gds, spice, spice.stem)
    if verdict.lvs:
        sys.exit(f"{gds}: {verdict.lvs[0]}")
    spice.with_suffix(".pex.spice").write_text(verdict.parasitic_netlist())
    chip = network(spice.parent, spice.stem, extracted=True)
    if pinout:
        names = dict.fromkeys(chip.pins, "vss") | {b.lower(): a for a, b in pinout.items()}
        chip = replace(tied(chip, names), pins=tuple(pinout))
    found = analyse(chip, bench).figures()
    return {key: float(found[key]) for key in SHOWN}


def study(target: str, work: Path, bare: bool, in_tile: bool, places: int) -> bool:
    folder = Path(target)
    if not (folder / "report.json").exists():
        folder = biofe.build(target, work / "build", datasheet=False).folder
    amplifier = open_amplifier(folder, supply=FACTS["supply_volts"] if in_tile else None)
    files, pinout = [folder / f"{amplifier.name}.{kind}" for kind in ("gds", "spice")], {}
    if in_tile:
        tile = biofe.export_tinytapeout(folder, work / "tile")
        files, pinout = [tile.gds, tile.netlist], tile.report["pinout"]
    gds, spice = (Path(shutil.copy(path, work)) for path in files)
    if bare:
        strip(gds)
    before, filled, passed = figures(gds, spice, amplifier.bench, pinout), work / "filled.gds", True
    print(spice.stem, *(f"{key} {value:.5g}" for key, value in before.items()), sep="  ")
    for place in PLACES_UM[:places]:
        box = apply_fill(gds, filled, place)
        moved = {
            key: value - before[key] if key.endswith("_db") else 100 * (value / before[key] - 1)
            for key, value in figures(filled, spice, amplifier.bench, pinout).items()
        }
        units = {key: "dB" if key.endswith("_db") else "%" for key in moved}
        print("  moved:", *(f"{k} {v:+.3f} {units[k]}" for k, v in moved.items()), sep="  ")
        passed &= all(abs(moved[key]) <= most for key, most in ALLOWED.items())
    print("  density:", *(f"{k} {v:.1%}" for k, v in densities(filled, box).items()), sep="  ")
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("targets", nargs="*", default=["ccia_tcap", "eeg"])
    parser.add_argument("--bare", action="store_true", help="remove our fill and keep-outs first")
    parser.add_argument("--tile", action="store_true", help="export to Tiny Tapeout first")
    counts = range(1, len(PLACES_UM) + 1)
    parser.add_argument("--places", type=int, choices=counts, default=counts[-1])
    arguments, passed = parser.parse_args(), True
    for target in arguments.targets:
        with tempfile.TemporaryDirectory() as scratch:
            passed &= study(target, Path(scratch), arguments.bare, arguments.tile, arguments.places)
    return 0 if passed else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except biofe.BiofeError as error:
        sys.exit(str(error))
