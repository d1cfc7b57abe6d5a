"""Reads what a spec or a command says of an amplifier's conditions and environment."""

import re
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from biofe_layout.analysis.figures.bench import Environment
from biofe_layout.analysis.models.conditions import COLDEST, HOTTEST
from biofe_layout.analysis.verdict.corners import Ranges
from biofe_layout.errors import SpecError
from biofe_layout.process.units import parse_quantity, quantity

ENVIRONMENT = {
    "load": ("F", 0, 100e-9),
    "load_resistance": ("Ω", 1, 1e15),
    "input_capacitance": ("F", 0, 100e-9),
    "offset": ("V", -0.9, 0.9),
}
_MOST_SUPPLY_PERCENT = 20


def with_outside(environment: Environment, key: str, value: object) -> Environment:
    is_absent = key == "load_resistance" and str(value).strip().lower() == "none"
    found: Any = None if is_absent else quantity(key, value, *ENVIRONMENT[key])
    return replace(environment, **{key: found})


def with_condition(ranges: Ranges, key: str, value: object) -> Ranges:
    if key == "supply":
        return replace(ranges, supply=_share(value))
    ends = value if isinstance(value, list | tuple) else [value] * 2
    allowed = f"Allowed: [LOW, HIGH] in Celsius, from {COLDEST} to {HOTTEST}."
    try:
        low, high = (
            parse_quantity(re.sub(r"(?i)\s*(°|deg)?\s*c$|℃", "", str(x)), "") for x in ends
        )
    except ValueError:
        raise SpecError(f"temperature: {str(value)[:40]} is not a range. {allowed}") from None
    if not COLDEST <= low <= high <= HOTTEST:
        raise SpecError(f"temperature: {low:g} to {high:g} is out of range or of order. {allowed}")
    return replace(ranges, temperature=(low, high))


def _share(value: object) -> float:
    """A bare number is a share, as in report.json."""
    text = re.sub(r"^(±|\+/?-)", "", str(value).strip())
    allowed = f"Allowed: how far it may be high or low, 0 % to {_MOST_SUPPLY_PERCENT} %."
    try:
        share = parse_quantity(text.removesuffix("%"), "") / (100 if text.endswith("%") else 1)
    except ValueError as error:
        raise SpecError(f"supply: {error}. {allowed}") from None
    if not 0 <= share <= _MOST_SUPPLY_PERCENT / 100:
        raise SpecError(f"supply: {value} is out of range. {allowed}")
    return round(share, 9)


def reported(ranges: Ranges, environment: Environment) -> dict[str, Any]:
    return {
        "conditions": {"temperature": list(ranges.temperature), "supply": ranges.supply},
        "environment": asdict(environment),
    }


def overridden(environment: Environment, options: Mapping[str, object]) -> Environment:
    """By those of a command's options that were given."""
    for key, value in options.items():
        environment = environment if value is None else with_outside(environment, key, value)
    return environment
