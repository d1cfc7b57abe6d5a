"""Wraps a build in a tile, checks the result, and predicts it at the shuttle's supply."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from biofe_layout.errors import SpecError
from biofe_layout.flow import judging, targets
from biofe_layout.flow.amplifiers import open_amplifier
from biofe_layout.flow.figures import network
from biofe_layout.flow.report import Report, read_report
from biofe_layout.flow.spec import FORMAT, Spec, load_spec
from biofe_layout.flow.staging import staged, write_texts
from biofe_layout.interop.tinytapeout import papers, tile, wiring
from biofe_layout.parallel import one_thread
from biofe_layout.prediction.physical import Physical
from biofe_layout.present.picture import write_png
from biofe_layout.solver.network import tied
from biofe_layout.tech.process import NM_PER_UM
from biofe_layout.verify.checks import check

_PREFIX = "tt_um_"


@dataclass(frozen=True)
class Export:
    """`report` is the content of its tile.json."""

    folder: Path
    report: Report

    @property
    def gds(self) -> Path:
        return self.folder / f"gds/{self.report['name']}.gds"

    @property
    def netlist(self) -> Path:
        return self.folder / f"spice/{self.report['name']}.spice"

    @property
    def problems(self) -> list[str]:
        return list(self.report["faults"])

    @property
    def passed(self) -> bool:
        return not self.problems

    def _repr_png_(self) -> bytes:
        return (self.folder / "docs/layout.png").read_bytes()


def export_tinytapeout(
    folder: str | PathLike[str], output: str | PathLike[str], *, author: str = "Anonymous"
) -> Export:
    """Write a build as a Tiny Tapeout project, in the smallest analog tile that holds it.

    Raises `SpecError`, saying by how much, if the design is too large or has too many pins.
    """
    folder, output = Path(folder), Path(output)
    built, volts = read_report(folder), tile.FACTS["supply_volts"]
    spec = load_spec(folder / "spec.yaml")
    core, generator, parameters = built["name"], spec.generator, built.get("parameters", {})
    if built.get("faults"):
        raise SpecError(f"{folder} failed its checks, so it is not exported: {built['faults'][0]}")
    if not author.strip():
        raise SpecError("author: the shuttle needs a name.")
    name = core if core.startswith(_PREFIX) else _PREFIX + core
    pinout = tile.pinout(core, built["pins"], generator)
    digital = sum(generator.pin(pin).role == "digital" for pin in pinout)
    width, height = (round(NM_PER_UM * side) for side in built["size_um"])
    fit = tile.fit(core, (width, height), digital)
    report = {"format": FORMAT, "name": name, "design": core, "tiles": fit.tiles, "pinout": pinout}
    notes, predicted = list(built["notes"]), built["predicted"]["layout"]
    if parameters.get("supply", volts) != volts and not generator.probes:
        # This refuses a cell that cannot stand the supply, such as a chopper with a doubled clock.
        at_supply = generator.design(load_spec(folder / "spec.yaml", {"supply": volts}).parameters)
        predicted = at_supply.figures(Physical()) if callable(at_supply.figures) else {}
    elif parameters.get("supply", volts) != volts:
        notes.append(
            f"It was sized for {parameters['supply']:g} V and runs here on {volts} V. "
            f"Built with supply={volts}, it would keep to its current."
        )

    schematic = _netlist(folder / f"{core}.spice", name, pinout)
    with staged(output) as stage:
        write_texts(
            stage, {f"spice/{name}.spice": schematic, f"gds/{name}.v": papers.verilog(name)}
        )
        gds = stage / f"gds/{name}.gds"
        wiring.assemble(folder / f"{core}.gds", core, name, fit, pinout, gds)
        verdict = check(gds, stage / f"spice/{name}.spice", name, tile.WAIVERS)
        write_texts(stage, {f"spice/{name}.pex.spice": verdict.parasitic_netlist()})
        report |= {"notes": notes, "faults": verdict.faults, "predicted": predicted}
        if generator.probes:
            report |= _predicted(spec, folder, stage / "spice", report)
        write_texts(stage, {
            f"lef/{name}.lef": papers.abstract(name, fit.box),
            "src/project.v": papers.verilog(name),
            "info.yaml": papers.info(report, generator, author),
            "docs/info.md": papers.page(report, generator),
            "tile.json": json.dumps(report, indent=2) + "\n",
        })  # fmt: skip
        write_png(gds, stage / "docs/layout.png", list(pinout.values()))
    return Export(output, report)


def _netlist(path: Path, name: str, pinout: Mapping[str, str]) -> str:
    """The design's devices, flat, between the tile's pins."""
    try:
        cards = [line.split() for line in path.read_text("utf-8").splitlines() if line[:1] == "X"]
    except (OSError, ValueError) as error:
        raise SpecError(f"cannot read {path}: {error}.") from None
    pins = [pin for pin in (*tile.STRIPES, *tile.PINS) if pin not in tile.OUTPUTS]
    return "\n".join([
        f"* {name}, written by biofe-layout. The digital outputs are part of {tile.GROUND}.",
        f".subckt {name} {' '.join(pins)}",
        *(" ".join(pinout.get(word, word) for word in card) for card in cards),
        f".ends {name}\n",
    ])  # fmt: skip


@one_thread()
def _predicted(spec: Spec, build: Path, netlists: Path, report: Report) -> dict[str, Any]:
    """From the tile's own extraction, with the verdict of a build."""
    opened = open_amplifier(build, supply=tile.FACTS["supply_volts"])
    found = {"bench": opened.bench.reported(), **spec.surroundings(), "predicted": {}}
    if report["faults"]:
        return found
    whole = network(netlists, report["name"], extracted=True)
    names = dict.fromkeys(whole.pins, "vss") | {b.lower(): a for a, b in report["pinout"].items()}
    wired = replace(tied(whole, names), pins=tuple(report["pinout"]))
    table = judging.table(replace(opened, network=wired).chip(), spec.ranges, spec.targets)
    typical = table.typical
    # The build's area and closed forms are not the tile's to change.
    wanted = targets.stored_targets(opened.report, typical, typical=True)
    results = targets.judged(wanted, typical, table.solved)
    faults = [*table.faults, *targets.missed(results)]
    spread = table.spread(typical)
    return found | {"predicted": typical, "spread": spread, "targets": results, "faults": faults}
