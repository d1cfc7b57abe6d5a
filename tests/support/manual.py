"""Reads the manual: its code blocks, the commands in its sentences, and its links.

docs/contributing.md explains the comments that may stand before a block.
"""

import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from markdown_it import MarkdownIt

from validation import ROOT

PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in ROOT.glob("docs/*.md"))]
_MARK = re.compile(r"<!-- test: (.*) -->\s*")


@dataclass
class Block:
    place: str
    language: str
    text: str
    long: bool = False
    file: str = ""
    """The reader saves the block under this name."""
    exits: int = 0
    """The status of its last command."""
    prints: list[str] = field(default_factory=list)
    writes: list[str] = field(default_factory=list)

    def mark(self, marks: str) -> None:
        for mark in marks.split("; "):
            match mark.split(maxsplit=1):
                case ["long"]:
                    self.long = True
                case ["file", name]:
                    self.file = name
                case ["exits", status]:
                    self.exits = int(status)
                case ["prints", words]:
                    self.prints.append(words)
                case ["writes", pattern]:
                    self.writes.append(pattern)
                case _:
                    raise ValueError(f"{self.place}: unknown mark {mark!r}")


@cache
def _tokens(text: str) -> list:
    return MarkdownIt().enable("table").parse(text)


def _inline(text: str) -> list:
    return [child for token in _tokens(text) for child in token.children or ()]


def text_of(page: str | Path) -> str:
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(text: str, page: str = "") -> list[Block]:
    """Every block, fenced or indented. One that no test could run raises `ValueError`."""
    found: list[Block] = []
    tokens = _tokens(text)
    for before, token in zip([None, *tokens], tokens, strict=False):
        marks = before and before.type == "html_block" and _MARK.fullmatch(before.content)
        if token.type not in ("fence", "code_block"):
            if marks or (token.type == "html_block" and "<pre" in token.content):
                raise ValueError(f"{page}:{token.map[0] + 1}: a fenced block belongs here")
            continue
        block = Block(f"{page}:{token.map[0] + 1}", token.info, token.content)
        if marks:
            block.mark(marks[1])
        if block.language == "text" and found and not found[-1].file:
            found[-1].prints += block.text.splitlines()
        elif block.file or block.language in ("sh", "python"):
            found.append(block)
        else:
            raise ValueError(f"{block.place}: nothing runs this block")
    for k, block in enumerate(found):
        later = " ".join(other.text for other in found[k:] if not other.file)
        if block.file and not re.search(rf"\b{re.escape(_called(block.file))}\b", later):
            raise ValueError(f"{block.place}: no later block uses {block.file}")
    return found


def _called(file: str) -> str:
    """A file in the checkout is a generator or a preset, and goes by that name."""
    path = Path(file.removesuffix("/__init__.py"))
    return path.stem if path.parent.name else path.name


def code_spans(text: str) -> list[str]:
    return [token.content for token in _inline(text) if token.type == "code_inline"]


def links(text: str) -> list[str]:
    """Of pictures too. Those to other sites are left out."""
    found = (token.attrs.get("href") or token.attrs.get("src") for token in _inline(text))
    return [link for link in found if link and "://" not in link]


def anchors(text: str) -> set[str]:
    """As GitHub makes them from the headings."""
    tokens = _tokens(text)
    titles = (tokens[k + 1].content for k, t in enumerate(tokens) if t.type == "heading_open")
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}
