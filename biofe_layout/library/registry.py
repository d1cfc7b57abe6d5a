"""The generators, and their presets."""

import copyreg
import json
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any, Literal, get_args, get_origin

from biofe_layout.errors import SpecError, unknown
from biofe_layout.library.generator import Generator
from biofe_layout.process.data import data_folder
from biofe_layout.process.units import format_quantity


def _declared(*families: str) -> dict[str, Generator]:
    """A generator is the `GENERATOR` of a module or a folder in one of the library's families."""
    found = {}
    for family in (import_module(f"{__package__}.{name}") for name in families):
        for entry in iter_modules(family.__path__, f"{family.__name__}."):
            if generator := getattr(import_module(entry.name), "GENERATOR", None):
                found[generator.name] = generator
    return found


GENERATORS = _declared("cells", "amplifiers", "converters")


def _pickled(generator: Generator) -> tuple[Any, tuple[Any, ...]]:
    """A generator holds functions, so it goes to another process by its name if it has one here."""
    if GENERATORS.get(generator.name) is generator:
        return find_generator, (generator.name,)
    return Generator, tuple(vars(generator).values())


copyreg.pickle(Generator, _pickled)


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


def parameters(generator: str | Generator) -> list[ParameterInfo]:
    """A generator's parameters, with their units, defaults and limits."""
    found, chosen = [], generator if isinstance(generator, Generator) else find_generator(generator)
    for name, field in chosen.parameters.model_fields.items():
        limits = chosen.limits_of(name)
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
