"""Runs a deck with the foundry's models, and reads the vectors that it wrote."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import numpy as np

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.programs import model_library_or_stand_in, program, run

SETTINGS = "set ngbehavior=hsa\nset ng_nomodcheck\nset num_threads=1\nset filetype=binary\n"


def preamble(title: str, conditions: Conditions) -> list[str]:
    library = model_library_or_stand_in()
    resistors = library.parents[1] / "rescap/sky130_fd_pr__model__res.model.spice"
    return [
        f"* {title}",
        f'.lib "{library}" {conditions.corner}',
        *([f'.include "{resistors}"'] if resistors.is_file() or not library.is_file() else []),
        f".temp {conditions.celsius:g}",
    ]


def run_deck(
    deck: Path, limit: float, waiting: Callable[[], None] = lambda: None, raw: str = ""
) -> str:
    """In the deck's folder, where `ngspice -b DECK` does the same. Returns the log."""
    (deck.parent / ".spiceinit").write_text(SETTINGS, encoding="utf-8")
    command = [program("ngspice"), "-b", deck.name, *(["-r", raw] if raw else [])]
    return run(command, limit, deck.parent, log=deck.with_suffix(".log"), waiting=waiting)


def complaint(log: str) -> str:
    """The lines of a log that say what went wrong."""
    words = ("error", "too small", "singular", "unknown", "could not", "can't")
    lines = [line.strip() for line in log.splitlines() if any(w in line.lower() for w in words)]
    return " ".join(list(dict.fromkeys(lines))[:3]) or log[-300:].strip()


def _header(file: BinaryIO) -> list[str]:
    """The vectors' names. The file is left at their values."""
    names: list[str] = []
    for line in file:
        if line == b"Binary:\n":
            return names
        names += (
            [line.split()[1].decode()] if line.startswith(b"\t") and line.endswith(b"\n") else []
        )
    return []


def last_time(path: Path) -> float:
    """Of a raw file that may still be growing."""
    if not path.exists():
        return 0.0
    with path.open("rb") as file:
        width = 8 * len(_header(file))
        rows = (path.stat().st_size - file.tell()) // width if width else 0
        file.seek(max(0, rows - 1) * width, os.SEEK_CUR)
        return float(np.frombuffer(file.read(8))[0]) if rows else 0.0


def read_vectors(path: Path) -> dict[str, Floats]:
    """From a binary raw file of real values."""
    if not path.exists():
        return {}
    with path.open("rb") as file:
        names, values = _header(file), np.frombuffer(file.read())
    return dict(zip(names, values.reshape(-1, len(names)).T, strict=True)) if names else {}
