"""Runs one job on many cases, over the processor's cores."""

import multiprocessing
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

Case = TypeVar("Case")
Result = TypeVar("Result")
Progress = Callable[[str, float], None]
"""Is told what is running, and the share of it that is done."""

_CAN_FORK = sys.platform == "linux"
_job: Callable[[Any], Any]


@contextmanager
def one_thread() -> Iterator[None]:
    """The solver's matrices are small, and on them BLAS's threads make it eight times slower."""
    with threadpool_limits(1):
        yield


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def usual_jobs() -> int:
    """Where processes are not forked they import the caller's script, which may not allow it."""
    return cores() if _CAN_FORK and not multiprocessing.current_process().daemon else 1


def _adopt(job: Callable[[Any], Any]) -> None:
    global _job
    _job = job


def _run(case: Any) -> Any:
    with one_thread():
        return _job(case)


def each(
    job: Callable[[Case], Result], cases: Sequence[Case], jobs: int, title: str, progress: Progress
) -> list[Result]:
    """`job` reaches each process once, so it may hold a whole solved circuit."""
    results: list[Result] = []
    context = multiprocessing.get_context("fork" if _CAN_FORK else "spawn")
    pool = ProcessPoolExecutor(min(jobs, len(cases)) or 1, context, _adopt, (job,))
    try:
        for result in pool.map(_run, cases) if jobs > 1 else map(job, cases):
            results.append(result)
            progress(title, len(results) / len(cases))
    finally:
        pool.shutdown(cancel_futures=True)
    return results
