"""The commands that check any SKY130 layout."""

import sys
from collections import Counter
from dataclasses import asdict
from itertools import zip_longest
from pathlib import Path
from typing import Annotated, Literal

import typer

import biofe_layout as api
from biofe_layout.cli.output import Force, Json, finish, note
from biofe_layout.process.units import format_quantity
from biofe_layout.report.printout import table
from biofe_layout.verify.reading import MAX_SHAPES

Layout = Annotated[Path, typer.Argument(help="GDS or OASIS, gzipped or not.")]
Top = Annotated[str | None, typer.Option(help="The cell; by default the file's one top cell.")]
Rules = Annotated[Path | None, typer.Option(help="YAML with more layers, rules and waivers.")]
MaxShapes = Annotated[int, typer.Option(min=1, help="Refuse a layout with more shapes when flat.")]
_NETS_SHOWN = 12


def drc(
    layout: Layout,
    top: Top = None,
    markers: Annotated[Path | None, typer.Option(help="Write a .lyrdb for KLayout.")] = None,
    rules: Rules = None,
    max_shapes: MaxShapes = MAX_SHAPES,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Design rules and antenna ratios, on any SKY130 layout."""
    found = api.drc(layout, top, rules=rules, markers=markers, max_shapes=max_shapes, force=force)
    faults = [*found.violations, *found.antenna]
    verdict = f"{len(found.violations)} violations, {len(found.antenna)} antenna faults"
    lines = [f"{found.top}: {verdict}" + f", {len(found.waived)} waived" * bool(found.waived)]
    for kind, counts in (
        ("", Counter((v.rule, v.message) for v in found.violations)),
        ("", Counter((v.rule, "antenna ratio") for v in found.antenna)),
        ("waived: ", Counter((v.rule, v.reason) for v in found.waived)),
        ("advice: ", Counter((v.rule, v.message) for v in found.advice)),
    ):
        lines += [f"{count:6}  {rule:10} {kind}{text}" for (rule, text), count in counts.items()]
    if found.unchecked_layers:
        unchecked = ", ".join(found.unchecked_layers)
        print(f"NOT CHECKED layers with no rules: {unchecked}", file=sys.stderr)
    note(*(f"a waiver of {w.rule} covers nothing: {w.reason}" for w in found.unused_waivers))
    # The first few are printed, so each rule gets its turn.
    by_rule = (
        [v for v in faults if v.rule == rule] for rule in dict.fromkeys(v.rule for v in faults)
    )
    problems = [str(v) for turn in zip_longest(*by_rule) for v in turn if v]
    finish(as_json, {"clean": found.clean, **asdict(found)}, "\n".join(lines), problems)


def deck(
    output: Annotated[Path, typer.Option("-o", "--output", help="The .drc file to write.")],
    rules: Rules = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Write the design rules as a deck for a stock KLayout."""
    api.drc_deck(output, rules=rules, force=force)
    how = f"klayout -b -r {output} -rd input=LAYOUT.gds -rd report=MARKERS.lyrdb"
    finish(as_json, {"deck": str(output)}, f"Written. Run it with: {how}")


def lvs(
    layout: Layout,
    netlist: Annotated[Path, typer.Argument(help="The schematic, as SPICE.")],
    top: Top = None,
    subckt: Annotated[str | None, typer.Option(help="If it is not named as the cell is.")] = None,
    tolerance: Annotated[float, typer.Option(help="The share by which sizes may differ.")] = 0.01,
    strict: Annotated[
        bool, typer.Option("--strict", help="Fail a pin in pieces, and a net joined by a well.")
    ] = False,
    max_shapes: MaxShapes = MAX_SHAPES,
    as_json: Json = False,
) -> None:
    """Layout against schematic."""
    found = api.lvs(
        layout, netlist, top,
        subcircuit=subckt, tolerance=tolerance, strict=strict, max_shapes=max_shapes,
    )  # fmt: skip
    note(*found.notes)
    text = f"{found.top}: " + ("match" if found.match else f"{len(found.differences)} differences")
    finish(as_json, {"match": found.match, **asdict(found)}, text, found.differences)


def pex(
    layout: Layout,
    output: Annotated[Path, typer.Option("-o", "--output", help="The netlist to write.")],
    top: Top = None,
    schematic: Annotated[
        Path | None, typer.Option(help="Take the order of pins and the names of nets from it.")
    ] = None,
    resistance: Annotated[
        Literal["auto", "all", "none"], typer.Option(help="Which nets get their wires' resistors.")
    ] = "auto",
    max_shapes: MaxShapes = MAX_SHAPES,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """A netlist with estimated parasitics, for ngspice."""
    found = api.pex(
        layout, output, top,
        schematic=schematic, resistance=resistance, max_shapes=max_shapes, force=force,
    )  # fmt: skip
    note(*found.notes)
    # A net with several labels is shown once, under the first of its names.
    distinct = {id(net): (name, net) for name, net in reversed(found.nets.items())}.values()
    rows = [
        [name, format_quantity(net.capacitance_f, "F"), format_quantity(net.resistance_ohm, "Ω")]
        for name, net in sorted(distinct, key=lambda item: -item[1].capacitance_f)
    ]
    shown = table([["net", "capacitance", "resistance"], *rows[:_NETS_SHOWN]])
    text = f"{found.top}: {len(rows)} nets, the largest first\n{shown}\nWritten to {output}"
    document = {
        "top": found.top,
        "pins": found.pins,
        "nets": {name: asdict(net) for name, net in found.nets.items()},
        "notes": found.notes,
        "problems": found.problems,
    }
    finish(as_json, document, text, found.problems)
