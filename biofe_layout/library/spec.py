"""Reads and checks a spec."""

import os
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import ValidationError

from biofe_layout.analysis.figures.bench import Bench, Setting
from biofe_layout.analysis.figures.environment import Environment
from biofe_layout.analysis.transient.recovery import RECOVERY
from biofe_layout.analysis.verdict.corners import Ranges
from biofe_layout.analysis.verdict.large_signal import STIMULI, THD, checked, step_of
from biofe_layout.analysis.verdict.targets import AT_TYPICAL, bounds_of
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.errors import SpecError, unknown
from biofe_layout.library import registry, surroundings
from biofe_layout.library.generator import Design, Generator
from biofe_layout.library.own.design import NETLIST, SUFFIXES, Own, own_of, read_own
from biofe_layout.library.own.entries import Entry
from biofe_layout.library.own.floorplans import outlined, read_outline
from biofe_layout.library.parameters import Parameters
from biofe_layout.library.stacking import stacked
from biofe_layout.process.documents import Lines, as_mapping, parse_yaml, read_yaml
from biofe_layout.process.units import parse_quantity, unit_of_figure

FORMAT = 1
NAME_PATTERN = "[A-Za-z][A-Za-z0-9_]{0,63}"
_NETLIST_NAME = "[A-Za-z0-9_]{1,100}"
_MOST_BYTES = 64_000
_OF_A_NETLIST = ("netlist", "top", "constraints", "bench")
_KEYS = (
    "generator", "name", "parameters", "conditions", "environment", "targets", "outline",
    "stack_mims", "format", *_OF_A_NETLIST,
)  # fmt: skip
CONSTRAINTS = "constraints.yaml"
_Section = TypeVar("_Section", Ranges, Environment)
Target = str | PathLike[str] | Mapping[str, Any] | Circuit | Design | Generator


@dataclass(frozen=True)
class Spec:
    generator: Generator
    name: str
    parameters: Parameters
    targets: dict[str, dict[str, Any]]
    ranges: Ranges = field(default_factory=Ranges)
    environment: Environment = field(default_factory=Environment)
    outline: Mapping[str, float] = field(default_factory=dict)
    own: Own | None = None
    """If it is a circuit that no installed generator makes."""
    stack_mims: bool = False

    def design(self) -> Design:
        return self.applied_to(self.generator.design(self.parameters))

    def applied_to(self, design: Design) -> Design:
        """What the generator made, with what the spec asks of any layout."""
        circuit = stacked(design.circuit) if self.stack_mims else design.circuit
        return replace(design, circuit=circuit, floorplan=outlined(design.floorplan, self.outline))

    def of_layout(self) -> dict[str, Any]:
        """Those keys, where they are given."""
        given = {"outline": dict(self.outline), "stack_mims": self.stack_mims}
        return {key: value for key, value in given.items() if value}

    @property
    def circuit_file(self) -> str:
        """Where a build keeps its copy of the designer's netlist."""
        return f"circuit/{self.name}.spice"

    @property
    def bounds(self) -> dict[str, dict[str, float]]:
        return {figure: bounds_of(target) for figure, target in self.targets.items()}

    @property
    def settings(self) -> Sequence[Setting]:
        return self.generator.settings(self.parameters) if self.generator.settings else ()

    def require_known_targets(self, design: Design) -> None:
        if isinstance(design.figures, Bench):
            try:
                design = replace(design, figures=design.figures.within(self.environment).worn())
            except SpecError as error:
                raise SpecError(f"environment.electrodes: {error}") from None
        known = ["area_um2", *design.figure_names()]
        for figure in self.targets:
            if figure not in known:
                raise SpecError("targets." + unknown("figure", figure, known))
        if THD in self.targets and isinstance(bench := design.figures, Bench):
            asked = self.targets[THD]
            try:
                checked(asked.get("frequency", bench.f_test), asked.get("amplitude", 1e-3), bench)
            except SpecError as error:
                raise SpecError(f"targets.{THD}.{error}") from None
        if RECOVERY in self.targets and isinstance(bench := design.figures, Bench):
            try:
                step_of(self.targets, bench)
            except SpecError as error:
                raise SpecError(f"targets.{RECOVERY}.{error}") from None

    def surroundings(self) -> dict[str, Any]:
        """Its `conditions` and `environment`, which only an amplifier has."""
        return surroundings.reported(self.ranges, self.environment) if self.generator.probes else {}

    def changed(self, values: Mapping[str, object]) -> "Spec":
        given = self.parameters.model_dump(exclude_unset=True) | dict(values)
        return replace(self, parameters=_parameters(self.generator, _Keys(given, "parameters")))

    def to_yaml(self) -> str:
        """With every parameter resolved."""
        source: dict[str, Any] = {"generator": self.generator.name, "name": self.name}
        source["parameters"] = self.parameters.model_dump()
        if self.own:
            source = {"netlist": self.circuit_file, "top": self.own.top, "name": self.name}
            source["constraints"] = CONSTRAINTS
            source |= {"bench": self.own.bench.reported()} if self.own.bench else {}
        document = {
            "format": FORMAT,
            **source,
            **self.of_layout(),
            **self.surroundings(),
            **({"targets": self.targets} if self.targets else {}),
        }
        return yaml.safe_dump(document, sort_keys=False)


class _Keys(dict[str, Any]):
    """A mapping with its keys in lower case, whose errors tell the line."""

    def __init__(self, value: object, what: str) -> None:
        self._places: dict[str, str] = {}
        for written, entry in as_mapping(value, what).items():
            key, is_repeat = str(written).strip().lower(), str(written).strip().lower() in self
            if isinstance(value, Lines) and written in value.places:
                self._places[key] = value.places[written]
            if is_repeat:
                raise SpecError(self.at(key, f"{written} is given twice."))
            self[key] = entry

    def at(self, key: str, message: str) -> str:
        return f"{self._places[key]}: {message}" if key in self._places else message

    def entry(self, key: str) -> Entry:
        return Entry(self.get(key), key, self._places.get(key, ""))

    def require(self, what: str, known: Collection[str]) -> None:
        for key in self:
            if key not in known:
                raise SpecError(self.at(key, unknown(what, key, known)))

    def override(self, others: "_Keys") -> None:
        self.update(others)
        self._places = {key: place for key, place in self._places.items() if key not in others}


def is_netlist(target: Target) -> bool:
    return isinstance(target, str | PathLike) and Path(target).suffix.lower() in SUFFIXES


def _document(target: Target) -> _Keys:
    if isinstance(target, Circuit | Design | Generator):
        return _Keys({"generator": target}, "the spec")
    if isinstance(target, Mapping):
        return _Keys(target, "the spec")
    return _Keys({"netlist": target} if is_netlist(target) else _read(target), "the spec")


def names_generator(target: Target) -> bool:
    """Or a netlist in its place."""
    document = _document(target)
    return any(document.get(key) is not None for key in ("generator", "netlist"))


def _netlist(document: _Keys, folder: Path, options: Mapping[str, Any]) -> Own:
    """The files that a spec names are beside it, and those in `options` are where the user is."""
    if document.get("generator") not in (None, NETLIST):
        raise SpecError(
            document.at("netlist", "netlist: a spec names a generator or a netlist, not both.")
        )
    constraints: Path | Entry = document.entry("constraints")
    for given, home in (
        (document.get("constraints"), folder),
        (options.get("constraints"), Path()),
    ):
        if isinstance(given, str | PathLike):
            constraints = home / given
    if isinstance(options.get("constraints"), Mapping):
        constraints = Entry(options["constraints"], "constraints")
    top = options.get("top") or (
        document.entry("top").text() if document.get("top") is not None else None
    )
    return read_own(
        folder / document.entry("netlist").text(), top, constraints, document.entry("bench")
    )


def _source(
    document: _Keys, values: _Keys, folder: Path, options: Mapping[str, Any]
) -> Generator | Own:
    if "netlist" in document:
        return _netlist(document, folder, options)
    for key in (key for key in _OF_A_NETLIST if key in document or options.get(key) is not None):
        raise SpecError(
            document.at(key, f"{key}: only a netlist has one, and this is a generator.")
        )
    if "generator" not in document:
        known = ", ".join(registry.GENERATORS)
        raise SpecError(f"generator: missing; only `biofe size` picks one. Allowed: {known}.")
    named = document["generator"]
    if isinstance(named, Circuit | Design):
        return own_of(
            named,
            str(
                document.get("name", (named if isinstance(named, Circuit) else named.circuit).name)
            ),
        )
    if isinstance(named, Generator) and registry.GENERATORS.data.get(named.name) is not named:
        # No spec could name it, so the build keeps the circuit that it made.
        made = named.design(_parameters(named, values))
        values.clear()
        return own_of(made, str(document.get("name", named.name)))
    try:
        return registry.find_generator(getattr(named, "name", str(named).strip().lower()))
    except SpecError as error:
        raise SpecError(document.at("generator", str(error))) from None


def load_spec(
    target: Target,
    overrides: Mapping[str, object] | None = None,
    generator_name: str = "",
    **options: Any,
) -> Spec:
    """`generator_name` is for a spec that names none. The `options` are a netlist's `top` and
    `constraints`, in place of the spec's."""
    document = _document(target)
    if generator_name:
        document["generator"] = generator_name
    document.require("key", _KEYS)
    if str(document.get("format", FORMAT)) != str(FORMAT):
        message = f"format: {document['format']} is from another release. Allowed: {FORMAT}."
        raise SpecError(document.at("format", message))
    values = _Keys(document.get("parameters"), "parameters")
    values.override(_Keys(overrides, "parameters"))
    is_file = isinstance(target, str | PathLike) and not is_netlist(target)
    source = _source(document, values, Path(str(target)).parent if is_file else Path(), options)
    if isinstance(source, Generator):
        return _spec(source, document, values, source.name)
    name = source.design.circuit.name if "netlist" in document else source.top
    return replace(_spec(source.generator(), document, values, name), own=source)


def stored_spec(generator: Generator, document: Mapping[str, Any]) -> Spec:
    """From what a report says of it."""
    keys = _Keys(document, "the spec")
    return _spec(generator, keys, _Keys(keys.get("parameters"), "parameters"), generator.name)


def _spec(generator: Generator, document: _Keys, values: _Keys, usual_name: str) -> Spec:
    name = document.get("name", usual_name)
    if not isinstance(name, str) or not re.fullmatch(
        _NETLIST_NAME if generator.name == NETLIST else NAME_PATTERN, name
    ):
        allowed = "Allowed: a letter, then up to 63 letters, digits or _."
        raise SpecError(document.at("name", f"name: {name!r} cannot name a cell. {allowed}"))
    targets = _Keys(document.get("targets"), "targets")
    bounds = {figure: _bounds(targets, figure) for figure in targets}
    for key in ("conditions", "environment"):
        if document.get(key) and not generator.probes:
            cause = (
                "this has no bench" if generator.name == NETLIST else f"{generator.name} is not one"
            )
            message = f"{key}: only an amplifier has them, and {cause}."
            raise SpecError(document.at(key, message))
    stack_mims = document.get("stack_mims") is not None and document.entry("stack_mims").flag()
    if stack_mims and generator.name == NETLIST:
        message = (
            "stack_mims: your own circuit keeps its devices. Give a cap_mim_m3_2 the size of a "
            "cap_mim_m3_1 and its two nets the other way round, and it is laid on that one."
        )
        raise SpecError(document.at("stack_mims", message))
    return Spec(
        generator,
        name,
        _parameters(generator, values),
        bounds,
        _filled(Ranges(), document, "conditions", surroundings.with_condition),
        _filled(Environment(), document, "environment", surroundings.with_outside),
        read_outline(document.entry("outline")),
        stack_mims=stack_mims,
    )


def _filled(
    usual: _Section, document: _Keys, key: str, changed: Callable[[_Section, str, object], _Section]
) -> _Section:
    given = _Keys(document.get(key), key)
    given.require(f"key of {key}", vars(usual))
    for name, value in given.items():
        try:
            usual = changed(usual, name, value)
        except SpecError as error:
            raise SpecError(given.at(name, f"{key}.{error}")) from None
    return usual


def _read(target: str | PathLike[str]) -> Any:
    presets = registry.presets()
    if isinstance(target, str) and (preset := presets.get(target)):
        return parse_yaml(preset.read_text(encoding="utf-8"), str(preset))
    if not os.path.lexists(path := Path(target)):
        if target in registry.GENERATORS:
            return {"generator": target}
        raise SpecError(unknown("preset, and no such file", target, presets))
    return read_yaml(path, _MOST_BYTES)


def parameters_of(generator: Generator, values: Mapping[str, object]) -> Parameters:
    return _parameters(generator, _Keys(values, "parameters"))


def _parameters(generator: Generator, values: _Keys) -> Parameters:
    known = {info.name: info for info in registry.parameters(generator)}
    if values and generator.name == NETLIST:
        raise SpecError(
            values.at(min(values), "parameters: a netlist has none. Edit its .param lines.")
        )
    values.require(f"parameter of {generator.name}", known)
    for key, value in values.items():
        if isinstance(value, str) and value.strip().lower() in known[key].allowed.split(", "):
            values[key] = value.strip().lower()
    try:
        return generator.parameters(**values)
    except ValidationError as invalid:
        lines = []
        for error in invalid.errors():
            info = known[str(error["loc"][0])]
            cause = error.get("ctx", {}).get("error", f"{str(error['input'])[:40]!r} is not valid")
            where = ".".join(str(part) for part in error["loc"] if part != "[key]")
            allowed = f"Allowed: {info.allowed} ({info.description})."
            lines.append(values.at(info.name, f"{where}: {cause}. {allowed}"))
        raise SpecError("\n".join(lines)) from None


def _bounds(targets: _Keys, figure: str) -> dict[str, Any]:
    given = _Keys(targets[figure], figure) if isinstance(targets[figure], Mapping) else {}
    try:
        if any(end[:1].isdigit() for end in given):
            raise ValueError("a comma between braces ends a value; write decimals with a point")
        if (at := "at" in given) and str(given.pop("at")).strip().lower() != AT_TYPICAL["at"]:
            raise ValueError("at: not valid. Allowed: typical; without it, every corner counts")
        units = {word: unit for word, unit in STIMULI.get(figure, {}).items() if word in given}
        tone = {word: parse_quantity(given.pop(word), unit) for word, unit in units.items()}
        if not given or not set(given) <= {"min", "max"}:
            raise ValueError("not a bound. Allowed: {min: VALUE, max: VALUE}, or one of them")
        ends = {end: parse_quantity(value, unit_of_figure(figure)) for end, value in given.items()}
        return {**ends, **tone, **(AT_TYPICAL if at else {})}
    except ValueError as error:
        raise SpecError(targets.at(figure, f"targets.{figure}: {error}.")) from None
