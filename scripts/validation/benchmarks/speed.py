"""The benchmarks. Each command runs in a fresh process."""

import json
import statistics
import time
from pathlib import Path

import klayout.db as kdb

import biofe_layout as biofe
from biofe_layout.parallel import cores
from biofe_layout.process.technology import LAYERS
from biofe_layout.programs import program
from validation import public_files
from validation.benchmarks.clusters import cluster
from validation.benchmarks.own_circuits import align, devices, netlists
from validation.benchmarks.peer import peer
from validation.benchmarks.solver import engines, front_end, recording, release
from validation.benchmarks.timing import BIOFE, header, medians, row
from validation.drivers import signoff
from validation.suites.sizing import feasible_spec


def builds(folder: Path, repeats: int) -> None:
    """`biofe build` of each preset, against `biofe list`, which only starts up."""
    jobs = {"start-up": ["list"]} | {p: ["build", p, "-o", folder] for p in biofe.generators()}
    jobs["ccia_tcap, no datasheet"] = [*jobs["ccia_tcap"], "--no-datasheet"]
    found = medians([[*BIOFE, *job] for job in jobs.values()], repeats)
    header("Job", "Seconds", "x start-up", "Peak MB", "x start-up")
    for name, cost in zip(jobs, found, strict=True):
        row(name, *against(cost, found[0]))


def arrays(folder: Path, repeats: int) -> None:
    """An array of 4,096 units against one of 400, at 50 and 200 fF."""
    counts = (400, 4096)
    header("Unit", "Units", "Seconds", "x 400", "Peak MB", "x 400")
    for unit in ("50 fF", "200 fF"):
        build = [*BIOFE, "build", "cap_array", "-o", folder, "--set", f"unit={unit}", "--set"]
        found = medians([[*build, f"counts={{a: {n // 2}, b: {n // 2}}}"] for n in counts], repeats)
        for count, cost in zip(counts, found, strict=True):
            row(unit, count, *against(cost, found[0]))


def plate(folder: Path, repeats: int) -> None:
    """`pex` of one plate 20 mm wide, against one of 0.2 mm."""
    sides, metal = (0.2, 20), LAYERS["met3"]
    for mm in sides:
        layout = kdb.Layout()
        shapes = layout.create_cell("plate").shapes(layout.layer(metal.number, metal.datatype))
        shapes.insert(kdb.DBox(0, 0, 1000 * mm, 1000 * mm))
        layout.write(str(folder / f"{mm}.gds"))
    commands = [[*BIOFE, "pex", folder / f"{mm}.gds", "-o", folder / "plate.spice"] for mm in sides]
    found = medians(commands, repeats)
    header("Side, mm", "Seconds", "x the smaller", "Peak MB", "x the smaller")
    for mm, cost in zip(sides, found, strict=True):
        row(mm, *against(cost, found[0]))


def against(cost: list[float], base: list[float]) -> tuple[str, ...]:
    (s, mb), (base_s, base_mb) = cost, base
    return f"{s:.2f}", f"{s / base_s:.1f}", f"{mb:.0f}", f"{mb / base_mb:.1f}"


def sizing(folder: Path, repeats: int) -> None:
    """`biofe size` on each `ccia_*`, against one build of what it chose."""
    header("Generator", "Layouts", "`size`, seconds", "x one build")
    for seed in range(3):
        spec = feasible_spec(seed)
        (folder / "asked.yaml").write_text(json.dumps(spec))
        commands = (
            (["size", folder / "asked.yaml"], "sized"),
            (["build", folder / "sized/spec.yaml"], "built"),
        )
        (s, _), (once, _) = medians(
            [[*BIOFE, *c, "-o", folder / to] for c, to in commands], repeats
        )
        rounds = json.loads((folder / "sized/report.json").read_text())["sizing"]["rounds"]
        row(spec["generator"], len(rounds), f"{s:.0f}", f"{s / once:.1f}")


def sweep(folder: Path, _: int) -> None:
    """100 points with one process and with two, and on a cluster that loses a worker."""
    over = {"width": range(20, 70, 5), "length": [0.5 + 0.1 * k for k in range(10)]}
    found = {}

    def timed(name: str, **options: object) -> None:
        started = time.perf_counter()
        made = biofe.sweep("input_pair", over, folder / name, **options)
        found[name] = time.perf_counter() - started, (made.folder / "sweep.csv").read_text()

    timed("One process", jobs=1)
    timed("Two processes", jobs=2)
    with cluster(folder) as (address, workers):
        # The workers start and import the package, as this process already has.
        biofe.sweep("input_pair", {"width": range(10, 18)}, folder / "warm", scheduler=address)
        timed("Two Dask workers", scheduler=address)
        timed(
            "One of them killed halfway",
            scheduler=address,
            progress=lambda _, done: workers[0].kill() if done >= 0.5 else None,
        )
        timed("One Dask worker", scheduler=address)
    header("100 points", "Seconds", "x faster than one process", "Table")
    slowest, first = found["One process"]
    for name, (s, table) in found.items():
        row(name, f"{s:.1f}", f"{slowest / s:.2f}", "the same" if table == first else "differs")


def predict(folder: Path, repeats: int) -> None:
    """The amplifier's prediction in each tier and with 200 draws."""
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
    ((command, _),) = medians([[*BIOFE, "predict", made.folder]], repeats)
    header("Prediction", "Seconds", "x behavioural")
    for name, s in zip([*jobs, "The command, with its start-up"], [*found, command], strict=True):
        row(name, f"{s:.2f}", f"{s / found[0]:.1f}")


def deck(folder: Path, repeats: int) -> None:
    """`biofe drc` against the shuttle's deck, on each real layout."""
    if not public_files.shuttle_deck():
        public_files.file(public_files.SHUTTLE_DECK)
    header("Layout", "Deck, seconds", "`biofe drc`, seconds", "x faster")
    for name in public_files.REAL:
        gds, top, _ = public_files.real(name)
        theirs = [program("klayout"), *signoff.deck_options(gds, top, folder / "deck.lyrdb")]
        ours = [*BIOFE, "drc", gds, "--top", top, "--markers", folder / "ours.lyrdb"]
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
    """`drc`, `lvs` and `pex` on ten copies of a layout, against one."""
    made = biofe.build("ccia_tcap", folder / "amplifier")
    cases = [(made.gds, "ccia_tcap", made.netlist.read_text())]
    for gds, top, _ in map(public_files.real, ("flash", "array")):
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
                    *BIOFE,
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


BENCHMARKS = {
    job.__name__: job
    for job in (
        builds,
        predict,
        peer,
        netlists,
        devices,
        align,
        arrays,
        plate,
        sizing,
        sweep,
        deck,
        scale,
        engines,
        front_end,
        recording,
        release,
    )
}
