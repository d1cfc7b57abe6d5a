"""What a bench may put on a pin: volts, a clock, a current, or points in time."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from biofe_layout.errors import SpecError
from biofe_layout.process.units import quantity

MOST_VOLTS, MOST_HERTZ, MOST_SECONDS = 12.0, 10e9, 1e4
_MOST_AMPS = 1.0
_KINDS = "Allowed: volts, {clock: HZ}, {current: AMPS}, or [[SECONDS, VOLTS], ...]."


def number(name: str, value: object, unit: str, low: float, high: float) -> float:
    """A plain number is kept to its last digit, so that a bench can be copied exactly."""
    if isinstance(value, int | float) and not isinstance(value, bool) and low <= value <= high:
        return value
    return quantity(name, value, unit, low, high)


def volts(name: str, value: object) -> float:
    return number(name, value, "V", -MOST_VOLTS, MOST_VOLTS)


def read(name: str, given: object) -> Any:
    """With plain numbers in place of quantities."""
    if isinstance(given, Mapping):
        entries = {str(key).strip().lower(): value for key, value in given.items()}
        if set(entries) == {"clock"}:
            return {"clock": number(f"{name}.clock", entries["clock"], "Hz", 0.01, MOST_HERTZ)}
        if set(entries) == {"current"}:
            amps = number(f"{name}.current", entries["current"], "A", -_MOST_AMPS, _MOST_AMPS)
            return {"current": amps}
        raise SpecError(f"{name}: {str(dict(given))[:40]} is not a drive. {_KINDS}")
    if not isinstance(given, list | tuple):
        return volts(name, given)
    if not given or not all(isinstance(point, list | tuple) and len(point) == 2 for point in given):
        raise SpecError(f"{name}: {str(given)[:40]} is not a list of points. {_KINDS}")
    points = [[number(name, t, "s", 0, MOST_SECONDS), volts(name, v)] for t, v in given]
    if any(later[0] < earlier[0] for earlier, later in pairwise(points)):
        raise SpecError(f"{name}: the points' times must rise.")
    return points


def hertz(drive: Any) -> float:
    """Zero if it is no clock."""
    return float(drive.get("clock", 0)) if isinstance(drive, Mapping) else 0.0


def is_current(drive: Any) -> bool:
    return isinstance(drive, Mapping) and "current" in drive


def highest(drive: Any) -> float:
    if isinstance(drive, Mapping):
        return -math.inf
    return float(max(level for _, level in drive) if isinstance(drive, list) else drive)
