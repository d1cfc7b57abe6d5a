"""A spec's targets against a chip's figures, at its worst case."""

import math
from collections.abc import Container, Mapping, Sequence
from typing import Any

from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.verdict.corners import in_words
from biofe_layout.analysis.verdict.large_signal import STIMULI
from biofe_layout.analysis.verdict.monte_carlo import meets
from biofe_layout.process.units import format_quantity, unit_of_figure

Targets = Mapping[str, Mapping[str, Any]]
"""By figure: `min`, `max` or both, and `at` if only the typical chip must meet it.
That for THD may name its tone, and that for recovery its step."""
AT_TYPICAL = {"at": "typical"}
_OWN_WORDS = ("min", "max", "at", *(word for words in STIMULI.values() for word in words))
# As a share of the figure's spread.
_NEAR = 0.15


def bounds_of(target: Mapping[str, Any]) -> dict[str, float]:
    return {end: target[end] for end in ("min", "max") if end in target}


def judged(
    targets: Targets, figures: Figures, rows: Sequence[dict[str, Any]] = ()
) -> dict[str, Any]:
    """Each target's `value` is that of the case which is nearest to missing it, or furthest out."""
    results = {}
    for figure, target in targets.items():
        others = [row for row in rows if figure in row and "at" not in target]

        def excess(row: Figures, key: str = figure, ends: Mapping[str, Any] = target) -> float:
            return float(max(ends.get("min", -1e99) - row[key], row[key] - ends.get("max", 1e99)))

        worst = max([figures, *others], key=excess) if others and figure in figures else figures
        # A case may lose a figure, as one with too little gain has no unity-gain frequency.
        worst = next((row for row in rows if others and figure not in row), worst)
        results[figure] = {
            **target,
            "value": worst.get(figure),
            "met": meets(worst, figure, target),
        }
        if worst is not figures:
            results[figure]["where"] = in_words(worst)
    return results


def is_near(targets: Targets, rows: Sequence[dict[str, Any]]) -> bool:
    """Whether one that the rows meet is so nearly missed that another case might miss it."""
    for figure, target in targets.items():
        values = [row[figure] for row in rows if figure in row and "at" not in target]
        if values:
            rooms = (
                min(values) - target.get("min", -math.inf),
                target.get("max", math.inf) - max(values),
            )
            if 0 <= min(rooms) < _NEAR * (max(values) - min(values)):
                return True
    return False


def stored_targets(
    report: Mapping[str, Any], figures: Container[str], typical: bool
) -> dict[str, dict[str, Any]]:
    """Those of a build's targets that are among `figures`, and hold for a chip that is `typical`
    or one that is not."""
    return {
        key: {word: value for word, value in result.items() if word in _OWN_WORDS}
        for key, result in report.get("targets", {}).items()
        if key in figures and (typical or "at" not in result)
    }


def missed(results: Mapping[str, Any]) -> list[str]:
    lines = []
    for figure, result in results.items():
        if not result["met"]:
            unit = unit_of_figure(figure)
            bounds = bounds_of(result).items()
            wanted = ", ".join(f"{end} {format_quantity(bound, unit)}" for end, bound in bounds)
            value = "unknown" if result["value"] is None else format_quantity(result["value"], unit)
            where = f", at {result['where']}" if "where" in result else ""
            lines.append(f"target {figure} is missed: {value}, against {wanted}{where}")
    return lines
