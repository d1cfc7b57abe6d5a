"""Keeps what a user has written in a project's papers, while their facts follow the tile."""

import io
import re
from dataclasses import dataclass
from typing import Any

import yaml
from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from biofe_layout.errors import SpecError
from biofe_layout.flow.folder.report_json import Report
from biofe_layout.flow.folder.staging import Place
from biofe_layout.interop.tinytapeout import papers
from biofe_layout.interop.tinytapeout.tile import HIGH_SUPPLY
from biofe_layout.library.generator import Generator
from biofe_layout.library.own.design import NETLIST, generator_of
from biofe_layout.library.registry import GENERATORS
from biofe_layout.process.documents import MOST_BYTES
from biofe_layout.process.text import read_text

_INFO, _STUB, _PAGE, _NEW_PAGE = "info.yaml", "src/project.v", "docs/info.md", "docs/info.new.md"
# The shuttle refuses a project in which these are not the layout's.
_FACTS = ("tiles", "analog_pins", "uses_3v3", "top_module")
_NOBODY = "Anonymous"


def _yaml() -> YAML:
    """It keeps comments, quotes and order."""
    editor = YAML()
    editor.preserve_quotes, editor.width = True, 4096
    return editor


def _dumped(document: object) -> str:
    text = io.StringIO()
    _yaml().dump(document, text)
    return text.getvalue()


@dataclass(frozen=True)
class Words:
    earlier: Report
    """The tile.json of the last export to the folder."""
    texts: dict[str, str]
    """The papers that are no longer as that export wrote them."""
    author: str = _NOBODY

    @classmethod
    def read(cls, place: Place, earlier: Report | None) -> "Words":
        if earlier is None:
            return cls({}, {})
        written, folder = place.written(), place.folder
        texts = {
            name: "" if name == _PAGE else read_text(folder / name, MOST_BYTES)
            for name in (_INFO, _STUB, _PAGE)
            if (folder / name).is_file() and not written.is_intact(folder, name)
        }
        if not (folder / _INFO).is_file():
            return cls(earlier, texts)
        try:
            project = _yaml().load(read_text(folder / _INFO, MOST_BYTES))
            is_whole = all(isinstance(project[part], dict) for part in ("project", "pinout"))
        except (YAMLError, KeyError, TypeError):
            is_whole = False
        if not is_whole:
            raise SpecError(
                f"{folder / _INFO} is not YAML with a project and a pinout, so your words in it "
                "cannot be kept. Mend it, or move it away."
            )
        return cls(earlier, texts, str(project["project"].get("author") or _NOBODY))

    @property
    def expected(self) -> list[str]:
        return [_INFO, _STUB, _NEW_PAGE if _PAGE in self.texts else _PAGE]

    def merged(
        self, report: Report, generator: Generator, author: str | None
    ) -> tuple[dict[str, str], list[str]]:
        """The papers to write, and notes on those that the user must look at."""
        info = papers.info(report, generator.summary, author or self.author)
        texts = {_STUB: papers.verilog(report)}
        texts[_INFO] = yaml.safe_dump(info, sort_keys=False, allow_unicode=True)
        texts[self.expected[-1]], notes = papers.page(report, generator), []
        if _PAGE in self.texts:
            notes.append(f"Your {_PAGE} is kept. This tile's figures and pins are in {_NEW_PAGE}.")
        if _STUB in self.texts:
            texts[_STUB] = re.sub(rf"\b{self.earlier['name']}\b", report["name"], self.texts[_STUB])
            if report["name"] not in texts[_STUB]:
                notes.append(f"Your {_STUB} is kept, but its module must be {report['name']}.")
            if (HIGH_SUPPLY in texts[_STUB]) != papers.uses_3v3(report):
                verb = "have a" if papers.uses_3v3(report) else "not have the"
                notes.append(f"Your {_STUB} is kept, but it must {verb} port {HIGH_SUPPLY}.")
        if _INFO in self.texts:
            texts[_INFO] = self._updated(info, author is not None, notes)
        return {name: text for name, text in texts.items() if text != self.texts.get(name)}, notes

    def _updated(self, info: dict[str, Any], has_author: bool, notes: list[str]) -> str:
        """A value that is still what the last export wrote follows this one."""
        kind = self.earlier.get("generator", "")
        generator = generator_of({}, None) if kind == NETLIST else GENERATORS.get(kind)
        former = papers.info(self.earlier, generator.summary if generator else "", self.author)
        theirs = _yaml().load(self.texts[_INFO])
        untouched, facts = _dumped(theirs), [*_FACTS, *["author"] * has_author]
        for part in ("project", "pinout"):
            for key, value in info[part].items():
                own = theirs[part].get(key)
                if own != value and (key in facts or own in (None, former[part][key])):
                    theirs[part][key] = value
                elif part == "pinout" and own != value != former[part][key]:
                    now = f"is now {value}" if value else "is now unused"
                    notes.append(f"{_INFO} keeps your name {own!r} for {key}, which {now}.")
        text = _dumped(theirs)
        return self.texts[_INFO] if text == untouched else text
