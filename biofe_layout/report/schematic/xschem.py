"""Sheets and symbols as files that xschem 2.8 and 3 both read."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from biofe_layout.report.schematic.shapes import Instance, Sheet, Symbol

_HEADER = "v {xschem version=2.8.1 file_version=1.1}"
_TEXT_SIZE = 0.22
_SYMBOL_LAYER, _PIN_LAYER = 4, 5
_SETTINGS = "# Start xschem in this folder.\nset XSCHEM_LIBRARY_PATH [pwd]\nset netlist_dir [pwd]\n"


def _attributes(values: Mapping[str, str]) -> str:
    return " ".join(f'{k}="{v}"' if " " in v else f"{k}={v}" for k, v in values.items() if v)


def _file(symbol: Symbol) -> str:
    """No design's name begins with an underscore, so none can take a device's or a pin's file."""
    return f"{symbol.name}.sym" if symbol.kind == "subcircuit" else f"_{symbol.name}.sym"


def _symbol(symbol: Symbol) -> Iterator[str]:
    template = "name=p1 lab=net" if symbol.card.startswith("*") else "name=new"
    yield f'G {{{_attributes({"type": symbol.kind, "format": symbol.card})} template="{template}"}}'
    yield from ("V {}", "S {}", "E {}")
    for a, b in (ends for line in symbol.lines for ends in pairwise(line)):
        yield f"L {_SYMBOL_LAYER} {a[0]} {a[1]} {b[0]} {b[1]} {{}}"
    yield from (f"A {_SYMBOL_LAYER} {x} {y} {r} 0 360 {{}}" for x, y, r in symbol.circles)
    for name, (x, y), _, direction in symbol.pins:
        yield f"B {_PIN_LAYER} {x - 2} {y - 2} {x + 2} {y + 2} {{name={name} dir={direction}}}"
    for text in symbol.texts:
        turn = "3 1" if text.upright else f"0 {int(text.leftwards)}"
        yield f"T {{{text.template}}} {text.x} {text.y} {turn} {_TEXT_SIZE} {_TEXT_SIZE} {{}}"


def _instance(i: Instance) -> str:
    # xschem flips x, and then turns.
    turn, values = f"{1 - i.sy} {int(i.sx != i.sy)}", {"name": "", **i.attributes}
    return f"C {{{_file(i.symbol)}}} {i.x} {i.y} {turn} {{{_attributes(values)}}}"


def _sheet(sheet: Sheet) -> Iterator[str]:
    yield from ("G {}", "V {}", "S {}", "E {}")
    yield f"T {{{sheet.title}}} {sheet.box.x0} {sheet.box.y0 - 50} 0 0 0.4 0.4 {{}}"
    yield from (f"N {a[0]} {a[1]} {b[0]} {b[1]} {{lab={net}}}" for net, a, b in sheet.wires)
    yield from map(_instance, sheet.instances)


def files(sheets: Sequence[Sheet]) -> dict[str, str]:
    """By name. The top sheet has a symbol too, for a user's own bench."""
    used = {part.symbol for sheet in sheets for part in sheet.instances}
    used |= {sheet.symbol for sheet in sheets if sheet.symbol}
    lines = {_file(symbol): _symbol(symbol) for symbol in used}
    lines |= {f"{sheet.name}.sch": _sheet(sheet) for sheet in sheets}
    return {name: "\n".join([_HEADER, *rows, ""]) for name, rows in lines.items()} | {
        "xschemrc": _SETTINGS
    }
