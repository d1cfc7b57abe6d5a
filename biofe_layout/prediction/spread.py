"""The figures over corners, and over mismatch."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from biofe_layout.models.conditions import CORNERS, TYPICAL, Conditions
from biofe_layout.prediction.physical import Figures

_CELSIUS, _SUPPLY_FACTORS = (0.0, 70.0), (0.9, 1.1)
_FET_CORNERS = ("ss", "ff", "sf", "fs")


def corner_cases() -> list[tuple[Conditions, float]]:
    """Each with its factor on the supply: one thing at a time, and then the extremes together."""
    extremes = product(_FET_CORNERS, _CELSIUS, _SUPPLY_FACTORS)
    return [
        *((Conditions(corner), 1.0) for corner in CORNERS),
        *((Conditions("tt", celsius), 1.0) for celsius in _CELSIUS),
        *((TYPICAL, factor) for factor in _SUPPLY_FACTORS),
        *((Conditions(corner, celsius), factor) for corner, celsius, factor in extremes),
    ]


def draw_seeds(seed: int, count: int) -> list[int]:
    return [int(k) for k in np.random.default_rng(seed).integers(2**31, size=count)]


def meets(figures: Figures, key: str, bounds: Mapping[str, float]) -> bool:
    value = figures.get(key)
    return value is not None and bool(bounds.get("min", value) <= value <= bounds.get("max", value))


def statistics(
    draws: Mapping[int, Figures], targets: Mapping[str, Mapping[str, float]], shared: Figures
) -> dict[str, Any]:
    """`draws` is by seed. One that has an `error` in place of figures counts against the yield.
    `shared` supplies the figures that no single chip has, such as a sigma."""
    solved = [figures for figures in draws.values() if "error" not in figures]
    failed = [
        {"seed": seed, "cause": cause}
        for seed, figures in draws.items()
        if (cause := figures.get("error") or _missed(shared | figures, targets))
    ]
    keys = [key for key, value in (solved or [{}])[0].items() if isinstance(value, float)]
    return {
        "draws": len(draws),
        "yield": 1 - len(failed) / len(draws),
        "yield_by_target": {
            key: sum(meets(shared | figures, key, bounds) for figures in solved) / len(draws)
            for key, bounds in targets.items()
        },
        "figures": {key: _summary([figures[key] for figures in solved]) for key in keys},
        "failed": failed,
    }


def _missed(figures: Figures, targets: Mapping[str, Mapping[str, float]]) -> str:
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
