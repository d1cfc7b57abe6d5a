"""What every command shares. Exit: 0 good, 1 a check failed, 2 bad input."""

import json
import sys
import time
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from biofe_layout.parallel import cores
from biofe_layout.report.summary import shortened

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that are not its own.")]


def passed_on(context: typer.Context, *but: str) -> dict[str, Any]:
    """A command's options, which the Python API takes by the same names."""
    options = {key: value for key, value in context.params.items() if key not in (*but, "as_json")}
    return options | ({"jobs": cores()} if options.get("jobs", 0) is None else {})


def note(*lines: str) -> None:
    for line in lines:
        print(f"Note: {line}", file=sys.stderr, flush=True)


def finish(as_json: bool, document: object, text: str, problems: Sequence[str] = ()) -> None:
    print(json.dumps(document, indent=2) if as_json else text)
    for line in shortened(problems):
        print(f"FAILED {line}", file=sys.stderr)
    if problems:
        raise typer.Exit(1)


class Meter:
    """Shows progress on standard error: in place on a terminal, and else a line for each tenth."""

    def __init__(self) -> None:
        self._started: dict[str, float] = {}
        self._last, self._is_terminal = ("", 0), sys.stderr.isatty()

    def __enter__(self) -> "Meter":
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_terminal and self._started:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def note(self, line: str) -> None:
        self.__exit__()
        note(line)

    def __call__(self, title: str, done: float) -> None:
        elapsed = time.monotonic() - self._started.setdefault(title, time.monotonic())
        left = f", about {elapsed * (1 - done) / done:.0f} s left" if elapsed > 2 and done else ""
        line = f"{title}: {done:.0%}{left}" if done else f"{title} ..."
        if self._is_terminal:
            print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)
        elif self._last != (title, int(10 * done)):
            print(line, file=sys.stderr, flush=True)
        self._last = title, int(10 * done)
