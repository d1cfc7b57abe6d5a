"""The generators, and their presets."""

import copyreg
import json
import warnings
from collections import UserDict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from pkgutil import iter_modules
from typing import Any, Literal, get_args, get_origin

from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.errors import SpecError, unknown
from biofe_layout.library.generator import Generator
from biofe_layout.process.data import data_folder
from biofe_layout.process.units import format_quantity

_FAMILIES, GROUP = ("cells", "amplifiers", "converters"), "biofe.generators"
_PLAIN_KINDS: dict[object, str] = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "a word",
}


class _Registry(UserDict[str, Generator]):
    """Ours is the `GENERATOR` of a module or a folder of its name in one of the library's families.
    Other packages name theirs as entry points. Each is imported when it is first asked for."""

    def __missing__(self, name: str) -> Generator:
        if name in _modules():
            found = getattr(import_module(_modules()[name]), "GENERATOR", None)
        else:
            found = next((_loaded(point) for point in entry_points(group=GROUP, name=name)), None)
        if found is None:
            raise KeyError(name)
        return self.data.setdefault(name, found)

    def __contains__(self, name: object) -> bool:
        try:
            return isinstance(name, str) and bool(self[name])
        except KeyError:
            return False

    def __iter__(self) -> Iterator[str]:
        for name in dict.fromkeys([*_modules(), *sorted(entry_points(group=GROUP).names)]):
            try:
                yield from [name] * (name in self)
            except SpecError as error:
                # One package's fault must not hide the others' generators.
                warnings.warn(str(error), stacklevel=1)

    def __len__(self) -> int:
        return sum(1 for _ in self)


@cache
def _modules() -> dict[str, str]:
    families = (import_module(f"{__package__}.{name}") for name in _FAMILIES)
    return {e.name: f"{f.__name__}.{e.name}" for f in families for e in iter_modules(f.__path__)}


def _loaded(point: EntryPoint) -> Generator:
    try:
        found = point.load()
        if not isinstance(found, Generator):
            raise TypeError("it is not a generator")
        figures = found.design(found.parameters()).figures
    except Exception as error:
        raise SpecError(f"{point.name}: cannot load {point.value}: {error}") from None
    probes = figures.probes if isinstance(figures, Bench) else None
    return replace(found, name=point.name, probes=found.probes or probes)


GENERATORS = _Registry()


def _pickled(generator: Generator) -> tuple[Any, tuple[Any, ...]]:
    """A generator holds functions, so it goes to another process by its name if it has one here."""
    if GENERATORS.data.get(generator.name) is generator:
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
            allowed = ", ".join(map(str, get_args(field.annotation)))
        elif isinstance(field.default, list):
            allowed = "a list such as [200, 1 kHz]"
        else:
            allowed = _PLAIN_KINDS.get(field.annotation, "a map such as {a: 8, b: 1}")
        unit, low, high = (limits.unit, limits.low, limits.high) if limits else ("", None, None)
        found.append(
            ParameterInfo(name, field.default, unit, allowed, low, high, field.description or "")
        )
    return found
