"""What the long validations share: builds and transients that are kept, and the command line."""

import argparse
import hashlib
import json
import shutil
import sys
import tempfile
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import judges

import biofe_layout as biofe
from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.parallel import one_thread

Suites = Mapping[str, tuple[Callable[[Path, int], dict], int]]
"""For each name, what runs one case, and how many there are."""


@cache
def built(keep: Path, preset: str, **parameters: object) -> biofe.Build:
    with tempfile.TemporaryDirectory() as scratch:
        # Other processes may be reading the kept one.
        made = biofe.build(preset, scratch, parameters, datasheet=False)
        folder = keep / hashlib.sha256(made.gds.read_bytes()).hexdigest()[:12]
        folder.mkdir(exist_ok=True)
        for path in Path(scratch).iterdir():
            if path.is_file() and not (folder / path.name).exists():
                (folder / path.name).write_bytes(path.read_bytes())
    return biofe.Build(folder, made.report)


def kept(made: biofe.Build, key: object, run: Callable[[], dict]) -> dict:
    digest = hashlib.sha256(json.dumps([key, made.report.get("bench")]).encode()).hexdigest()
    path = made.folder / f"{digest[:12]}.json"
    if not path.exists():
        path.write_text(json.dumps(run()))
    return json.loads(path.read_text())


def measured(
    made: biofe.Build, *options: object, netlist: str = "", bench: Bench | None = None
) -> dict:
    """By the judge. A `netlist` or a `bench` takes the place of the build's own."""
    report = made.report | ({"bench": bench.reported()} if bench else {})

    def run() -> dict:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            shutil.copy(made.gds, folder)
            (folder / "report.json").write_text(json.dumps(report))
            (folder / "given.spice").write_text(netlist)
            given = ("--netlist", folder / "given.spice") if netlist else ()
            return judges.measure(folder, "--limit", 7000, *options, *given)

    return kept(made, [options, netlist, report["bench"]], run)


@one_thread()
def _run(suites: Suites, keep: Path, job: tuple[str, int]) -> dict:
    try:
        result = suites[job[0]][0](keep, job[1])
    except (biofe.BiofeError, RuntimeError) as error:
        result = {"ok": False, "error": str(error)}
    return {"suite": job[0], "index": job[1], **result, "ok": bool(result["ok"])}


def main(suites: Suites, description: str) -> int:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of: {', '.join(suites)}")
    parser.add_argument("--only", type=int, nargs="+", help="run just these cases of each suite")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder for builds and results")
    args = parser.parse_args()
    if unknown := set(args.suites) - set(suites):
        parser.error(f"no suite named {', '.join(unknown)}")
    jobs = [(s, k) for s in args.suites or suites for k in args.only or range(suites[s][1])]
    results = []
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(args.jobs) as pool:
        keep = args.keep or Path(scratch)
        keep.mkdir(parents=True, exist_ok=True)
        for result in pool.map(partial(_run, suites, keep), jobs):
            print(json.dumps(result), flush=True)
            results.append(result)
    failed = sum(not result["ok"] for result in results)
    print(f"{len(jobs) - failed} passed, {failed} failed", file=sys.stderr)
    return int(failed > 0)
