"""Runs many cases, in processes here or on the workers of a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import as_completed
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from typing import Any, TypeVar

from biofe_layout.errors import BiofeError, ToolError
from biofe_layout.parallel import Progress, each, one_thread, result_of, started

Case = TypeVar("Case")
Result = TypeVar("Result")
_CONNECT_SECONDS, _WORKER_SECONDS = 10, 60


@dataclass(frozen=True)
class Failure:
    """Stands for the result of a case that raised an error, or whose process died."""

    cause: str


def _guarded(job: Callable[[Case], Result], case: Case) -> Result | Failure:
    try:
        with one_thread():
            return job(case)
    except BiofeError as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")


def _here(
    job: Callable[[Case], Result], cases: Sequence[Case], jobs: int
) -> Iterator[tuple[int, Result | Failure]]:
    with started(partial(_guarded, job), cases, jobs) as futures:
        places = {future: k for k, future in enumerate(futures)}
        for future in as_completed(places):
            yield places[future], _guarded(result_of, future)


def _on_worker(release: str, job: Callable[[Case], Result], case: Case) -> Result | Failure:
    if (found := version("biofe-layout")) != release:
        return Failure(f"its worker has biofe-layout {found}, and not {release}.")
    return _guarded(job, case)


def _on_cluster(
    job: Callable[[Case], Result], cases: Sequence[Case], scheduler: str
) -> Iterator[tuple[int, Result | Failure]]:
    """The scheduler hands a lost worker's cases to the others."""
    try:
        import distributed
    except ImportError:
        raise ToolError("--scheduler needs Dask: pip install distributed.") from None
    dask: Any = distributed
    try:
        client = dask.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise ToolError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, _WORKER_SECONDS)
        except TimeoutError:
            raise ToolError(f"the scheduler at {scheduler} has no workers.") from None
        # As a task of its own, a large job travels once, and is sent again if its worker is lost.
        shared, release = client.submit(lambda: job, pure=False), version("biofe-layout")
        places = {
            client.submit(_on_worker, release, shared, case, pure=False): k
            for k, case in enumerate(cases)
        }
        for future in dask.as_completed(places, loop=client.loop):
            if future.status == "cancelled":
                raise ToolError(f"the scheduler at {scheduler} was lost.")
            raised = future.exception()
            yield places[future], Failure(str(raised)) if raised else future.result()


def as_finished(
    job: Callable[[Case], Result], cases: Sequence[Case], jobs: int, scheduler: str | None
) -> closing[Any]:
    """Within a `with`, gives each case's index and its result or `Failure`."""
    found: Any = _on_cluster(job, cases, scheduler) if scheduler else _here(job, cases, jobs)
    return closing(found)


def in_order(
    job: Callable[[Case], Result],
    cases: Sequence[Case],
    title: str,
    *,
    jobs: int,
    scheduler: str | None,
    progress: Progress,
) -> list[Result]:
    """For short cases, all of which are needed."""
    if not scheduler:
        return each(job, cases, jobs, title, progress)
    results = {}
    with as_finished(job, cases, jobs, scheduler) as finished:
        for k, result in finished:
            if isinstance(result, Failure):
                raise ToolError(f"one of the {title} failed on the cluster: {result.cause}")
            results[k] = result
            progress(title, len(results) / len(cases))
    return [results[k] for k in range(len(cases))]
