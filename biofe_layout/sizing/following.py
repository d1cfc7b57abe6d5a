"""Parameters that set one figure directly, as `gain` sets `gain_db`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

# How far inside a lone bound to aim: a little more than a build may be off.
_INSIDE = {"gain_db": 0.25, "gain_at_test_db": 0.45, "f_high_hz": 0.09, "f_low_hz": 0.4}


def _level(figure: str, value: float) -> float:
    return value if figure.endswith("_db") else math.log(max(value, 1e-9))


def _parameter(figure: str, level: float, limits: tuple[float, float], like: Any) -> Any:
    value = round(level, 2) if figure.endswith("_db") else float(f"{math.exp(level):.3g}")
    value = min(max(value, limits[0]), limits[1])
    return [value] if isinstance(like, list) else value


def _aim(figure: str, bounds: Mapping[str, float], usual: float) -> float:
    """The middle of a window. A lone minimum is just met, since more costs power."""
    low, high = (
        _level(figure, bounds[e]) if bounds.get(e, 0) > 0 else None for e in ("min", "max")
    )
    if low is not None:
        return low + _INSIDE[figure] if high is None else (low + high) / 2
    return usual if high is None else min(usual, high - _INSIDE[figure])


def headline(value: Any) -> float:
    """Of a list of settings, the one that the figures are for."""
    return float(value[(len(value) - 1) // 2] if isinstance(value, list) else value)


def aimed(usual: Any, figure: str, bounds: Mapping[str, float], limits: tuple[float, float]) -> Any:
    return _parameter(figure, _aim(figure, bounds, _level(figure, headline(usual))), limits, usual)


def scaled(hertz: Any, factor: float, limits: tuple[float, float]) -> Any:
    return _parameter("_hz", math.log(headline(hertz) * factor), limits, hertz)


def corrected(
    was: Any,
    figure: str,
    seen: Sequence[float],
    bounds: Mapping[str, float],
    limits: tuple[float, float],
) -> Any:
    """Moved by as much as the layout's values missed their aim."""
    low, high = (_level(figure, end(seen)) for end in (min, max))
    found = (low + high) / 2 if len(bounds) == 2 else low if "min" in bounds else high
    level = _level(figure, headline(was)) + _aim(figure, bounds, found) - found
    return _parameter(figure, level, limits, was)
