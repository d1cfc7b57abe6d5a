"""The commands that predict and simulate a build, and that sweep a spec."""

from pathlib import Path
from typing import Annotated

import typer

import biofe_layout as api
from biofe_layout.cli.output import Force, Json, Meter, finish, note, passed_on
from biofe_layout.process.documents import parse_yaml
from biofe_layout.report import printout as present

Folder = Annotated[Path, typer.Argument(help="A build, or an exported tile.")]
Corner = Annotated[
    str,
    typer.Option(help="tt, ss, ff, sf or fs; or ll, hh, hl or lh for resistors and capacitors."),
]
Temperature = Annotated[float, typer.Option(help="In Celsius.")]
Supply = Annotated[str | None, typer.Option(metavar="VOLTS", help="In place of the spec's.")]
Seed = Annotated[
    int | None, typer.Option(help="Picks a chip's mismatch; without it there is none.")
]
Setting = Annotated[
    int | None,
    typer.Option(help="A gain code, or the index of a bandwidth; the bench's by default."),
]
Load = Annotated[str | None, typer.Option(metavar="FARADS", help="On each output.")]
LoadResistance = Annotated[
    str | None, typer.Option(metavar="OHMS", help="From each output to ground, or none.")
]
InputCapacitance = Annotated[
    str | None, typer.Option(metavar="FARADS", help="Of each input's pad and trace.")
]
Offset = Annotated[str | None, typer.Option(metavar="VOLTS", help="DC between the inputs.")]
Electrodes = Annotated[
    str | None, typer.Option(metavar="KIND", help="Put the inputs on a body: wet, dry or none.")
]
Schematic = Annotated[bool, typer.Option("--schematic", help="Take the netlist before layout.")]
Jobs = Annotated[int | None, typer.Option(help="Processes at once; one for each core by default.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster, and not processes.")
]


def predict(
    context: typer.Context,
    folder: Folder,
    corner: Corner = "tt",
    temperature: Temperature = 27.0,
    supply: Supply = None,
    monte_carlo: Annotated[int, typer.Option(metavar="N", help="Draws of mismatch.")] = 0,
    seed: Seed = None,
    setting: Setting = None,
    load: Load = None,
    load_resistance: LoadResistance = None,
    input_capacitance: InputCapacitance = None,
    offset: Offset = None,
    electrodes: Electrodes = None,
    tier: Annotated[
        str, typer.Option(help="behavioural, or transistor, which needs ngspice.")
    ] = "behavioural",
    corners: Annotated[
        bool, typer.Option("--corners", help="Also over the corners and the spec's conditions.")
    ] = False,
    explain: Annotated[
        bool, typer.Option("--explain", help="Also what each parasitic costs.")
    ] = False,
    schematic: Schematic = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Small-signal and noise figures, from the extracted layout."""
    with Meter() as meter:
        found = api.predict(**passed_on(context), progress=meter)
    text = present.prediction(found.figures, found.details)
    finish(as_json, found.figures | found.details, text, found.problems)


def sim(
    context: typer.Context,
    folder: Folder,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="For the decks; DIR/sim by default.")
    ] = None,
    engine: Annotated[
        str, typer.Option(help="builtin, or ngspice for a second opinion.")
    ] = "builtin",
    corner: Corner = "tt",
    temperature: Temperature = 27.0,
    supply: Supply = None,
    seed: Seed = None,
    setting: Setting = None,
    load: Load = None,
    load_resistance: LoadResistance = None,
    input_capacitance: InputCapacitance = None,
    offset: Offset = None,
    electrodes: Electrodes = None,
    frequency: Annotated[
        str | None, typer.Option(help="Of the tone; bench.f_test by default.")
    ] = None,
    amplitude: Annotated[
        str | None, typer.Option(help="Of the tone, peak; by default for 0.2 V at the output.")
    ] = None,
    ripple: Annotated[bool, typer.Option(help="Also run with the ripple loop on and off.")] = True,
    schematic: Schematic = False,
    recording: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Play CSV, EDF, BDF or WFDB; `ecg` is a synthetic beat."),
    ] = None,
    channel: Annotated[
        str | None, typer.Option(metavar="NAME", help="The recording's channel, if it has several.")
    ] = None,
    rate: Annotated[
        str | None, typer.Option(metavar="HZ", help="Its sample rate, if the file does not say.")
    ] = None,
    unit: Annotated[
        str | None, typer.Option(help="Its unit, such as mV or 0.5uV, if the file does not say.")
    ] = None,
    duration: Annotated[str | None, typer.Option(help="Play only this many seconds.")] = None,
    noise: Annotated[
        bool, typer.Option("--noise", help="Add the amplifier's own noise, from the seed.")
    ] = False,
    mains: Annotated[
        str | None, typer.Option(metavar="VOLTS", help="Add hum of this peak to the recording.")
    ] = None,
    mains_common: Annotated[
        str | None, typer.Option(metavar="VOLTS", help="Add hum of this peak to both inputs.")
    ] = None,
    mains_frequency: Annotated[str, typer.Option(metavar="HZ", help="Of the hum.")] = "50",
    limit: Annotated[float, typer.Option(help="Give up after this many seconds.")] = 3600.0,
    jobs: Jobs = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Large-signal figures, from transients of the extracted layout."""
    with Meter() as meter:
        found = api.sim(**passed_on(context), progress=meter)
    note(*found.details.get("warnings", ()))
    text = f"{present.simulation(found.figures, found.details)}\n\nWritten to {found.folder}"
    finish(as_json, found.figures | found.details, text, found.problems)


def sweep(
    context: typer.Context,
    target: Annotated[str, typer.Argument(help="A preset's name, or a spec file.")],
    over: Annotated[
        list[str], typer.Option(metavar="KEY=A,B,C", help="A parameter's values; may be repeated.")
    ],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="The folder; out/NAME_sweep by default.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Many builds, one table. Run it again to resume."""
    values = {}
    for option in over:
        key, equals, listed = option.partition("=")
        if not equals or key in values:
            cause = "it is given twice" if equals else "no values"
            raise api.SpecError(f"--over {key}: {cause}. Allowed: KEY=A,B,C, as in gain=34,40,46.")
        values[key] = parse_yaml(f"[{listed}]", f"--over {key}")
    with Meter() as meter:
        found = api.sweep(over=values, **passed_on(context, "over"), progress=meter)
    text = f"{present.swept(found.rows)}\n\nWritten to {found.folder}"
    finish(as_json, {"rows": found.rows}, text, found.problems)
