"""Spreads work over the processor's cores."""

import multiprocessing
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import lru_cache, partial
from threading import current_thread, main_thread
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from biofe_layout.errors import ToolError

Case = TypeVar("Case")
Result = TypeVar("Result")
Progress = Callable[[str, float], None]
"""Is told what is running, and the share of it that is done."""

_CAN_FORK = sys.platform == "linux"
START_METHOD = "fork" if _CAN_FORK else "spawn"
MOST_JOBS = 1024
_LARGE_BLOCK = 31 * 2**20
_job: Callable[[Any], Any]


@lru_cache(maxsize=1)
def _libraries(_modules_loaded: int) -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """The solver's matrices are small, and on them BLAS's threads make it eight times slower."""
    # Once it has freed a block this large, glibc keeps smaller ones for reuse. The solver's arrays
    # would otherwise each be mapped afresh, which takes an eighth of its time.
    np.empty(_LARGE_BLOCK, np.uint8)
    with _libraries(len(sys.modules)).limit(limits=1):
        yield


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def usual_jobs() -> int:
    """Where processes are not forked they import the caller's script, which may not allow it.
    A worker, be it a process or one of Dask's threads, leaves the other cores to its siblings."""
    is_worker = multiprocessing.parent_process() or current_thread() is not main_thread()
    return cores() if _CAN_FORK and not is_worker else 1


def _adopt(job: Callable[[Any], Any]) -> None:
    global _job
    _job = job


def _run(case: Any) -> Any:
    with one_thread():
        return _job(case)


@contextmanager
def started(
    job: Callable[[Case], Result], cases: Sequence[Case], jobs: int
) -> Iterator[list[Future[Result]]]:
    """The one pool. `job` reaches each process once, so it may hold a whole solved circuit.
    A process that dies fails only its own case. Leaving the block stops those that still run."""
    import pebble

    # A pool takes this long to stop, and a build starts a dozen.
    pebble.CONSTS.sleep_unit = 0.005
    context: Any = multiprocessing.get_context(START_METHOD)
    pool: Any = pebble.ProcessPool(min(jobs, len(cases)) or 1, 0, _adopt, (job,), context)
    try:
        yield [pool.schedule(_run, (case,)) for case in cases]
    finally:
        pool.stop()
        pool.join()


def result_of(future: Future[Result]) -> Result:
    from pebble import ProcessExpired

    try:
        return future.result()
    except ProcessExpired as death:
        raise ToolError(f"a worker's process ended with status {death.exitcode}.") from None


@contextmanager
def aside(job: Callable[[], Result], is_long: bool = True) -> Iterator[Callable[[], Result]]:
    """Starts `job` on another core, and gives a function that waits for its result, once.
    A new process costs its parent a tenth of a second, so a job that is not long is done here."""
    if usual_jobs() == 1 or not is_long:
        yield job
        return
    with started(lambda _: job(), [None], 1) as (future,):
        yield partial(result_of, future)


def on_threads(job: Callable[[Case], Result], cases: Sequence[Case]) -> list[Result]:
    """For jobs that spend their time in machine code."""
    with ThreadPoolExecutor(usual_jobs()) as threads:
        return list((threads.map if usual_jobs() > 1 else map)(job, cases))


def each(
    job: Callable[[Case], Result],
    cases: Sequence[Case],
    jobs: int,
    title: str = "",
    progress: Progress = lambda *_: None,
) -> list[Result]:
    results: list[Result] = []
    with started(job, cases, jobs) if jobs > 1 else nullcontext(None) as futures:
        for result in map(result_of, futures) if futures else map(job, cases):
            results.append(result)
            progress(title, len(results) / len(cases))
    return results
