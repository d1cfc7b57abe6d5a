"""Parts of a constraints file, each of which knows its line, and the names in them."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from biofe_layout.errors import SpecError, unknown
from biofe_layout.process.documents import Items, Lines
from biofe_layout.process.units import quantity, whole


@dataclass(frozen=True)
class Entry:
    value: Any
    key: str
    where: str = ""

    def error(self, cause: str) -> SpecError:
        return SpecError(f"{self.where}: " * bool(self.where) + f"{self.key}: {cause}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """For errors that do not know the line."""
        try:
            yield
        except SpecError as error:
            raise self.error(str(error)) from None

    def items(self) -> list["Entry"]:
        """One name by itself is a list of one."""
        if isinstance(self.value, Mapping):
            raise self.error("it must be a list, as in [a, b].")
        if isinstance(self.value, Items):
            both = zip(self.value.written, self.value.places, strict=True)
            return [Entry(value, self.key, where) for value, where in both]
        values = self.value if isinstance(self.value, list | tuple) else [self.value]
        return [Entry(value, self.key, self.where) for value in values if value is not None]

    def by_name(self) -> list[tuple["Entry", "Entry"]]:
        """Each key and its value."""
        if self.value is not None and not isinstance(self.value, Mapping):
            raise self.error("it must be lines of `key: value`, or {key: value}.")
        places = self.value.places if isinstance(self.value, Lines) else {}
        return [
            (Entry(key, self.key, where), Entry(value, self.key, where))
            for key, value in (self.value or {}).items()
            for where in [places.get(str(key), self.where)]
        ]

    def fields(self, known: Collection[str]) -> dict[str, "Entry"]:
        found: dict[str, Entry] = {}
        for key, value in self.by_name():
            name = key.text().strip().lower()
            if name not in known:
                raise key.error(unknown("key", key.value, known))
            if name in found:
                raise key.error(f"{key.value} is given twice.")
            found[name] = Entry(value.value, name, value.where)
        return found

    def text(self) -> str:
        if self.value is None or isinstance(self.value, Mapping | list | tuple):
            raise self.error(f"{str(self.value)[:40]} is not a name.")
        return str(self.value)

    def word(self, known: Collection[str]) -> Any:
        if (word := self.text().strip().lower()) not in known:
            raise self.error(unknown("word", self.value, known))
        return word

    def flag(self) -> bool:
        return bool(self.word(("true", "false")) == "true")

    def number(self, unit: str, low: float, high: float) -> float:
        try:
            return quantity(self.key, self.value, unit, low, high)
        except SpecError as error:
            raise self.error(str(error).removeprefix(f"{self.key}: ")) from None

    def count(self, low: int, high: int) -> int:
        try:
            return whole(self.key, self.value, low, high)
        except SpecError as error:
            raise self.error(str(error).removeprefix(f"{self.key}: ")) from None

    def words(self) -> Iterator[str]:
        """Every name anywhere in it."""
        if isinstance(self.value, Mapping):
            yield from (w for pair in self.by_name() for part in pair for w in part.words())
        elif isinstance(self.value, list | tuple):
            yield from (word for item in self.items() for word in item.words())
        else:
            yield str(self.value)


def loose(name: str, is_device: bool) -> str:
    """The same for a build's flat netlist as for the hierarchy of its schematics."""
    *cells, last = name.lower().replace("/", ".").split(".")
    return "_".join(
        [*(cell.removeprefix("x") for cell in cells), last[is_device and last[:1] == "x" :]]
    )


class Names:
    """Finds a device or a net, in any case."""

    def __init__(self, what: str, names: Iterable[str]) -> None:
        self._what, self._exact = what, {name.lower(): name for name in names}
        self._loose: dict[str, list[str]] = {}
        for name in self._exact.values():
            self._loose.setdefault(loose(name, what == "device"), []).append(name)

    def get(self, text: str) -> str | None:
        alike = self._loose.get(loose(text, self._what == "device"), [])
        return self._exact.get(text.lower(), alike[0] if len(alike) == 1 else None)

    def of(self, entry: Entry) -> str:
        if (name := self.get(entry.text())) is None:
            raise entry.error(unknown(self._what, entry.value, self._exact.values(), listed=False))
        return name

    def all(self, entry: Entry) -> tuple[str, ...]:
        return tuple(map(self.of, entry.items()))
