"""What an amplifier's datasheet tells beyond its verdict: its ratings and its yield."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from biofe_layout.analysis.figures import explanation, operating
from biofe_layout.analysis.figures.amplifier import Analysis, analyse
from biofe_layout.analysis.figures.netlists import network
from biofe_layout.analysis.verdict import corner_table, monte_carlo, ratings
from biofe_layout.errors import CircuitError
from biofe_layout.flow.steps import Layout
from biofe_layout.parallel import each, one_thread, usual_jobs
from biofe_layout.report.datasheet.page import Study

_DRAWS = 6


@one_thread()
def study_of(layout: Layout, typical: Analysis) -> Study:
    """With no responses yet."""
    spec, shares = layout.spec, explanation.shares(typical)
    study = Study({}, typical.every_loop, shares, layout.table.rows, typical.samples())
    if not typical.bench.probes.loops:
        # Ratings and yield need limits, which only an amplifier's parameters give.
        return replace(study, operating_point=operating.listed(typical.steady))
    whole, weakest = network(layout.folder, spec.name, extracted=True), spec.ranges.weakest()
    meant = corner_table.Chip.on(typical.bench, whole, spec.settings).meant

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
    }
    if typical.bench.f_chop:
        jobs["slowest_clock"] = partial(ratings.clock_end, -1, typical, meant)
        jobs["fastest_clock"] = partial(ratings.clock_end, 1, typical, meant)
    seeds = monte_carlo.draw_seeds(1, _DRAWS)
    work = list(jobs.values())
    work += (partial(monte_carlo.of_draw, typical, whole, meant, seed) for seed in seeds)
    found = each(lambda k: work[k](), range(len(work)), usual_jobs())
    share = monte_carlo.estimated_yield(
        layout.figures, found[len(jobs) :], study.samples, spec.bounds
    )
    return replace(
        study, ratings=dict(zip(jobs, found, strict=False)), estimated_yield=share, draws=_DRAWS
    )
