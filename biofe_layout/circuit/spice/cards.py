"""Reads SPICE files into subcircuits of cards, without yet asking what the cards mean."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from biofe_layout.circuit.spice.expressions import Function
from biofe_layout.circuit.spice.foundry import is_model_file, standard_cell_file
from biofe_layout.errors import SpecError
from biofe_layout.process.text import read_text

_LARGEST_FILE = 500_000_000
_MOST_FILES = 1000
# xschem comments out the top subcircuit's first and last cards.
_HIDDEN_TOP = re.compile(r"\*+\s*(\.(?:subckt|ends)\b.*)", re.I)
_COMMENT = re.compile(r"(;|[\s,]\$|\s//|^\$|^//|^#).*")
# A file's name may begin with an environment variable.
_FILE_NAMED = re.compile(r"""\.(?:inc|include|lib)\s+(?:"[^"]*"|'[^']*'|[^\s;]+)""", re.I)
_FUNCTION = re.compile(r"\.(?:func|param)\s+([a-z_]\w*)\s*\(([\w\s,]*)\)\s*=?(.+)", re.I | re.S)
_WORD = re.compile(r"""(?:'[^']*'|"[^"]*"|\{[^}]*\}|[^\s'"{])+|\S""")
_NEXT_KEY = re.compile(r"([^\s=<>!?:]+)=(?!=)(.*)", re.S)


@dataclass(frozen=True)
class Card:
    words: tuple[str, ...]
    values: dict[str, str]
    """The `key=value` pairs, their keys in lower case."""
    where: str

    def error(self, cause: str) -> SpecError:
        return SpecError(f"{self.where}: {cause}.")


@dataclass
class Subcircuit:
    name: str
    pins: tuple[str, ...] = ()
    parameters: dict[str, str] = field(default_factory=dict)
    cards: list[Card] = field(default_factory=list)
    where: str = ""
    hidden: bool = False
    functions: dict[str, Function] = field(default_factory=dict)


class Library:
    def __init__(self, path: Path, is_ours: bool = False) -> None:
        """A file that `is_ours` was just written, so its encoding is known."""
        self._is_ours = is_ours
        self.outside = Subcircuit("")
        """What stands outside every subcircuit."""
        self.subcircuits: dict[str, Subcircuit] = {}
        self.global_nets = {"0"}
        self.missing_files: list[str] = []
        self.files = {path}
        """It, and all that it includes."""
        self.scales: list[Card] = []
        self._borrowed: dict[Path, Library] = {}
        self._open, self._files_read = [self.outside], 0
        self._ended_in_a_comment: tuple[str, int] | None = None
        self._read(path, None, ())
        self._close_commented()
        for unended in self._open[1:]:
            if not unended.hidden:
                raise SpecError(f"{unended.where}: .subckt {unended.name} has no .ends.")
            self._define(unended)

    def standard_cell(self, name: str) -> Subcircuit | None:
        """One that the netlist lacks, as when it includes it from another machine's PDK."""
        if (path := standard_cell_file(name)) is None:
            return None
        if path not in self._borrowed:
            self._borrowed[path] = Library(path)
        if cell := self._borrowed[path].subcircuits.get(name):
            self.subcircuits[name] = cell
        return cell

    @property
    def is_one_file(self) -> bool:
        """It says all that it means in its own text."""
        return self._files_read == 1 and not self._borrowed

    @property
    def notes(self) -> list[str]:
        notes = [f"{name} was not found." for name in self.missing_files]
        if self._borrowed:
            folder = os.path.commonpath(list(self._borrowed))
            notes.append(f"Standard cells that the netlist lacks are taken from {folder}.")
        return notes

    def _text(self, path: Path) -> str:
        return path.read_text(encoding="utf-8") if self._is_ours else read_text(path, _LARGEST_FILE)

    def _read(self, path: Path, section: str | None, parents: tuple[object, ...]) -> None:
        self._files_read += 1
        if (path.resolve(), section) in parents:
            raise SpecError(f"{path} includes itself.")
        if self._files_read > _MOST_FILES or len(parents) > 50:
            raise SpecError(f"{path}: more than {_MOST_FILES} files, or 50 levels, are included.")
        within, in_control = None, False
        for text, where, hidden in _lines(path, self._text(path)):
            keyword = text.split(maxsplit=1)[0].lower()
            if in_control or keyword == ".control":
                in_control = keyword != ".endc"
                continue
            card = _card(text, where)
            if keyword == ".end":
                return
            if keyword == ".endl" or (keyword == ".lib" and len(card.words) == 2 and section):
                within = card.words[1].lower() if keyword == ".lib" else None
            elif within != section:
                continue
            elif keyword in (".include", ".inc", ".lib"):
                self._include(card, path, (*parents, (path.resolve(), section)))
            elif found := _FUNCTION.fullmatch(text):
                arguments = tuple(re.findall(r"\w+", found[2].lower()))
                self._home.functions[found[1].lower()] = Function(arguments, found[3].strip())
            else:
                self._take(keyword, card, hidden)

    def _include(self, card: Card, parent: Path, parents: tuple[object, ...]) -> None:
        if len(card.words) < 2:
            raise card.error(f"{card.words[0]} names no file")
        written = card.words[1].strip("'\"")
        name = os.path.expandvars(written.replace("$::", "$")).replace("\\", "/")
        is_section = card.words[0].lower() == ".lib" and len(card.words) > 2
        for path in (parent.parent / os.path.expanduser(name), Path(name)):  # noqa: PTH111
            self.files.add(path)
            if is_model_file(path):
                return
            if os.path.isfile(path):  # noqa: PTH113
                self._read(path, card.words[2].lower() if is_section else None, parents)
                return
        self.missing_files.append(f"{written} ({card.where})")

    @property
    def _home(self) -> Subcircuit:
        """ngspice sees no commented subcircuit, so what is defined in one is global."""
        return self.outside if self._open[-1].hidden else self._open[-1]

    def _take(self, keyword: str, card: Card, hidden: bool) -> None:
        current = self._open[-1]
        if keyword == ".subckt":
            if len(card.words) < 2:
                raise card.error(".subckt has no name")
            self._close_commented()
            pins = tuple(word for word in card.words[2:] if word.lower() != "params:")
            self._open.append(Subcircuit(card.words[1], pins, card.values, [], card.where, hidden))
        elif keyword == ".ends":
            if current is self.outside and not hidden:
                raise card.error(".ends closes no .subckt")
            if current is not self.outside and (current.hidden or not hidden):
                self._define(self._open.pop())
            elif current is not self.outside:
                self._ended_in_a_comment = current.where, len(current.cards)
        elif keyword in (".param", ".params", ".parameter"):
            self._home.parameters.update(card.values)
        elif keyword in (".option", ".options", ".opt") and "scale" in card.values:
            # A flag such as `savecurrents` may follow the value.
            value = _WORD.findall(card.values["scale"])[:1]
            self.scales.append(Card(card.words, {"scale": "".join(value)}, card.where))
        elif keyword == ".global":
            self.global_nets.update(word.lower() for word in card.words[1:])
        elif keyword in (".if", ".elseif", ".else"):
            raise card.error(f"{keyword} is not supported")
        elif keyword == ".connect" or not keyword.startswith("."):
            current.cards.append(card)

    def _close_commented(self) -> None:
        """xschem comments out both ends of its top cell, and a designer may restore only one."""
        if self._ended_in_a_comment == (self._open[-1].where, len(self._open[-1].cards)):
            self._define(self._open.pop())

    def _define(self, new: Subcircuit) -> None:
        old = self.subcircuits.setdefault(new.name.lower(), new)
        if old.hidden != new.hidden:
            self.subcircuits[new.name.lower()] = new if old.hidden else old
        elif _content(old) != _content(new):
            raise SpecError(f"{new.where}: {new.name} was defined differently at {old.where}.")


def _content(subcircuit: Subcircuit) -> object:
    cards = [(card.words, card.values) for card in subcircuit.cards]
    return subcircuit.pins, subcircuit.parameters, subcircuit.functions, cards


def _uncommented(line: str) -> str:
    named = _FILE_NAMED.match(line)
    comment = _COMMENT.search(line, named.end() if named else 0)
    return line[: comment.start() if comment else None].strip()


def _lines(path: Path, text: str) -> Iterator[tuple[str, str, bool]]:
    """Each card with its continuations joined, where it starts, and if it was commented out."""
    parts, start, hidden = list[str](), 0, False
    for number, raw in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        line, top = raw.strip(), _HIDDEN_TOP.match(raw.strip())
        if hidden and re.match(r"\*+\s*\+", line):
            line = line.lstrip("* ")
        line = _uncommented(top[1] if top else line)
        if not line or line.startswith("*"):
            continue
        if parts and (line.startswith("+") or parts[-1].endswith("\\")):
            parts[-1:] = parts[-1].rstrip("\\"), line.removeprefix("+")
            continue
        if parts:
            yield " ".join(parts), f"{path}, line {start}", hidden
        parts, start, hidden = [line], number, bool(top)
    if parts:
        yield " ".join(parts), f"{path}, line {start}", hidden


def _card(text: str, where: str) -> Card:
    words, values, key = [], dict[str, str](), None
    for word in _WORD.findall(re.sub(r"\s*=\s*", "=", text)):
        if word[0] not in "'\"{" and (pair := _NEXT_KEY.fullmatch(word)):
            key = pair[1].lower()
            # A key given twice is an error only if it is used, and then it will not evaluate.
            clash = values.get(key, pair[2]) != pair[2]
            values[key] = f"{values[key]} and also {pair[2]}" if clash else pair[2]
        elif key:
            values[key] += f" {word}"
        else:
            words.append(word)
    return Card(tuple(words), values, where)
