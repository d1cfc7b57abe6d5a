"""Reads and checks a spec."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from biofe_layout.errors import SpecError, unknown
from biofe_layout.flow import registry
from biofe_layout.generator import Generator, Parameters
from biofe_layout.tech.documents import as_mapping, read_yaml
from biofe_layout.tech.units import parse_quantity, unit_of_figure

FORMAT = 1
_KEYS = ("generator", "name", "parameters", "targets", "format")
Target = str | PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Spec:
    generator: Generator
    name: str
    parameters: Parameters
    targets: dict[str, dict[str, float]]

    def to_yaml(self) -> str:
        """With every parameter resolved."""
        document = {
            "format": FORMAT,
            "generator": self.generator.name,
            "name": self.name,
            "parameters": self.parameters.model_dump(),
            **({"targets": self.targets} if self.targets else {}),
        }
        return yaml.safe_dump(document, sort_keys=False)


def load_spec(target: Target, overrides: Mapping[str, object] | None = None) -> Spec:
    document = target if isinstance(target, Mapping) else _read(target)
    document = as_mapping(document, "the spec")
    for key in document:
        if key not in _KEYS:
            raise SpecError(unknown("key", key, _KEYS))
    if document.get("format", FORMAT) != FORMAT:
        raise SpecError(f"format: {document['format']} is from another release. Allowed: {FORMAT}.")
    if "generator" not in document:
        raise SpecError(f"generator: missing. Allowed: {', '.join(registry.GENERATORS)}.")
    generator = registry.find_generator(document["generator"])
    name = document.get("name", generator.name)
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", name):
        raise SpecError(
            f"name: {name!r} cannot name a cell. "
            "Allowed: a letter, then up to 63 letters, digits or _."
        )
    values = as_mapping(document.get("parameters"), "parameters") | dict(overrides or {})
    targets = {
        str(figure): _bounds(str(figure), bounds)
        for figure, bounds in as_mapping(document.get("targets"), "targets").items()
    }
    return Spec(generator, name, _parameters(generator, values), targets)


def _read(target: str | PathLike[str]) -> Any:
    presets = registry.presets()
    path = presets.get(target, Path(target)) if isinstance(target, str) else Path(target)
    if not os.path.lexists(path):
        raise SpecError(unknown("preset, and no such file", target, presets))
    return read_yaml(path)


def _parameters(generator: Generator, values: dict[Any, Any]) -> Parameters:
    known = {info.name: info for info in registry.parameters(generator.name)}
    for key in values:
        if key not in known:
            raise SpecError(unknown(f"parameter of {generator.name}", key, known))
    try:
        return generator.parameters(**values)
    except ValidationError as invalid:
        lines = []
        for error in invalid.errors():
            info = known[str(error["loc"][0])]
            cause = error.get("ctx", {}).get("error", f"{error['input']!r} is not valid")
            where = ".".join(str(part) for part in error["loc"] if part != "[key]")
            lines.append(f"{where}: {cause}. Allowed: {info.allowed} ({info.description}).")
        raise SpecError("\n".join(lines)) from None


def _bounds(figure: str, bounds: object) -> dict[str, float]:
    if not isinstance(bounds, Mapping) or not bounds or not set(bounds) <= {"min", "max"}:
        raise SpecError(
            f"targets.{figure}: not a bound. Allowed: {{min: VALUE, max: VALUE}}, or one of them."
        )
    try:
        return {end: parse_quantity(value, unit_of_figure(figure)) for end, value in bounds.items()}
    except ValueError as error:
        raise SpecError(f"targets.{figure}: {error}.") from None
