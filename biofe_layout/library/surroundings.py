"""Reads what a spec or a command says of an amplifier's conditions and environment."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from biofe_layout.analysis.figures.environment import ELECTRODES, Body, Electrodes, Environment
from biofe_layout.analysis.models.conditions import COLDEST, HOTTEST
from biofe_layout.analysis.verdict.corners import Ranges
from biofe_layout.errors import SpecError, unknown
from biofe_layout.process.documents import as_mapping
from biofe_layout.process.units import parse_quantity, quantity

QUANTITIES = {
    "load": ("F", 0, 100e-9),
    "load_resistance": ("Ω", 1, 1e15),
    "input_capacitance": ("F", 0, 100e-9),
    "offset": ("V", -0.9, 0.9),
}
OPTIONS = (*QUANTITIES, "electrodes")
"""The keys of the environment that a command can override."""
OF_ELECTRODES = {
    "resistance": ("Ω", 1, 1e10),
    "capacitance": ("F", 0, 10e-6),
    "series_resistance": ("Ω", 10, 10e6),
    "offset": ("V", -0.9, 0.9),
    "noise": ("V/√Hz", 0, 1e-3),
}
OF_BODY = {
    "capacitance": ("F", 0, 10e-9),
    "mains_capacitance": ("F", 0, 1e-9),
    "mains": ("V", 0, 1e3),
}
_MOST_SUPPLY_PERCENT = 20


def _is_none(value: object) -> bool:
    return str(value).strip().lower() == "none"


def _entries(key: str, value: object, known: Collection[str]) -> dict[str, object]:
    found: dict[str, object] = {}
    for written, entry in as_mapping(value, key).items():
        if (name := str(written).strip().lower()) not in known:
            raise SpecError(f"{key}: {unknown('key', written, known)}")
        if name in found:
            raise SpecError(f"{key}: {written} is given twice.")
        found[name] = entry
    return found


def _electrodes(value: object) -> Electrodes | None:
    """A mapping changes those of its `kind`."""
    if _is_none(value):
        return None
    given = value if isinstance(value, Mapping) else {"kind": value}
    entries = _entries("electrodes", given, ("kind", *OF_ELECTRODES, "imbalance"))
    kind = entries.pop("kind", "wet")
    if (usual := ELECTRODES.get(str(kind).strip().lower())) is None:
        raise SpecError("electrodes: " + unknown("kind", kind, (*ELECTRODES, "none")))
    values = {
        key: _share(f"electrodes.{key}", entry, 100, "how much less the minus leads have")
        if key == "imbalance"
        else quantity(f"electrodes.{key}", entry, *OF_ELECTRODES[key])
        for key, entry in entries.items()
    }
    return replace(usual, **values)


def with_outside(environment: Environment, key: str, value: object) -> Environment:
    found: Any
    if key == "electrodes":
        found = _electrodes(value)
    elif key == "body":
        entries = _entries(key, value, OF_BODY).items()
        found = Body(**{k: quantity(f"body.{k}", entry, *OF_BODY[k]) for k, entry in entries})
    elif key == "load_resistance" and _is_none(value):
        found = None
    else:
        found = quantity(key, value, *QUANTITIES[key])
    return replace(environment, **{key: found})


def with_condition(ranges: Ranges, key: str, value: object) -> Ranges:
    if key == "supply":
        return replace(
            ranges, supply=_share(key, value, _MOST_SUPPLY_PERCENT, "how far it may be high or low")
        )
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


def _share(key: str, value: object, most_percent: int, meaning: str) -> float:
    """A bare number is a share, as in report.json."""
    text = re.sub(r"^(±|\+/?-)", "", str(value).strip())
    allowed = f"Allowed: {meaning}, 0 % to {most_percent} %."
    try:
        share = parse_quantity(text.removesuffix("%"), "") / (100 if text.endswith("%") else 1)
    except ValueError as error:
        raise SpecError(f"{key}: {error}. {allowed}") from None
    if not 0 <= share <= most_percent / 100:
        raise SpecError(f"{key}: {value} is out of range. {allowed}")
    return round(share, 9)


def reported(ranges: Ranges, environment: Environment) -> dict[str, Any]:
    return {
        "conditions": {"temperature": list(ranges.temperature), "supply": ranges.supply},
        "environment": environment.described(),
    }


def overridden(environment: Environment, options: Mapping[str, object]) -> Environment:
    """By those of a command's options that were given."""
    for key, value in options.items():
        environment = environment if value is None else with_outside(environment, key, value)
    return environment
