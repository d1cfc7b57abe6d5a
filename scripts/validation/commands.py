"""The command line of scripts/validate.py."""

import argparse
import inspect
import os
import sys
import tempfile
from pathlib import Path

import biofe_layout as biofe
from validation import NoAnswer, public_files, running
from validation.benchmarks import speed, timing
from validation.generated import gallery, pages, tables

_GENERATED = {"docs": pages.write, "tables": tables.write, "gallery": gallery.write}


def _summary(thing: object) -> str:
    return " ".join((inspect.getdoc(thing) or "").split("\n\n")[0].split())


def _list(_: argparse.Namespace) -> bool:
    for name, suite in running.suites().items():
        print(f"run {name} ({suite.count}): {_summary(suite.case)}")
    for name, benchmark in speed.BENCHMARKS.items():
        print(f"benchmark {name}: {_summary(benchmark)}")
    return True


def _run(args: argparse.Namespace) -> bool:
    # The workers and the drivers read these.
    if args.public:
        os.environ["BIOFE_PUBLIC"] = str(args.public.resolve())
    if args.judges:
        os.environ["BIOFE_JUDGES"] = str(args.judges.resolve())
    with tempfile.TemporaryDirectory() as scratch:
        keep = (args.keep or Path(scratch)).resolve()
        return running.run(running.named(args.suites), args.only, args.jobs, keep)


def _benchmark(args: argparse.Namespace) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        # The first build compiles the kernels, which would flatter every ratio to it.
        timing.run([*timing.BIOFE, "build", "ccia_tcap", "-o", Path(folder, "warm")], 0)
        for name in args.names:
            speed.BENCHMARKS[name](Path(folder), args.repeats)
    return True


def _fetch(args: argparse.Namespace) -> bool:
    print(*public_files.fetch(args.to, args.source), sep="\n")
    return True


def _generate(args: argparse.Namespace) -> bool:
    _GENERATED[args.what]()
    return True


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        description="Repeats the figures of docs/validation.md.",
        epilog="Exit status: 0 all passed, 1 a case failed, 2 no answer.",
    )
    commands = top.add_subparsers(required=True)

    def command(name: str, action: object, words: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=words, description=words)
        added.set_defaults(action=action)
        return added

    command("list", _list, "name the suites and the benchmarks")
    fetch = command("fetch", _fetch, "get pinned copies of the public PDK files and layouts")
    fetch.add_argument("--from", dest="source", type=Path, help="a local folder that holds them")
    fetch.add_argument("--to", type=Path, default=public_files.FETCHED, help="default: .public")
    run = command("run", _run, "run suites, and print a line of JSON for each case")
    run.add_argument("suites", nargs="+", metavar="SUITE", help="GROUP/NAME, or a whole GROUP")
    run.add_argument("--only", type=int, nargs="+", help="just these cases of each suite")
    run.add_argument("--jobs", type=int, default=2)
    run.add_argument("--keep", type=Path, help="a folder that keeps builds and results for reuse")
    run.add_argument("--public", type=Path, help="the folder of public files")
    run.add_argument("--judges", type=Path, help="a folder with other `signoff` and `measure`")
    benchmark = command("benchmark", _benchmark, "time commands, and print a table of ratios")
    benchmark.add_argument("names", nargs="+", choices=speed.BENCHMARKS)
    benchmark.add_argument("--repeats", type=int, default=3, help="the median is shown")
    generate = command("generate", _generate, "write the parameters, the tables or the gallery")
    generate.add_argument("what", choices=_GENERATED)
    return top


def main(arguments: list[str] | None = None) -> int:
    args = parser().parse_args(arguments)
    try:
        return 0 if args.action(args) else 1
    except (NoAnswer, biofe.BiofeError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
