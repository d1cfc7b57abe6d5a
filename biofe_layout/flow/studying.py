"""What an amplifier's datasheet tells beyond its verdict: its ratings and its yield."""

from collections.abc import Callable
from functools import partial
from typing import Any

from biofe_layout.errors import CircuitError
from biofe_layout.flow import judging
from biofe_layout.flow.figures import network
from biofe_layout.flow.laying_out import Layout
from biofe_layout.flow.spec import Spec
from biofe_layout.parallel import each, one_thread, usual_jobs
from biofe_layout.prediction import explanation, ratings, spread
from biofe_layout.prediction.amplifier import Analysis, analyse
from biofe_layout.present.datasheet import Study

_DRAWS = 6


@one_thread()
def study(spec: Spec, layout: Layout, typical: Analysis) -> Study:
    """With no responses yet."""
    whole, weakest = network(layout.folder, spec.name, extracted=True), spec.ranges.weakest()
    meant = judging.chip_of(spec, whole, typical.bench).meant

    def at_weakest(rating: Callable[..., float | None]) -> float | None:
        try:
            bench = typical.bench.scaled(weakest.factor)
            return rating(analyse(whole, bench, weakest.conditions), meant)
        except CircuitError:
            return None

    jobs: dict[str, Callable[[], Any]] = {
        "least_resistance": partial(at_weakest, ratings.least_resistance),
        "most_load": partial(at_weakest, ratings.most_load),
        "lowest_common_mode": partial(ratings.common_mode_end, -1, typical, meant),
        "highest_common_mode": partial(ratings.common_mode_end, 1, typical, meant),
        "slowest_clock": partial(ratings.clock_end, -1, typical, meant),
        "fastest_clock": partial(ratings.clock_end, 1, typical, meant),
    }
    seeds = spread.draw_seeds(1, _DRAWS)
    work = list(jobs.values())
    work += (partial(spread.of_draw, typical, whole, meant, seed) for seed in seeds)
    found = each(lambda k: work[k](), range(len(work)), usual_jobs())
    samples = typical.rejection.samples()
    return Study(
        {},
        typical.loops,
        explanation.shares(typical),
        layout.table.rows,
        samples,
        dict(zip(jobs, found, strict=False)),
        spread.estimated_yield(layout.figures, found[len(jobs) :], samples, spec.bounds),
        _DRAWS,
    )
