"""The commands that hand a design to other tools."""

from pathlib import Path
from typing import Annotated

import typer

import biofe_layout as api
from biofe_layout.cli.output import Force, Json, finish, note
from biofe_layout.report.printout import prediction, table

export = typer.Typer(help="Write a build for a shuttle.", no_args_is_help=True)
install = typer.Typer(help="Make the cells available in another tool.", no_args_is_help=True)


def view(
    target: Annotated[Path, typer.Argument(help="A build, an exported tile, or a layout file.")],
    top: Annotated[
        str | None, typer.Option(help="The cell to check, if a file has several.")
    ] = None,
) -> None:
    """Open in KLayout, with SKY130 colours and DRC markers."""
    api.view(target, top, say=note)


def schema() -> None:
    """Print the JSON Schema of a spec, for an editor."""
    finish(True, api.schema(), "")


@export.command()
def tinytapeout(
    folder: Annotated[Path, typer.Argument(help="A folder that `biofe build` wrote.")],
    output: Annotated[Path, typer.Option("-o", "--output", help="The project's folder.")],
    author: Annotated[str | None, typer.Option(help="For info.yaml.")] = None,
    name: Annotated[
        str | None, typer.Option(help="The top cell; by default one that is unique.")
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """A project for Tiny Tapeout, in the smallest analog tile that fits."""
    made = api.export_tinytapeout(folder, output, author=author, name=name, force=force)
    report = made.report
    # The export's modules take a while to load, which other commands must not wait for.
    from biofe_layout.interop.tinytapeout.papers import supply_words

    parts = [
        f"{report['name']}: {report['tiles']} tiles, at the shuttle's {supply_words(report)}",
        table(map(list, report["pinout"].items())),
        prediction(
            report["predicted"], {"warnings": list(dict.fromkeys([*report["notes"], *made.notes]))}
        ),
        f"Written to {made.folder}",
    ]
    finish(as_json, report | {"warnings": made.notes}, "\n\n".join(parts), made.problems)


@install.command()
def klayout(
    home: Annotated[
        Path | None, typer.Option(help="KLayout's settings folder, if it is not the usual one.")
    ] = None,
    force: Force = False,
) -> None:
    """The cells as PCells, in KLayout's library `biofe`."""
    path = api.install_klayout(home, force=force)
    print(f"Wrote {path}. Restart KLayout to get the library `biofe`.")
