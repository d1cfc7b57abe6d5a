"""The figures over mismatch."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from biofe_layout.analysis.figures import mismatch
from biofe_layout.analysis.figures.amplifier import Analysis
from biofe_layout.analysis.figures.bench import Setting
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver.network import Network
from biofe_layout.analysis.verdict import faults
from biofe_layout.errors import CircuitError


def draw_seeds(seed: int, count: int) -> list[int]:
    return [int(k) for k in np.random.default_rng(seed).integers(2**31, size=count)]


def of_draw(nominal: Analysis, network: Network, meant: Setting, seed: int) -> Figures:
    """One chip's figures, and its `faults`."""
    try:
        drawn = mismatch.drawn(network, seed, nominal.bench.probes)
        found = nominal.varied(drawn)
        figures = found.figures(typical=False)
    except CircuitError as error:
        return {"error": str(error), "faults": [str(error)]}
    return figures | {"faults": faults.of_chip(found, figures, meant)}


def meets(figures: Figures, key: str, bounds: Mapping[str, float]) -> bool:
    value = figures.get(key)
    return value is not None and bool(bounds.get("min", value) <= value <= bounds.get("max", value))


def statistics(
    draws: Mapping[int, Figures], targets: Mapping[str, Mapping[str, float]], shared: Figures
) -> dict[str, Any]:
    """`draws` is by seed. Each has its `faults`, and one with an `error` has no figures.
    `shared` supplies the figures that no single chip has, such as a sigma."""
    solved = [figures for figures in draws.values() if "error" not in figures]
    # A chip that lacks a figure which others have has not met a target on it.
    shared = {key: v for key, v in shared.items() if not any(key in figures for figures in solved)}
    failed = [
        {"seed": seed, "cause": cause}
        for seed, figures in draws.items()
        if (cause := _cause(shared | figures, targets))
    ]
    keys = [key for key, value in (solved or [{}])[0].items() if isinstance(value, float)]
    return {
        "draws": len(draws),
        "yield": 1 - len(failed) / len(draws),
        "yield_by_target": {
            key: sum(meets(shared | figures, key, bounds) for figures in solved) / len(draws)
            for key, bounds in targets.items()
        },
        "figures": {
            key: _summary([figures[key] for figures in solved if key in figures]) for key in keys
        },
        "failed": failed,
    }


def estimated_yield(
    typical: Figures,
    draws: Sequence[Figures],
    samples: Mapping[str, Floats],
    targets: Mapping[str, Mapping[str, float]],
) -> float:
    """From a few whole `draws`, and first-order `samples` of the figures that mismatch sets. The
    others are taken as Student's t, which is wider than a normal law by what so few can hide."""
    solved, count = [draw for draw in draws if "error" not in draw], len(samples["cmrr_db"])
    if len(solved) < 2:
        return 0.0
    rng = np.random.default_rng(0)
    works = (
        samples.get("ripple_v", np.zeros(count)) <= faults.MOST_RIPPLE * typical["output_swing_v"]
    )
    for key, bounds in targets.items():
        if key not in typical:
            return 0.0
        seen = [(typical | draw)[key] for draw in solved]
        scatter = np.std(seen, ddof=1) * rng.standard_t(len(seen) - 1, count)
        values = samples.get(key, np.mean(seen) + scatter)
        works &= (values >= bounds.get("min", -np.inf)) & (values <= bounds.get("max", np.inf))
    return float(works.mean() * len(solved) / len(draws))


def _cause(figures: Figures, targets: Mapping[str, Mapping[str, float]]) -> str:
    if figures["faults"]:
        return str(figures["faults"][0])
    missed = [key for key, bounds in targets.items() if not meets(figures, key, bounds)]
    return f"misses {', '.join(missed)}" if missed else ""


def _summary(values: Sequence[float]) -> dict[str, float]:
    low, median, high = map(float, np.percentile(values, (5, 50, 95)))
    return {
        "median": median,
        "mean": float(np.mean(values)),
        "sigma": float(np.std(values)),
        "p5": low,
        "p95": high,
        "min": min(values),
        "max": max(values),
    }
