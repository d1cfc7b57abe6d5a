"""What every generator is: frozen parameters in, a `Design` out."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from biofe_layout.circuit.netlist import Circuit
from biofe_layout.ngspice.experiments import Trial
from biofe_layout.place.floorplan import Floorplan
from biofe_layout.prediction.bench import Bench, Probes, Setting
from biofe_layout.prediction.physical import Figures, Physical
from biofe_layout.solver.network import Network
from biofe_layout.tech.process import NM_PER_UM, to_grid
from biofe_layout.tech.units import format_quantity, parse_quantity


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


@dataclass(frozen=True)
class Design:
    circuit: Circuit
    floorplan: Floorplan
    figures: Callable[[Physical], Figures] | Bench
    """A cell's are called with nothing known of the layout, and again with what was extracted from
    it. An amplifier's are solved from its netlists, on its bench."""
    notes: list[str] = field(default_factory=list)
    """What the user must know, such as a size that was rounded."""
    corrected: Callable[[Physical, Figures], "Design | None"] = field(default=lambda *_: None)
    """A design resized for this one's parasitics and figures, if its layout is too far off."""
    missed: Callable[[Figures], list[str]] = field(default=lambda _: [])
    """A sentence for each parameter that a typical chip with these figures does not keep to."""
    settings: Sequence[Bench] = ()
    """If pins choose among several, the benches on which the layout is solved."""
    by_setting: Callable[[Sequence[Figures]], Figures] = field(default=lambda _: {})
    """The figures that follow from those on each of them."""
    beside: Callable[[Physical], Figures] = field(default=lambda _: {})
    """An amplifier's figures that come from closed forms, as a cell's do."""


@dataclass(frozen=True)
class PinUse:
    role: Literal["analog", "digital", "output", "supply", "ground"]
    use: str


_RAILS = {"vdd": PinUse("supply", "Supply"), "vss": PinUse("ground", "Ground and substrate")}


@dataclass(frozen=True)
class Generator:
    name: str
    summary: str
    parameters: type[Parameters]
    design: Callable[[Any], Design]
    pins: Mapping[str, PinUse]
    """By a pattern for their names. `vdd` and `vss` need no entry."""
    probes: Probes | None = None
    """Only an amplifier has them."""
    settings: Callable[[Any], Sequence[Setting]] | None = None
    """From an amplifier's parameters. There are several if pins program it."""
    trial: Callable[[Any, Network, int | None], Trial] | None = None
    """What `sim` runs in place of tones: from its parameters, its chip and a setting."""
    register: Mapping[str, str] = field(default_factory=dict)
    """What each group of bits in its SPI word does."""

    def pin(self, name: str) -> PinUse:
        uses = (*self.pins.items(), *_RAILS.items())
        return next(use for pattern, use in uses if re.fullmatch(pattern, name))

    def limits_of(self, parameter: str) -> Limits | None:
        entries = self.parameters.model_fields[parameter].metadata
        return next((entry for entry in entries if isinstance(entry, Limits)), None)

    def unit_of(self, parameter: str) -> str:
        limits = self.limits_of(parameter)
        return limits.unit if limits else ""


def drawable(what: str, microns: float, notes: list[str]) -> int:
    """The nearest length on the grid, in nanometres, with a note if it is not the one asked for."""
    length = to_grid(microns)
    if abs(length - microns * NM_PER_UM) > 1e-6:
        notes.append(
            f"{what} is drawn at {length / NM_PER_UM:g} um, not {microns:.5g}: the grid is 5 nm."
        )
    return length
