"""Finds the suites, and runs their cases side by side."""

import json
import pkgutil
import sys
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from pathlib import Path

import biofe_layout as biofe
from biofe_layout.parallel import one_thread
from validation import NoAnswer
from validation import suites as groups


@dataclass(frozen=True)
class Suite:
    case: Callable[[Path, int], dict]
    """Takes the folder for kept results and the case's number. Its result holds `ok`."""
    count: int = 1
    together: Callable[[list[dict]], bool] | None = None
    """Judges all of its results at once, and prints their table."""


@cache
def suites() -> dict[str, Suite]:
    return {
        f"{group.name}/{name}": suite
        for group in pkgutil.iter_modules(groups.__path__)
        for name, suite in import_module(f"{groups.__name__}.{group.name}").SUITES.items()
    }


def named(words: Sequence[str]) -> dict[str, Suite]:
    found = {}
    for word in words:
        some = {name: s for name, s in suites().items() if word in (name, name.split("/")[0])}
        if not some:
            raise NoAnswer(f"no suite is named {word}. `validate.py list` names them.")
        found |= some
    return found


@one_thread()
def _run_case(keep: Path, job: tuple[str, int]) -> dict:
    try:
        result = suites()[job[0]].case(keep, job[1])
    except (biofe.BiofeError, NoAnswer) as error:
        result = {"ok": False, "error": str(error)}
    return {"suite": job[0], "index": job[1], **result, "ok": bool(result["ok"])}


def run(chosen: Mapping[str, Suite], only: Sequence[int] | None, jobs: int, keep: Path) -> bool:
    cases = [(name, k) for name, s in chosen.items() for k in range(s.count)]
    cases = [case for case in cases if not only or case[1] in only]
    if not cases:
        raise NoAnswer("--only names no case of these suites.")
    keep.mkdir(parents=True, exist_ok=True)
    results = []
    with ProcessPoolExecutor(max(jobs, 1)) as pool:
        for result in pool.map(partial(_run_case, keep), cases):
            print(json.dumps(result), flush=True)
            results.append(result)
    failed = sum(not result["ok"] for result in results)
    print(f"{len(results) - failed} passed, {failed} failed", file=sys.stderr)
    for name, suite in chosen.items():
        own = [r for r in results if r["suite"] == name and "error" not in r]
        if suite.together and len(own) == suite.count and not suite.together(own):
            print(f"{name} fails as a whole", file=sys.stderr)
            failed += 1
    return not failed
