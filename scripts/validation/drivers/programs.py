"""Finds an outside program, and runs it with a time limit."""

import os
import shutil
import subprocess
from pathlib import Path

from validation import NoAnswer, public_files

# Debian gives the name netgen to a mesh generator.
_NAMES = {"netgen": ("netgen-lvs", "netgen")}
# Magic now and then crashes on memory that it has not written. The second attempt has that zeroed.
_ZEROED_HEAP = {"MALLOC_PERTURB_": "255", "GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"}


def run(
    name: str, *arguments: object, work: Path, limit: float = 3600, env: dict | None = None
) -> str:
    """Returns all that it printed. $MAGIC and the like say where a program is."""
    names = [os.environ[name.upper()]] if name.upper() in os.environ else _NAMES.get(name, [name])
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        raise NoAnswer(f"{name} is not installed. `biofe doctor` says how to get it.")
    try:
        return subprocess.run(
            [Path(path).absolute(), *map(str, arguments)],
            cwd=work,
            env=os.environ | (env or {}),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            timeout=limit,
            check=False,
        ).stdout
    except subprocess.TimeoutExpired:
        raise NoAnswer(f"{name} had not finished after {limit:g} s.") from None


def magic(script: str, work: Path) -> str:
    """The grid is set to 5 nm first, or Magic finds contact faults that are not there."""
    (work / "job.tcl").write_text(f"scalegrid 1 2\n{script}\nputs ALL-DONE\nquit -noprompt\n")
    tech = public_files.file(public_files.MAGIC_TECH).resolve()
    options = "-dnull", "-noconsole", "-norcfile", "-T", tech
    for heap in ({}, _ZEROED_HEAP):
        if "ALL-DONE" in (log := run("magic", *options, "job.tcl", work=work, env=heap)):
            return log
    raise NoAnswer(f"Magic stopped early: {log[-400:].strip()}")
