"""Time and peak memory, each command in a fresh process, as ratios within this run. POSIX only.

builds: `biofe build` of each preset, against `biofe list`, which only starts up.
predict: the amplifier's prediction in each tier and with 200 draws.
deck: `biofe drc` against the shuttle's deck at $SHUTTLE_DECK, on each real layout.
scale: `drc`, `lvs` and `pex` on ten copies of a layout, against one.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import klayout.db as kdb
import subjects

import biofe_layout as biofe
from biofe_layout.parallel import cores
from biofe_layout.tech.process import LAYERS
from biofe_layout.tools import program

_BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024
_BIOFE = [sys.executable, "-m", "biofe_layout"]
# A child's peak memory starts from its parent's, so each job is started by a small process.
_LAUNCHER = """
import os, subprocess, sys
job = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(job.pid, 0)
print(os.waitstatus_to_exitcode(status), usage.ru_maxrss)
"""


def run(command: list, worst_status: int) -> tuple[float, float]:
    started = time.perf_counter()
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    status, peak = map(int, subprocess.check_output(launch).split())
    if not 0 <= status <= worst_status:
        raise SystemExit(f"{' '.join(launch[4:])} exited with {status}")
    return time.perf_counter() - started, peak * _BYTES_PER_RSS_UNIT / 1e6


def medians(commands: list[list], repeats: int, worst_status: int = 0) -> list[list[float]]:
    """Seconds and megabytes of each. They take turns, so that a busy moment hits all alike."""
    rounds = [[run(command, worst_status) for command in commands] for _ in range(repeats)]
    return [
        [statistics.median(column) for column in zip(*job, strict=True)]
        for job in zip(*rounds, strict=True)
    ]


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def header(*titles: str) -> None:
    print(f"\n| {' | '.join(titles)} |\n{'|---' * len(titles)}|")


def builds(folder: Path, repeats: int) -> None:
    jobs = {"start-up": ["list"]} | {p: ["build", p, "-o", folder] for p in biofe.generators()}
    jobs["ccia_tcap, no datasheet"] = [*jobs["ccia_tcap"], "--no-datasheet"]
    found = medians([[*_BIOFE, *job] for job in jobs.values()], repeats)
    header("Job", "Seconds", "x start-up", "Peak MB", "x start-up")
    for name, (s, mb) in zip(jobs, found, strict=True):
        row(name, f"{s:.2f}", f"{s / found[0][0]:.1f}", f"{mb:.0f}", f"{mb / found[0][1]:.1f}")


def predict(folder: Path, repeats: int) -> None:
    made = biofe.build("ccia_tcap", folder)
    jobs = {
        "Behavioural tier": {},
        "Transistor tier": {"tier": "transistor"},
        "200 draws": {"monte_carlo": 200, "jobs": cores()},
    }

    def timed(options: dict) -> float:
        started = time.perf_counter()
        biofe.predict(made.folder, **options)
        return time.perf_counter() - started

    rounds = [list(map(timed, jobs.values())) for _ in range(repeats)]
    found = [statistics.median(job) for job in zip(*rounds, strict=True)]
    ((command, _),) = medians([[*_BIOFE, "predict", made.folder]], repeats)
    header("Prediction", "Seconds", "x behavioural")
    for name, s in zip([*jobs, "The command, with its start-up"], [*found, command], strict=True):
        row(name, f"{s:.2f}", f"{s / found[0]:.1f}")


def deck(folder: Path, repeats: int) -> None:
    if "SHUTTLE_DECK" not in os.environ:
        raise SystemExit("set SHUTTLE_DECK to a copy of sky130A_mr.drc")
    header("Layout", "Deck, seconds", "`biofe drc`, seconds", "x faster")
    for name in subjects.REAL:
        gds, top, _ = subjects.real(name)
        # As the judge runs it.
        settings = {"input": gds, "top_cell": top, "report": folder / "deck.lyrdb", "thr": 1}
        settings |= dict.fromkeys(("feol", "beol", "offgrid"), "true")
        theirs = [program("klayout"), "-b", "-r", os.environ["SHUTTLE_DECK"]]
        theirs += [word for key, value in settings.items() for word in ("-rd", f"{key}={value}")]
        ours = [*_BIOFE, "drc", gds, "--top", top, "--markers", folder / "ours.lyrdb"]
        (slow, _), (fast, _) = medians([theirs, ours], repeats, worst_status=1)
        row(f"`{top}`", f"{slow:.2f}", f"{fast:.2f}", f"{slow / fast:.1f}")


def repeated(gds: Path, cell: str, netlist: str, copies: int, folder: Path) -> tuple[Path, Path]:
    """Copies in rows of five, with no pins, so that LVS must also tell the copies apart."""
    layout = kdb.Layout()
    layout.read(str(gds))
    unit, top = layout.cell(cell), layout.create_cell("many")
    box, substrate = unit.bbox().enlarged(20_000), LAYERS["pwell_pin"]
    for k in range(copies):
        # Rows and columns are out of line, as unrelated blocks would be.
        shift = kdb.Trans(k % 5 * box.width() + 35 * k, k // 5 * box.height() + 55 * k)
        top.insert(kdb.CellInstArray(unit.cell_index(), shift))
    label = kdb.Text("ground", unit.bbox().left - 500, unit.bbox().bottom - 500)
    top.shapes(layout.layer(substrate.number, substrate.datatype)).insert(label)
    top.write(str(folder / f"{copies}.gds"))

    pins = next(line for line in netlist.splitlines() if line.startswith(".subckt")).split()[2:]
    ground = next(pin for pin in pins if pin.lower() in ("vss", "vgnd"))
    calls = (
        f"X{k} {' '.join('ground' if pin == ground else f'{pin}_{k}' for pin in pins)} {cell}\n"
        for k in range(copies)
    )
    text = f"{netlist}\n.subckt many ground\n{''.join(calls)}.ends\n"
    (folder / f"{copies}.spice").write_text(text)
    return folder / f"{copies}.gds", folder / f"{copies}.spice"


def scale(folder: Path, repeats: int) -> None:
    made = biofe.build("ccia_tcap", folder / "amplifier")
    cases = [(made.gds, "ccia_tcap", made.netlist.read_text())]
    for gds, top, _ in map(subjects.real, ("flash", "array")):
        lines = biofe.pex(gds, resistance="none").netlist.splitlines()
        devices = (
            line for line in lines if not line.startswith(("C", "Dwell", ".model", "Rfloat"))
        )
        cases.append((gds, top, "\n".join(devices)))
    header("Layout", "Command", "Seconds", "x for ten", "Peak MB", "x for ten")
    for gds, top, netlist in cases:
        files = [repeated(gds, top, netlist, copies, folder) for copies in (1, 10)]
        for name, worst_status in (("drc", 1), ("lvs", 0), ("pex", 0)):
            commands = [
                [
                    *_BIOFE,
                    name,
                    layout,
                    *{"lvs": [spice], "pex": ["-o", folder / "x"]}.get(name, []),
                ]
                for layout, spice in files
            ]
            (s, mb), (s10, mb10) = medians(commands, repeats, worst_status)
            row(
                f"`{top}`",
                f"`{name}`",
                f"{s:.2f}",
                f"{s10 / s:.1f}",
                f"{mb:.0f}",
                f"{mb10 / mb:.1f}",
            )


def main() -> None:
    suites = {suite.__name__: suite for suite in (builds, predict, deck, scale)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of: {', '.join(suites)}")
    parser.add_argument("--repeats", type=int, default=3, help="the median is shown")
    args = parser.parse_args()
    if unknown := set(args.suites) - set(suites):
        parser.error(f"no suite named {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        for name in args.suites or suites:
            suites[name](Path(folder), args.repeats)


if __name__ == "__main__":
    main()
