"""Each command is a thin call into the Python API."""

import atexit
import gc
import os
import sys
from contextlib import suppress
from dataclasses import asdict
from typing import Annotated

import typer

import biofe_layout as api
from biofe_layout.cli import analysis, building, checking, handover
from biofe_layout.cli.output import Json, finish
from biofe_layout.flow.folder.stopping import unwinding
from biofe_layout.report.printout import table

app = typer.Typer(
    help="Layouts and netlists of biopotential amplifiers on SKY130.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


for maker in (building.build, building.size):
    app.command()(maker)


@app.command("list")
def list_generators(
    generator: Annotated[str | None, typer.Argument(help="Show this one's parameters.")] = None,
    as_json: Json = False,
) -> None:
    """Generators and presets, or one generator's parameters."""
    from biofe_layout.library.registry import presets, shown_default

    if generator is None:
        text = table([["generator", "makes"], *map(list, api.generators().items())])
        document = {"generators": api.generators(), "presets": list(presets())}
        finish(as_json, document, f"{text}\n\nPresets: {', '.join(presets())}")
        return
    found = api.parameters(generator)
    rows = [["parameter", "default", "allowed", ""]]
    rows += ([p.name, shown_default(p), p.allowed, p.description] for p in found)
    finish(as_json, {"generator": generator, "parameters": list(map(asdict, found))}, table(rows))


for command in (
    checking.drc,
    checking.deck,
    checking.lvs,
    checking.pex,
    analysis.predict,
    analysis.sim,
    analysis.sweep,
):
    app.command()(command)
for handler in (handover.view, handover.schema):
    app.command()(handler)
app.add_typer(handover.export, name="export")
app.add_typer(handover.install, name="install")


@app.command()
def signoff(folder: analysis.Folder, as_json: Json = False) -> None:
    """Check a build with Magic and netgen, from the PDK at $PDK_ROOT."""
    result = api.signoff(folder)
    text = (
        f"Magic: {len(result.drc)} DRC faults, {len(result.antenna)} antenna faults   "
        f"netgen: {'mismatch' if result.lvs else 'match'}"
    )
    problems = [*map(str, result.drc), *map(str, result.antenna), *result.lvs]
    finish(as_json, {"clean": result.clean, **asdict(result)}, text, problems)


@app.command()
def doctor(as_json: Json = False) -> None:
    """Which outside tools were found, and how to install the rest."""
    tools = api.doctor()
    rows = [["tool", "state", "needed for", ""]]
    for tool in tools:
        state = (
            (tool.version or "found") if tool.found else "too old" if tool.version else "missing"
        )
        rows.append(
            [tool.name, state, tool.purpose, (tool.path or "") if tool.found else tool.advice]
        )
    text = f"{table(rows)}\n\n`biofe build` needs none of these."
    finish(as_json, {"tools": list(map(asdict, tools))}, text)


def main() -> None:
    # The matrices here are small, and on them OpenBLAS's threads only wait for each other.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Collecting after every 700 objects costs a tenth of the time that the imports take.
    gc.set_threshold(200_000)
    # A console that cannot show Ω must not turn a good build into a traceback.
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="replace")
    try:
        try:
            with unwinding():
                app(prog_name="biofe")
        finally:
            _flush()
            # The interpreter would otherwise walk all that it has imported, as it ends.
            atexit.register(gc.freeze)
    except api.BiofeError as error:
        _stop(str(error), 1 if isinstance(error, api.RoutingError | api.CircuitError) else 2)
    except OSError as error:
        _stop(f"{error.filename or 'cannot write the output'}: {error.strerror or error}.", 2)


def _flush() -> None:
    """Left to the interpreter's exit, a full disk would be an exception that nobody catches."""
    try:
        print(end="", flush=True)
    except OSError:
        with suppress(OSError):
            sys.stdout.close()
        raise


def _stop(message: str, status: int) -> None:
    with suppress(OSError):
        print(f"biofe: {message}", file=sys.stderr)
    sys.exit(status)
