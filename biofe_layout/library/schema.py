"""The JSON Schema of a spec, for editors."""

from typing import Any

from biofe_layout.analysis.figures.environment import ELECTRODES
from biofe_layout.analysis.verdict.large_signal import STIMULI
from biofe_layout.library import benches
from biofe_layout.library.own import reading
from biofe_layout.library.own.floorplans import OUTLINE_KEYS
from biofe_layout.library.registry import GENERATORS, ParameterInfo, parameters
from biofe_layout.library.spec import FORMAT, NAME_PATTERN
from biofe_layout.library.surroundings import OF_BODY, OF_ELECTRODES, QUANTITIES

_QUANTITY = {"type": "string", "pattern": r"^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*[^\d,]*2?$"}


def _parameter(p: ParameterInfo) -> dict[str, Any]:
    entry = {"description": f"{p.description}. Allowed: {p.allowed}", "default": p.default}
    if isinstance(p.default, bool):
        return entry | {"type": "boolean"}
    if isinstance(p.default, dict):
        return entry | {"type": "object", "additionalProperties": {"type": "integer", "minimum": 1}}
    if isinstance(p.default, list):
        return entry | {"type": "array", "items": {"anyOf": [{"type": "number"}, _QUANTITY]}}
    if p.minimum is None and p.allowed.startswith("a "):
        return entry | {"type": "string" if isinstance(p.default, str) else "number"}
    if p.minimum is None:
        return entry | {"enum": p.allowed.split(", ")}
    kind = "integer" if p.allowed.startswith("a whole number") else "number"
    return entry | {
        "anyOf": [{"type": kind, "minimum": p.minimum, "maximum": p.maximum}, _QUANTITY]
    }


def _keys(properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": ["object", "null"], "properties": properties, "additionalProperties": False}


def _parameters(generator: str) -> dict[str, Any]:
    return _keys({p.name: _parameter(p) for p in parameters(generator)})


def schema() -> dict[str, Any]:
    """The JSON Schema of a spec. It checks the range of a bare number, not of one with a unit."""
    bound = {"anyOf": [{"type": "number"}, _QUANTITY]}
    ends = {"min": bound, "max": bound, "at": {"const": "typical"}}
    targets = {
        "type": ["object", "null"],
        "properties": {
            key: _keys(ends | dict.fromkeys(words, bound)) for key, words in STIMULI.items()
        },
        "additionalProperties": _keys(ends),
    }
    span = {"type": "array", "items": bound, "minItems": 2, "maxItems": 2}
    conditions = {"temperature": {"anyOf": [span, bound]}, "supply": {"type": ["number", "string"]}}
    absent = {"load_resistance": {"anyOf": [bound, {"enum": [None, "none"]}]}}
    kind = {"enum": [*ELECTRODES, "none", None]}
    own = dict.fromkeys([*OF_ELECTRODES, "imbalance"], bound) | {"kind": {"enum": [*ELECTRODES]}}
    worn = {
        "electrodes": {"anyOf": [kind, _keys(own)]},
        "body": _keys(dict.fromkeys(OF_BODY, bound)),
    }
    constraints = _keys(dict.fromkeys(reading.KEYS, True))
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A biofe-layout spec",
        **_keys({
            "generator": {"enum": list(GENERATORS)},
            "name": {"type": "string", "pattern": f"^{NAME_PATTERN}$"},
            "parameters": {},
            "conditions": _keys(conditions),
            "environment": _keys(dict.fromkeys(QUANTITIES, bound) | absent | worn),
            "targets": targets,
            "outline": _keys(dict.fromkeys(OUTLINE_KEYS, bound)),
            "stack_mims": {"type": "boolean"},
            "netlist": {"type": "string"},
            "top": {"type": "string"},
            "constraints": {"anyOf": [{"type": "string"}, constraints]},
            "bench": _keys(dict.fromkeys(benches.KEYS, True)),
            "format": {"const": FORMAT},
        }),
        "type": "object",
        "allOf": [
            {
                "if": {"properties": {"generator": {"const": name}}, "required": ["generator"]},
                "then": {"properties": {"parameters": _parameters(name)}},
            }
            for name in GENERATORS
        ],
    }  # fmt: skip
