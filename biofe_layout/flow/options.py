"""Checks a command's options."""

from biofe_layout.errors import SpecError
from biofe_layout.tech.units import format_quantity, parse_quantity


def quantity(name: str, value: object, unit: str, low: float, high: float) -> float:
    allowed = f"Allowed: {format_quantity(low, unit)} to {format_quantity(high, unit)}."
    try:
        number = parse_quantity(value, unit)
    except ValueError as error:
        raise SpecError(f"{name}: {error}. {allowed}") from None
    if not low <= number <= high:
        raise SpecError(f"{name}: {value} is out of range. {allowed}")
    return number


def whole(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int) or not low <= value <= high:
        raise SpecError(
            f"{name}: {value!r} is not valid. Allowed: a whole number, {low} to {high}."
        )
    return value
