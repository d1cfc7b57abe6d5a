"""Asks somebody else's `signoff`, `same-circuit` and `measure`, which print JSON."""

import json
import os
import subprocess
import sys
from pathlib import Path

from validation import NoAnswer, public_files

_LIMIT_SECONDS = 7200


def named() -> Path | None:
    """Their folder, if `--judges` gave one."""
    return Path(os.environ["BIOFE_JUDGES"]) if "BIOFE_JUDGES" in os.environ else None


def _ask(program: Path, *arguments: object, **options: object) -> dict:
    command = [sys.executable, program, *arguments]
    for key, value in options.items():
        command += [f"--{key}"] if value is True else [f"--{key}={value}"] if value else []
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=_LIMIT_SECONDS, check=False
    )
    if done.returncode == 2 or not done.stdout:
        raise NoAnswer(done.stderr.strip())
    return json.loads(done.stdout)


def signoff(judges: Path, gds: Path, netlist: Path | None, top: str) -> dict:
    files = filter(None, [gds, netlist])
    return _ask(judges / "signoff", *files, top=top, deck=public_files.shuttle_deck())


def same_circuit(judges: Path, original: Path, extracted: Path, cell: str) -> dict:
    return _ask(judges / "same-circuit", original, extracted, cell=cell)


def measure(judges: Path, folder: Path, **options: object) -> dict:
    # As text, zero is an option's value too.
    given = {k: v if isinstance(v, bool | None) else str(v) for k, v in options.items()}
    return _ask(judges / "measure", folder, **given)
