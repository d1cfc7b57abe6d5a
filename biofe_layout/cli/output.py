"""What every command shares. Exit: 0 good, 1 a check failed, 2 bad input."""

import json
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from biofe_layout.present.summary import shortened

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]


def finish(as_json: bool, document: object, text: str, problems: Sequence[str] = ()) -> None:
    print(json.dumps(document, indent=2) if as_json else text)
    for line in shortened(problems):
        print(f"FAILED {line}", file=sys.stderr)
    if problems:
        raise typer.Exit(1)


def table(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
