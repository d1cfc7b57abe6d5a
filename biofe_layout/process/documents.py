"""Reads the YAML that users write."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from biofe_layout.errors import SpecError
from biofe_layout.process.text import read_text

# A spec is a few lines, and a file of rules and waivers a few thousand.
MOST_BYTES, MOST_DEPTH, MOST_ALIASES, MOST_VALUES = 1_000_000, 20, 100, 200_000


class Lines(dict[Any, Any]):
    """A mapping from a file, which knows where each of its keys stands."""

    places: dict[Any, str]


class Items(list[Any]):
    """A list from a file, which knows where each item stands, and how a plain one was written."""

    places: list[str]
    written: list[Any]


def _fault(problem: str, mark: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=mark)


class _Loader(yaml.SafeLoader):
    def __init__(self, text: str | bytes, source: str, most_depth: int) -> None:
        super().__init__(text)
        self._most_depth = most_depth
        self._source, self._depth, self._aliases = source, 0, 0
        self._sizes: dict[int, int] = {}

    def compose_node(self, parent: yaml.Node | None, index: yaml.Node | int | None) -> yaml.Node:
        """Counts each alias as all that it stands for, so that a small file cannot swell."""
        event = self.peek_event()  # type: ignore[no-untyped-call]
        self._aliases += isinstance(event, yaml.AliasEvent)
        if self._aliases > MOST_ALIASES:
            raise _fault(f"there are more than {MOST_ALIASES} aliases", event.start_mark)
        if self._depth == self._most_depth:
            raise _fault(f"it is nested more than {self._most_depth} deep", event.start_mark)
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        if not isinstance(event, yaml.AliasEvent):
            parts = node.value if isinstance(node, yaml.CollectionNode) else ()
            inner = (n for part in parts for n in (part if isinstance(part, tuple) else [part]))
            self._sizes[id(node)] = 1 + sum(self._sizes[id(n)] for n in inner)
        if self._sizes.get(id(node), MOST_VALUES) >= MOST_VALUES:
            raise _fault(f"its aliases make {MOST_VALUES:,} values or more", event.start_mark)
        return node

    def construct_lines(self, node: yaml.MappingNode) -> Lines:
        """YAML would let a repeated key silently win, and read the key `on` as true."""
        places = {}
        for key in (key for key, _ in node.value if isinstance(key, yaml.ScalarNode)):
            if key.value in places:
                raise _fault(f"{key.value} is given twice", key.start_mark)
            places[key.value] = f"{self._source}, line {key.start_mark.line + 1}"
            key.tag = key.tag.replace(":bool", ":str")
        found = Lines(self.construct_mapping(node, deep=True))
        found.places = places
        return found

    def construct_items(self, node: yaml.SequenceNode) -> Items:
        found = Items(self.construct_sequence(node, deep=True))
        found.places = [f"{self._source}, line {item.start_mark.line + 1}" for item in node.value]
        found.written = [
            item.value if isinstance(item, yaml.ScalarNode) else value
            for item, value in zip(node.value, found, strict=True)
        ]
        return found

    def construct_number(self, node: yaml.ScalarNode) -> object:
        """YAML 1.1 would read 010 as eight, and 1:30 as ninety."""
        if ":" in node.value:
            return node.value
        if re.fullmatch(r"[-+]?\d+", node.value):
            return int(node.value)
        is_whole = node.tag.endswith("int")
        return self.construct_yaml_int(node) if is_whole else self.construct_yaml_float(node)


_Loader.add_constructor("tag:yaml.org,2002:map", _Loader.construct_lines)
_Loader.add_constructor("tag:yaml.org,2002:seq", _Loader.construct_items)
for _tag in ("int", "float"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", _Loader.construct_number)


def parse_yaml(text: str | bytes, source: str, most_depth: int = MOST_DEPTH) -> Any:
    try:
        return _Loader(text, source, most_depth).get_single_data()
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        is_tab = "'\\t'" in str(error.problem)
        problem = "a tab may mean any indent; use spaces" if is_tab else error.problem
        raise SpecError(f"{source}{line}: {problem}.") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        cause = str(error).splitlines()[0]
        raise SpecError(f"{source} is not YAML in UTF-8 or UTF-16: {cause}") from None


def read_yaml(path: Path, most_bytes: int = MOST_BYTES, most_depth: int = MOST_DEPTH) -> Any:
    return parse_yaml(read_text(path, most_bytes), str(path), most_depth)


def as_mapping(value: object, what: str) -> dict[Any, Any]:
    if value is not None and not isinstance(value, Mapping):
        kind = "list" if isinstance(value, list) else type(value).__name__
        raise SpecError(f"{what} must be lines of `key: value`, not a {kind}.")
    return dict(value or {})
