"""The foundry's rules, with a user's own layers, rules and waivers added."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from biofe_layout.errors import SpecError, unknown
from biofe_layout.process.documents import as_mapping, read_yaml
from biofe_layout.process.technology import ADVICE, CLAUSES, RULES, Rule
from biofe_layout.process.units import parse_quantity
from biofe_layout.verify.drc.antenna import EXPOSED, rule_name
from biofe_layout.verify.drc.kinds import KINDS
from biofe_layout.verify.masks import Box
from biofe_layout.verify.shapes.algebra import FARTHEST_UM, Formula, drawn, named_layers, parse

RuleSource = str | PathLike[str] | Mapping[str, Any] | None
_DEEPEST_FORMULA = _MOST_STEPS = 100
_SMALLEST_WINDOW_UM = 50


@dataclass(frozen=True)
class Waiver:
    """Covers a rule's violations that lie wholly in the box, or in a placement of the cell."""

    rule: str
    reason: str
    box_um: Box | None = None
    cell: str | None = None


@dataclass(frozen=True)
class RuleSet:
    layers: Mapping[str, Formula] = field(default_factory=named_layers)
    clauses: tuple[Rule, ...] = CLAUSES
    waivers: tuple[Waiver, ...] = ()


def load_rules(source: RuleSource) -> RuleSet:
    if source is None:
        return RuleSet()
    where = "the rules" if isinstance(source, Mapping) else str(source)
    document = source if isinstance(source, Mapping) else read_yaml(Path(source))
    try:
        parts = _entry(document, "the file", (), ("layers", "rules", "waivers"))
        layers = dict(named_layers())
        for name, value in as_mapping(parts.get("layers"), "layers").items():
            layers[name] = _new_layer(name, value, layers)
        own = as_mapping(parts.get("rules"), "rules")
        clauses = (*CLAUSES, *(_rule(str(name), entry, layers) for name, entry in own.items()))
        listed = parts.get("waivers") or []
        if not isinstance(listed, list):
            raise SpecError("waivers must be a list, each item starting with `- rule:`.")
        names = [*(c.name for c in clauses + ADVICE), *map(rule_name, EXPOSED.values())]
        waivers = tuple(_waiver(f"waiver {k}", entry, names) for k, entry in enumerate(listed, 1))
    except SpecError as error:
        raise SpecError(f"{where}: {error}") from None
    return RuleSet(layers, clauses, waivers)


def _entry(
    value: object, what: str, required: tuple[str, ...], optional: tuple[str, ...]
) -> dict[str, Any]:
    entry = as_mapping(value, what)
    for key in entry:
        if key not in required + optional:
            raise SpecError(unknown(f"key of {what}", key, required + optional))
    for key in required:
        if entry.get(key) is None or (isinstance(entry[key], str) and not entry[key].strip()):
            raise SpecError(f"{what} has no {key}.")
    return entry


def _text(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise SpecError(f"{what} must be text: put it in quotes.")
    return " ".join(value.split())


def _new_layer(name: object, value: object, layers: Mapping[str, Formula]) -> Formula:
    if not isinstance(name, str) or not name.isidentifier() or name in layers:
        raise SpecError(f"layers: {name} is taken, or is not a name of letters, digits and _.")
    return _layer(value, layers, f"layers.{name}")


def _layer(value: object, layers: Mapping[str, Formula], what: str) -> Formula:
    text = _text(value, what)
    if numbers := re.fullmatch(r"(\d{1,5}) ?/ ?(\d{1,5})", text):
        return drawn(int(numbers[1]), int(numbers[2]))
    try:
        formula = parse(text, layers)
    except ValueError as error:
        raise SpecError(f"{what}: {error}" + "." * (not str(error).endswith("?"))) from None
    if formula.depth > _DEEPEST_FORMULA:
        raise SpecError(f"{what}: formulas nest more than {_DEEPEST_FORMULA} deep.")
    return formula


def _as_list(value: object) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _rule(name: str, value: object, layers: dict[str, Formula]) -> Rule:
    what = f"rule {name}"
    if name in RULES:
        raise SpecError(f"{what} is the foundry's, and cannot be changed. Give yours another name.")
    entry = _entry(value, what, ("check",), ("layers", "value", "message"))
    check = _text(entry["check"], f"the check of {what}")
    if check not in KINDS:
        raise SpecError(unknown(f"check in {what}", check, KINDS))
    kind, unit = KINDS[check], "um2" if check.endswith("area") else "um"
    named = [_text(layer, f"a layer of {what}") for layer in _as_list(entry.get("layers"))]
    values = _as_list(entry.get("value"))
    if (len(named), len(values)) != (kind.layers, kind.values):
        raise SpecError(
            f"{what}: {check} takes {kind.layers} layers and {kind.values} values, "
            f"not {len(named)} and {len(values)}."
        )
    layers.update({text: _layer(text, layers, what) for text in named})
    numbers = tuple(_quantity(number, unit, what) for number in values)
    least, most = (1e-6, FARTHEST_UM**2) if unit == "um2" else (0.001, FARTHEST_UM)
    for number in numbers:
        if not least <= number <= most and (number, check) != (0, "enclosure"):
            raise SpecError(f"{what}: {number:g} {unit} is out of range: {least:g} to {most:g}.")
    if check.startswith("pad_") and numbers[0] <= 2 * numbers[1]:
        raise SpecError(f"{what}: the distance must be more than twice the pad.")
    if check == "tap_reach" and numbers[0] > _MOST_STEPS * numbers[1]:
        raise SpecError(f"{what}: the distance may be at most {_MOST_STEPS} steps.")
    if check == "density" and not (
        numbers[0] <= numbers[2] <= numbers[1] <= 100 and numbers[4] >= _SMALLEST_WINDOW_UM
    ):
        raise SpecError(
            f"{what}: give the least and the most per cent, what fill supplies, which must lie "
            f"between them, its clearance, and a window of at least {_SMALLEST_WINDOW_UM} um."
        )
    message = _text(entry["message"], f"the message of {what}") if "message" in entry else None
    return Rule(name, check, tuple(named), numbers, message)


def _quantity(value: object, unit: str, what: str) -> float:
    try:
        return parse_quantity(value, unit)
    except ValueError as error:
        raise SpecError(f"{what}: {error}.") from None


def _waiver(what: str, value: object, rules: list[str]) -> Waiver:
    entry = _entry(value, what, ("rule", "reason"), ("box_um", "cell"))
    if (name := _text(entry["rule"], f"the rule of {what}")) not in rules:
        raise SpecError(unknown(f"rule in {what}", name, rules, listed=False))
    box = None
    if "box_um" in entry:
        corners = [_quantity(number, "um", what) for number in _as_list(entry["box_um"])]
        if len(corners) != 4 or corners[0] > corners[2] or corners[1] > corners[3]:
            raise SpecError(f"{what}: box_um must be [left, bottom, right, top].")
        box = corners[0], corners[1], corners[2], corners[3]
    cell = _text(entry["cell"], f"the cell of {what}") if "cell" in entry else None
    return Waiver(name, _text(entry["reason"], f"the reason of {what}"), box, cell)
