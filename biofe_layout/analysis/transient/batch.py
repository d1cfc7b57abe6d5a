"""Runs experiments side by side, under one time limit."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.transient.experiments import Experiment
from biofe_layout.analysis.transient.plan import Transient
from biofe_layout.analysis.transient.waveforms import Waves
from biofe_layout.errors import ToolError
from biofe_layout.parallel import Progress

Engine = Callable[[Transient, Callable[[float], None]], Waves]
"""It tells its second argument how far it has come, and stops if that raises."""


def run_all(
    title: str,
    engine: Engine,
    planned: list[Experiment],
    limit: float,
    jobs: int,
    progress: Progress,
) -> Figures:
    deadline, abandoned = time.monotonic() + limit, threading.Event()
    times, total = {e.run.name: 0.0 for e in planned}, sum(e.run.stop for e in planned)

    def reached(name: str, seconds: float) -> None:
        times[name] = seconds
        done = sum(times.values()) / total
        if abandoned.is_set() or time.monotonic() > deadline:
            raise ToolError(
                f"{title} was {done:.0%} done at the limit of {limit:g} s. Raise --limit."
            )
        progress(title, min(done, 0.99))

    def run(experiment: Experiment) -> Figures:
        return experiment.read(engine(experiment.run, partial(reached, experiment.run.name)))

    pool = ThreadPoolExecutor(jobs)
    try:
        found = list(pool.map(run, planned))
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)
    progress(title, 1.0)
    merged = {key: value for figures in found for key, value in figures.items()}
    if "overstress" in merged:
        entries = sorted(
            (e for x in found for e in x.get("overstress", ())), key=lambda e: e["volts"]
        )
        merged["overstress"] = list({entry["device"]: entry for entry in entries}.values())
    return merged
