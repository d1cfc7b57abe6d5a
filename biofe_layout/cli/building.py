"""The commands that make a build: from parameters, or from targets."""

from pathlib import Path
from typing import Annotated

import typer

import biofe_layout as api
from biofe_layout.cli.analysis import Jobs
from biofe_layout.cli.output import Force, Json, Meter, finish, note, passed_on
from biofe_layout.process.documents import parse_yaml
from biofe_layout.report.summary import summary

Target = Annotated[str, typer.Argument(help="A preset's name, or a spec file.")]
Output = Annotated[
    Path | None, typer.Option("-o", "--output", help="The folder; out/NAME by default.")
]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Set a parameter.")
]
Datasheet = Annotated[bool, typer.Option(help="Write report.html.")]


def _overrides(settings: list[str] | None) -> dict[str, object]:
    overrides = {}
    for setting in settings or []:
        key, equals, value = setting.partition("=")
        if not equals:
            raise api.SpecError(f"--set {setting}: no value. Allowed: KEY=VALUE, as in gain=46dB.")
        overrides[key.strip()] = parse_yaml(value, f"--set {key}")
    return overrides


def _show(made: "api.Build", as_json: bool) -> None:
    finish(as_json, made.report, f"{summary(made.report)}\nWritten to {made.folder}", made.problems)


def build(
    target: Annotated[
        str, typer.Argument(help="A preset's name, a spec, a SPICE netlist or a .sch.")
    ],
    output: Output = None,
    settings: Settings = None,
    top: Annotated[str | None, typer.Option(metavar="CELL", help="A netlist's top cell.")] = None,
    constraints: Annotated[
        Path | None, typer.Option(help="A netlist's constraints, in place of those inferred.")
    ] = None,
    datasheet: Datasheet = True,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Draw, check, extract, predict and report."""
    made = api.build(
        target,
        output,
        _overrides(settings),
        datasheet=datasheet,
        force=force,
        top=top,
        constraints=constraints,
    )
    _show(made, as_json)


def size(
    context: typer.Context,
    target: Target,
    output: Output = None,
    settings: Settings = None,
    minimise: Annotated[
        str | None,
        typer.Option(
            "--minimise",
            "--minimize",
            help="power, area or noise; power for an amplifier by default.",
        ),
    ] = None,
    corners: Annotated[
        bool, typer.Option("--corners", help="Hold `at: typical` targets at corners too.")
    ] = False,
    confirm: Annotated[
        bool, typer.Option(help="Check with the transistor tier, if ngspice is there.")
    ] = True,
    datasheet: Datasheet = True,
    jobs: Jobs = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Choose parameters that meet the spec's targets after layout, then build."""
    try:
        with Meter() as meter:
            options = passed_on(context, "settings")
            made = api.size(
                parameters=_overrides(settings), **options, progress=meter, warn=meter.note
            )
    except KeyboardInterrupt as interrupt:
        note(*interrupt.args)
        raise
    _show(made, as_json)
