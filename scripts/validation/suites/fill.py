"""Applies the shuttle's fill to amplifiers, extracts them again, and sees what moved."""

import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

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
from validation import NoAnswer
from validation.drivers import programs
from validation.kept import built
from validation.running import Suite

PRESETS = ("ccia_tcap", "eeg")
FILLED = ("diff", *CONDUCTORS)
ALLOWED = {"gain_db": 0.1, "noise_rms_v": 3.0, "cmrr_db": 3.0, "psrr_db": 3.0}
SHOWN = (*ALLOWED, "cmrr_unbalanced_db", "f_high_hz", "ripple_v")
# The fill's pattern is fixed to the chip, so each place in it gives another result. These are how
# much further the chip goes on to the left and below.
PLACES_UM = ((0, 0), (1.23, 0.47), (3.71, 2.15))
_SCRIPT = """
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
        programs.magic(script, Path(scratch))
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
        raise NoAnswer(f"{gds}: {verdict.lvs[0]}")
    spice.with_suffix(".pex.spice").write_text(verdict.parasitic_netlist())
    chip = network(spice.parent, spice.stem, extracted=True)
    if pinout:
        names = dict.fromkeys(chip.pins, "vss") | {b.lower(): a for a, b in pinout.items()}
        chip = replace(tied(chip, names), pins=tuple(pinout))
    found = analyse(chip, bench).figures()
    return {key: float(found[key]) for key in SHOWN}


def _study(made: biofe.Build, bare: bool = False, in_tile: bool = False) -> dict:
    """What moved is in decibels, or else in per cent."""
    amplifier = open_amplifier(made.folder, supply=FACTS["supply_volts"] if in_tile else None)
    with tempfile.TemporaryDirectory() as scratch:
        work, moved = Path(scratch), []
        made = biofe.export_tinytapeout(made.folder, work / "tile") if in_tile else made
        gds, spice = (Path(shutil.copy(path, work)) for path in (made.gds, made.netlist))
        if bare:
            strip(gds)
        given = spice, amplifier.bench, made.report.get("pinout", {})
        before, filled = figures(gds, *given), work / "filled.gds"
        for place in PLACES_UM:
            box = apply_fill(gds, filled, place)
            moved.append({
                key: value - before[key] if key.endswith("_db") else 100 * (value / before[key] - 1)
                for key, value in figures(filled, *given).items()
            })  # fmt: skip
        ok = all(abs(some[key]) <= most for some in moved for key, most in ALLOWED.items())
        return {"ok": ok, "before": before, "moved": moved, "density": densities(filled, box)}


def amplifiers(keep: Path, index: int) -> dict:
    """Gain, noise, CMRR and PSRR stay as they were predicted."""
    return _study(built(keep, PRESETS[index]))


def tile(keep: Path, _: int) -> dict:
    """The same in a Tiny Tapeout tile."""
    return _study(built(keep, PRESETS[0]), in_tile=True)


def bare(keep: Path, index: int) -> dict:
    """Without our keep-outs and fill, the shuttle's fill does move them."""
    found = _study(built(keep, PRESETS[index]), bare=True)
    return found | {"ok": not found["ok"]}


SUITES = {
    "amplifiers": Suite(amplifiers, len(PRESETS)),
    "tile": Suite(tile),
    "bare": Suite(bare, len(PRESETS)),
}
