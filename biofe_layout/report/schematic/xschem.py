"""Sheets and symbols as files that xschem 2.8 and 3 both read."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from urllib.parse import quote

from biofe_layout.library.own.sheets import STANDS_FOR
from biofe_layout.report.schematic.shapes import Instance, Sheet, Symbol

_HEADER = "v {xschem version=2.8.1 file_version=1.1}"
_TEXT_SIZE = 0.22
_SYMBOL_LAYER, _PIN_LAYER = 4, 5
_SAFE = re.compile(r"[A-Za-z_][\w.]*(\[(0|[1-9]\d{0,5})\])?|[1-9]\d{0,5}", re.ASCII)
_SIGNS = {"+": "_plus", "-": "_minus"}
_PLAIN_SIGNS = "+<>[]#!:/"
_NAMING = ("name", "lab", "body")
_SETTINGS = "# Start xschem in this folder.\nset XSCHEM_LIBRARY_PATH [pwd]\nset netlist_dir [pwd]\n"


class _Spelling(dict[str, str]):
    """xschem would cut `in+` and `in-` down to one `in`, so such a name gets a stand-in."""

    def __init__(self, names: Iterable[str]) -> None:
        every = list(dict.fromkeys(names))
        super().__init__((name, name) for name in every if _SAFE.fullmatch(name))
        taken = {name.lower() for name in self}
        for name in (name for name in every if name not in self):
            word = re.sub(r"[^\w.]", lambda m: _SIGNS.get(m[0], "_"), name, flags=re.ASCII)
            word = "n" * (not _SAFE.fullmatch(word)) + word
            while word.lower() in taken:
                word += "_"
            self[name] = word
            taken.add(word.lower())

    def of(self, name: str) -> str:
        return self.get(name, name)

    def comments(self) -> str:
        """They reach the netlist, where `biofe build` finds them and puts the names back."""
        changed = ((quote(name, _PLAIN_SIGNS), word) for name, word in self.items() if name != word)
        return "".join(f"* {word} {STANDS_FOR} {name}\n" for name, word in changed)


def _attributes(values: Mapping[str, str]) -> str:
    return " ".join(f'{k}="{v}"' if " " in v else f"{k}={v}" for k, v in values.items() if v)


def _file(symbol: Symbol) -> str:
    """No design's name begins with an underscore, so none can take a device's or a pin's file."""
    return f"{symbol.name}.sym" if symbol.kind == "subcircuit" else f"_{symbol.name}.sym"


def _symbol(symbol: Symbol, spelling: _Spelling) -> Iterator[str]:
    template = (
        "name=p1 lab=net"
        if symbol.card.startswith("*")
        else "name=Xnew"
        if symbol.card[0] == "@"
        else "name=new"
    )
    yield f'G {{{_attributes({"type": symbol.kind, "format": symbol.card})} template="{template}"}}'
    yield from ("V {}", "S {}", "E {}")
    for a, b in (ends for line in symbol.lines for ends in pairwise(line)):
        yield f"L {_SYMBOL_LAYER} {a[0]} {a[1]} {b[0]} {b[1]} {{}}"
    yield from (f"A {_SYMBOL_LAYER} {x} {y} {r} 0 360 {{}}" for x, y, r in symbol.circles)
    for name, (x, y), _, direction in symbol.pins:
        values = _attributes({"name": spelling.of(name), "dir": direction})
        yield f"B {_PIN_LAYER} {x - 2} {y - 2} {x + 2} {y + 2} {{{values}}}"
    for text in symbol.texts:
        turn = "3 1" if text.upright else f"0 {int(text.leftwards)}"
        words = spelling.of(text.template) if text.is_pin_name else text.template
        yield f"T {{{words}}} {text.x} {text.y} {turn} {_TEXT_SIZE} {_TEXT_SIZE} {{}}"


def _instance(i: Instance, spelling: _Spelling) -> str:
    # xschem flips x, and then turns.
    turn, values = f"{1 - i.sy} {int(i.sx != i.sy)}", {"name": "", **i.attributes}
    values |= {key: spelling.of(values[key]) for key in _NAMING if key in values}
    return f"C {{{_file(i.symbol)}}} {i.x} {i.y} {turn} {{{_attributes(values)}}}"


def _sheet(sheet: Sheet, spelling: _Spelling, comments: str) -> Iterator[str]:
    yield from ("G {}", "V {}", f"S {{{comments}}}", "E {}")
    title, box = re.sub(r"[{}\\@$]", "_", sheet.title), sheet.box
    yield f"T {{{title}}} {box.x0} {box.y0 - 50} 0 0 0.4 0.4 {{}}"
    for words, (x, y) in sheet.captions:
        yield f"T {{{words}}} {x} {y} 0 0 {_TEXT_SIZE} {_TEXT_SIZE} {{}}"
    for net, a, b in sheet.wires:
        yield f"N {a[0]} {a[1]} {b[0]} {b[1]} {{lab={spelling.of(net)}}}"
    yield from (_instance(instance, spelling) for instance in sheet.instances)


def files(sheets: Sequence[Sheet]) -> dict[str, str]:
    """By name. The top sheet comes first, and has a symbol too, for a user's own bench."""
    parts = [part for sheet in sheets for part in sheet.instances]
    spelling = _Spelling(p.attributes[key] for p in parts for key in _NAMING if key in p.attributes)
    used = {part.symbol.name + part.symbol.kind: part.symbol for part in parts}
    every = (*used.values(), *(sheet.symbol for sheet in sheets if sheet.symbol))
    lines = {_file(symbol): _symbol(symbol, spelling) for symbol in every}
    for sheet in sheets:
        comments = spelling.comments() if sheet is sheets[0] else ""
        lines[f"{sheet.name}.sch"] = _sheet(sheet, spelling, comments)
    return {name: "\n".join([_HEADER, *rows, ""]) for name, rows in lines.items()} | {
        "xschemrc": _SETTINGS
    }
