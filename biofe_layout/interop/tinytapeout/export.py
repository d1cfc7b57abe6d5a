"""Wraps a build in a tile, checks the result, and predicts it at the shuttle's supply."""

import json
import re
import secrets
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

from biofe_layout.analysis.verdict import corner_table, targets
from biofe_layout.circuit.devices import Device
from biofe_layout.circuit.spice.writer import subcircuit
from biofe_layout.errors import SpecError
from biofe_layout.flow.folder.amplifier import open_amplifier
from biofe_layout.flow.folder.opening import (
    Files,
    Opened,
    open_folder,
    stored_violations,
    whole_spec,
)
from biofe_layout.flow.folder.report_json import Report, findings, read_report
from biofe_layout.flow.folder.staging import Place, write_texts
from biofe_layout.flow.folder.stopping import unwinding
from biofe_layout.flow.outcome import Outcome
from biofe_layout.interop.tinytapeout import diodes, papers, tile, wiring, words
from biofe_layout.interop.tinytapeout.pinout import Pinout, pinout_of
from biofe_layout.interop.tinytapeout.replanning import for_smallest_tile, size_of
from biofe_layout.library.own.design import NETLIST
from biofe_layout.library.spec import FORMAT, Spec
from biofe_layout.parallel import one_thread
from biofe_layout.process.devices import MIM, UPPER_MIM
from biofe_layout.process.text import read_text
from biofe_layout.process.units import format_quantity
from biofe_layout.report.pictures.picture import write_png
from biofe_layout.verify.checks import Verdict

_PREFIX, _LARGEST_NETLIST = "tt_um_", 500_000_000
_TEMPLATE_SIZES = ("1x2", "2x2")


@dataclass(frozen=True)
class Export(Files, Outcome):
    """`report` is the content of its tile.json."""

    notes: list[str] = field(default_factory=list)
    """What the user should know of this export, such as a page of theirs that was kept."""

    @property
    def problems(self) -> list[str]:
        return list(self.report["faults"])

    def _repr_png_(self) -> bytes:
        return (self.folder / "docs/layout.png").read_bytes()


def export_tinytapeout(
    folder: str | PathLike[str],
    output: str | PathLike[str],
    *,
    author: str | None = None,
    name: str | None = None,
    force: bool = False,
) -> Export:
    """Write a build as a Tiny Tapeout project, in the smallest analog tile that holds it.

    If another shape would fit a smaller tile, the design is laid out and checked again.
    `name` is the top cell's, with or without `tt_um_`. The user's words in an earlier export are
    kept. With `force` it may replace other files that are not its own. Raises `SpecError`, saying
    by how much, if the design is too large or has too many pins.
    """
    if author is not None and not author.strip():
        raise SpecError("author: the shuttle needs a name.")
    built, output = _sound(folder), Path(output)
    name = _top_cell(name, built.name, _earlier(output))
    chosen = pinout_of(built.report, whole_spec(built.report).generator)
    with unwinding(), tempfile.TemporaryDirectory() as scratch:
        built = for_smallest_tile(built, chosen, Path(scratch))
        return _exported(built, chosen, output, name, author, force)


def _exported(
    built: Opened, chosen: Pinout, output: Path, name: str, author: str | None, force: bool
) -> Export:
    spec, earlier, pinout = whole_spec(built.report), _earlier(output), chosen.outer
    generator = spec.generator
    fit = tile.fit(built.name, size_of(built), chosen.digital_pins, chosen.uses_3v3)
    report: Report = {"format": FORMAT, "name": name, "design": built.name, "tiles": fit.tiles}
    design = (
        _own_design(built, spec, chosen)
        if generator.name == NETLIST
        else _design(built, spec, chosen)
    )
    report |= {"pinout": pinout, **design}
    theirs = words.Words.read(Place(output, "export"), earlier)
    place = Place(output, "export", force, shared=theirs.texts)
    files = {
        f"gds/{name}.v": papers.verilog(report),
        f"lef/{name}.lef": papers.abstract(name, fit),
    }
    netlists = f"spice/{name}.spice", f"spice/{name}.pex.spice"
    later = f"gds/{name}.gds", *netlists, "docs/layout.png", "tile.json"
    with place.staged([*files, *later, *theirs.expected]) as stage:
        write_texts(stage, files)
        made = Files(stage, report)
        verdict, weak = _wired(built, made, fit, [])
        if verdict.antenna and (bare := diodes.bare_gates(built.netlist, built.name, pinout)):
            verdict, weak = _wired(built, made, fit, bare)
        made.extracted.write_text(verdict.parasitic_netlist(), encoding="utf-8")
        report |= findings(verdict) | {"faults": verdict.faults, "predicted": {}}
        if not verdict.faults:
            report |= _predicted(Opened(stage, report, verdict), spec)
        report["faults"] += weak
        texts, notes = theirs.merged(report, generator, author)
        write_texts(stage, texts | {"tile.json": json.dumps(report, indent=2) + "\n"})
        write_png(made.gds, stage / "docs/layout.png", list(pinout.values()))
    if fit.tiles not in _TEMPLATE_SIZES:
        notes.append(
            f"It needs {fit.tiles} tiles. That is larger than the analog template's "
            f"{_TEMPLATE_SIZES[-1]}, and costs more."
        )
    return Export(output, report, [*built.notes, *notes])


def _wired(
    built: Opened, made: Files, fit: tile.Fit, protected: list[str]
) -> tuple[Verdict, list[str]]:
    """Writes the tile's layout and netlist, with a diode on each of the `protected` pins. Also
    returns a sentence for each pin whose wires are too weak."""
    pinout, name = made.pinout, made.name
    pairs = [pair["nets"] for pair in made.report["pairs"]]
    solved = {pin: own["current_a"] for pin, own in built.report.get("supply", {}).items()}
    asked = built.report.get("currents", {})
    currents = {pin: max(solved.get(pin, 0), asked.get(pin, 0)) for pin in pinout}
    given, carried = wiring.assemble(
        built.gds, built.name, name, fit, pinout, made.gds, protected, pairs, currents
    )
    if given:
        note = f"Against the antenna rule, the tile has a diode on each of: {', '.join(given)}."
        made.report["notes"].append(note)
    added = diodes.devices((pinout[pin] for pin in given), tile.GROUND)
    text = _netlist(built.netlist, name, fit, pinout, added)
    write_texts(made.folder, {made.named(made.netlist): text})
    return made.checked(), _weak_wires(currents, carried)


def _sound(folder: str | PathLike[str]) -> Opened:
    built = open_folder(folder)
    if built.pinout:
        raise SpecError(f"{folder} is a tile already. Export the build that it was made from.")
    # The layout's own faults are those of today: a touch-up may have mended some, or made more.
    former = set(map(str, stored_violations(built.report)))
    others = [f for f in built.report["faults"] if f not in former and not f.startswith("LVS: ")]
    if faults := [*built.faults, *others]:
        cause = f"{folder} failed its checks, so it is not exported: {faults[0]}"
        raise SpecError("\n".join([*built.notes, cause]))
    return built


def _earlier(output: Path) -> Report | None:
    try:
        report = read_report(output, "tile.json")
    except SpecError:
        return None
    return report if "design" in report and isinstance(report.get("pinout"), dict) else None


def _top_cell(asked: str | None, design: str, earlier: Report | None) -> str:
    if asked is not None:
        if not re.fullmatch(r"[A-Za-z0-9_]{1,64}", stem := asked.removeprefix(_PREFIX)):
            allowed = "Allowed: 1 to 64 letters, digits or _."
            raise SpecError(f"name: {asked!r} cannot name a cell. {allowed}")
        return _PREFIX + stem
    if earlier and earlier["design"] == design:
        return str(earlier["name"])
    # Many people export the same preset, so nothing in the design can tell theirs apart.
    return design if design.startswith(_PREFIX) else f"{_PREFIX}{design}_{secrets.token_hex(3)}"


def _design(built: Opened, spec: Spec, pinout: Pinout) -> Report:
    """What `predict` and `sim` need to know of the design, at the shuttle's supply."""
    volts, notes = tile.FACTS["supply_volts"], [*built.report["notes"], *pinout.notes]
    sized_for, found = spec.parameters.model_dump().get("supply", volts), dict[str, Any]()
    if spec.generator.probes:
        found = {"bench": open_amplifier(built, supply=volts).bench.reported()}
        notes += [
            f"It was sized for {sized_for:g} V and runs here on {volts} V. "
            f"Built with supply={volts}, it would keep to its current."
        ] * (sized_for != volts)
    elif sized_for != volts:
        spec = spec.changed({"supply": volts})
        # This refuses a cell that cannot stand the supply, such as a chopper with a doubled clock.
        spec.generator.design(spec.parameters)
    return found | _described(built, spec, notes)


def _own_design(built: Opened, spec: Spec, pinout: Pinout) -> Report:
    """As `_design`, for a circuit that has no generator to tell of its pins."""
    found = {"pin_roles": built.report["pin_roles"]}
    if spec.generator.probes:
        bench = open_amplifier(built).bench
        given = {
            pin: tile.VOLTS[outer] for pin, outer in pinout.outer.items() if outer in tile.VOLTS
        }
        supplies = {**built.report.get("supplies", {}), **bench.supplies, **given}
        supplies = {pin: v for pin, v in supplies.items() if pin in given or pin in bench.supplies}
        # The drives follow the highest supply.
        ratio = max(supplies.values()) / bench.high or 1
        found["bench"] = replace(bench.scaled(ratio), supplies=supplies).reported()
    return found | _described(built, spec, [*built.report["notes"], *pinout.notes])


def _weak_wires(currents: Mapping[str, float], carried: Mapping[str, float]) -> list[str]:
    return [
        f"currents: the tile's wires to {pin} carry {format_quantity(carried[pin], 'A', 3)} at "
        f"most, and not {format_quantity(amps, 'A', 3)}. Widen them before you submit the tile."
        for pin, amps in currents.items()
        if amps > carried[pin]
    ]


def _described(built: Opened, spec: Spec, notes: list[str]) -> Report:
    return {
        "generator": spec.generator.name,
        "parameters": spec.parameters.model_dump(),
        **spec.surroundings(),
        "pairs": built.report.get("pairs", []),
        "waivers": {waiver.rule: waiver.reason for waiver in tile.WAIVERS},
        "notes": notes,
    }


def _netlist(
    path: Path, name: str, fit: tile.Fit, pinout: Mapping[str, str], added: Sequence[Device[Any]]
) -> str:
    """The design's devices, flat, between the tile's pins."""
    text = re.sub(r"\n\+", " ", read_text(path, _LARGEST_NETLIST))
    cards = [line.split() for line in text.splitlines() if line[:1].upper() in ("X", "R")]
    cards = list(map(_with_turned_plate, cards)) if fit.is_turned else cards
    idle = set(tile.OUTPUTS) - set(pinout.values())
    pins = [pin for pin in (*fit.stripes, *fit.pins) if pin not in idle]
    # An inner net must not join a pin of the tile by having its name.
    taken, names = {word.lower() for card in cards for word in card}, dict[str, str]()
    for pin in (*fit.stripes, *fit.pins):
        choices = ("inner_" * k + pin.lower() for k in count(1))
        names[pin.lower()] = next(choice for choice in choices if choice not in taken)
    names |= {pin.lower(): outer for pin, outer in pinout.items()}
    return "\n".join([
        f"* {name}, written by biofe-layout. Idle digital outputs are part of {tile.GROUND}.",
        f".subckt {name} {' '.join(pins)}",
        *(" ".join([card, *(names.get(w.lower(), w) for w in words)]) for card, *words in cards),
        *(line for line in subcircuit(name, (), added).splitlines() if line[0] == "X"),
        f".ends {name}\n",
    ])  # fmt: skip


def _with_turned_plate(card: list[str]) -> list[str]:
    """Magic takes a MIM's width along x, and netgen compares that with the card's."""
    if not any(word.lower().endswith((MIM.model, UPPER_MIM)) for word in card):
        return card
    other = {"w=": "l=", "l=": "w="}
    return [other.get(word[:2].lower(), word[:2]) + word[2:] for word in card]


@one_thread()
def _predicted(made: Opened, spec: Spec) -> Report:
    """From the tile's own extraction, with the verdict of a build."""
    table = corner_table.Table()
    if spec.generator.probes:
        table = corner_table.table(open_amplifier(made).chip(), spec.ranges, spec.targets)
    typical = table.typical if table.rows else made.figures_of_cell()
    # The build's area, and an amplifier's closed forms, are not the tile's to change.
    wanted = {figure: target for figure, target in spec.targets.items() if figure in typical}
    results = targets.judged(wanted, typical, table.solved)
    faults = [*table.faults, *targets.missed(results)]
    spread = {"spread": table.spread(typical)} if table.rows else {}
    return {"predicted": typical, **spread, "targets": results, "faults": faults}
