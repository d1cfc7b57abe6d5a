"""The generators, and their presets."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args, get_origin

from biofe_layout.amplifiers import ccia_bandpass, ccia_sqi, ccia_tcap, cfia, cfia_frontend
from biofe_layout.converters import adc, comparator, dac
from biofe_layout.errors import SpecError, unknown
from biofe_layout.generator import Generator
from biofe_layout.matched import cap_array, chopper, input_pair, r2r, tcap
from biofe_layout.tech.data import data_folder
from biofe_layout.tech.units import format_quantity

GENERATORS: dict[str, Generator] = {
    module.GENERATOR.name: module.GENERATOR
    for module in (
        input_pair,
        cap_array,
        tcap,
        r2r,
        chopper,
        ccia_tcap,
        ccia_bandpass,
        ccia_sqi,
        cfia,
        cfia_frontend,
        dac,
        comparator,
        adc,
    )
}


@dataclass(frozen=True)
class ParameterInfo:
    name: str
    default: object
    unit: str
    allowed: str
    minimum: float | None
    maximum: float | None
    description: str


def shown_default(p: ParameterInfo) -> str:
    if p.unit and isinstance(p.default, int | float):
        return format_quantity(p.default, p.unit)
    return json.dumps(p.default).replace('"', "")


def find_generator(name: object) -> Generator:
    if not isinstance(name, str) or name not in GENERATORS:
        raise SpecError(unknown("generator", name, GENERATORS))
    return GENERATORS[name]


def presets() -> dict[str, Path]:
    return {path.stem: path for path in sorted(data_folder("cells").glob("*.yaml"))}


def generators() -> dict[str, str]:
    """Each generator's name, and what it makes."""
    return {name: generator.summary for name, generator in GENERATORS.items()}


def parameters(generator: str) -> list[ParameterInfo]:
    """A generator's parameters, with their units, defaults and limits."""
    found = []
    for name, field in find_generator(generator).parameters.model_fields.items():
        limits = find_generator(generator).limits_of(name)
        if limits:
            allowed = str(limits)
        elif get_origin(field.annotation) is Literal:
            allowed = ", ".join(get_args(field.annotation))
        elif isinstance(field.default, list):
            allowed = "a list such as [200, 1 kHz]"
        else:
            allowed = "true or false" if field.annotation is bool else "a map such as {a: 8, b: 1}"
        unit, low, high = (limits.unit, limits.low, limits.high) if limits else ("", None, None)
        found.append(
            ParameterInfo(name, field.default, unit, allowed, low, high, field.description or "")
        )
    return found
