"""Runs experiments side by side, under one time limit."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.ngspice.experiments import Experiment
from biofe_layout.analysis.ngspice.running import complaint, last_time, read_vectors, run_deck
from biofe_layout.analysis.ngspice.transient import deck
from biofe_layout.analysis.ngspice.waveforms import Waves
from biofe_layout.errors import ToolError
from biofe_layout.parallel import Progress


def run_all(
    bench: Bench,
    conditions: Conditions,
    planned: list[Experiment],
    work: Path,
    limit: float,
    jobs: int,
    progress: Progress,
) -> Figures:
    deadline, abandoned = time.monotonic() + limit, threading.Event()
    reached, total = {e.run.name: 0.0 for e in planned}, sum(e.run.stop for e in planned)

    def waiting(name: str) -> None:
        reached[name] = last_time(work / f"{name}.raw")
        done = sum(reached.values()) / total
        if abandoned.is_set() or time.monotonic() > deadline:
            raise ToolError(
                f"ngspice was {done:.0%} done at the limit of {limit:g} s. Raise --limit."
            )
        progress("ngspice", done)

    def run(experiment: Experiment) -> Figures:
        name = experiment.run.name
        path, raw = work / f"{name}.spice", work / f"{name}.raw"
        log = run_deck(path, math.inf, partial(waiting, name), raw.name)
        if last_time(raw) < (1 - 1e-6) * experiment.run.stop:
            raise ToolError(
                f"ngspice stopped {path.name} at {1e3 * last_time(raw):.3g} ms: {complaint(log)}"
            )
        waves = Waves(read_vectors(raw))
        if runaway := waves.runaway(experiment.run.resistor_nets):
            raise ToolError(
                f"ngspice took a false solution of {path.name} at {1e3 * runaway[0]:.3g} ms: "
                f"{runaway[1]} jumps far past the supplies, where the resistor's model fails. "
                "A slightly different --temperature or --supply takes other steps."
            )
        reached[name], found = experiment.run.stop, experiment.read(waves)
        # It takes hundreds of megabytes, and the deck makes it again.
        raw.unlink()
        return found

    # All are written first, so that one which never gets its turn can still be run by hand.
    for experiment in planned:
        text = deck(experiment.run, bench, conditions)
        (work / f"{experiment.run.name}.spice").write_text(text, encoding="utf-8")
    pool = ThreadPoolExecutor(jobs)
    try:
        found = list(pool.map(run, planned))
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)
        for name in reached:
            (work / f"{name}.raw").unlink(missing_ok=True)
    progress("ngspice", 1.0)
    return {key: value for figures in found for key, value in figures.items()}
