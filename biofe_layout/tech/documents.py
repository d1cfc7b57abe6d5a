"""Reads the YAML that users write."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from biofe_layout.errors import SpecError


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        """YAML would let a repeated key silently win."""
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"{key.value} is given twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def parse_yaml(text: str | bytes, source: str) -> Any:
    try:
        return yaml.load(text, Loader=_Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise SpecError(f"{source}{line}: {error.problem}.") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        cause = str(error).splitlines()[0]
        raise SpecError(f"{source} is not YAML in UTF-8 or UTF-16: {cause}") from None


def read_yaml(path: Path) -> Any:
    try:
        return parse_yaml(path.read_bytes(), str(path))
    except OSError as error:
        raise SpecError(f"cannot read {path}: {error.strerror}.") from None


def as_mapping(value: object, what: str) -> dict[Any, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise SpecError(f"{what} must be lines of `key: value`, not a {type(value).__name__}.")
    return dict(value or {})
