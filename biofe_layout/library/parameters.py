"""A generator's parameters: their units, limits and descriptions."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from biofe_layout.process.technology import NM_PER_UM, to_grid
from biofe_layout.process.units import format_quantity, parse_quantity


class Parameters(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True, defer_build=True)


@dataclass(frozen=True)
class Limits:
    """Annotates a numeric parameter with its unit and its range."""

    low: float
    high: float
    unit: str = ""
    whole: bool = False

    def __str__(self) -> str:
        span = " to ".join(format_quantity(end, self.unit) for end in (self.low, self.high))
        return f"a whole number from {span}" if self.whole else span

    def read(self, value: object) -> float:
        number = parse_quantity(value, self.unit, self.high)
        if self.whole and number != int(number):
            raise ValueError(f"{value} is not a whole number")
        if not self.low <= number <= self.high:
            raise ValueError(f"{format_quantity(number, self.unit)} is out of range")
        return int(number) if self.whole else number

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return handler(Annotated[source, BeforeValidator(self.read)])


def described(default: Any, description: str) -> Any:
    return Field(default=default, description=description)


_NOISE_EDGE = Limits(0.01, 20e3, "Hz")


def _band(value: object) -> list[float]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("not a list of two frequencies")
    low, high = map(_NOISE_EDGE.read, value)
    if high <= low:
        raise ValueError("the second must be above the first")
    return [low, high]


NoiseBand = Annotated[list[float], BeforeValidator(_band)]


def noise_band(low: float, high: float) -> Any:
    return described([low, high], "over which noise_rms_v is summed; it changes no size")


def drawable(what: str, microns: float, notes: list[str]) -> int:
    """The nearest length on the grid, in nanometres, with a note if it is not the one asked for."""
    length = to_grid(microns)
    if abs(length - microns * NM_PER_UM) > 1e-6:
        notes.append(
            f"{what} is drawn at {length / NM_PER_UM:g} um, not {microns:.5g}: the grid is 5 nm."
        )
    return length
