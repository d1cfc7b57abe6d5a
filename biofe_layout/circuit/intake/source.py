"""Opens a designer's netlist: which cell is the top one, and a copy that needs no other file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from biofe_layout.circuit.spice.cards import Library, Subcircuit
from biofe_layout.circuit.spice.elements import Schematic
from biofe_layout.circuit.spice.flattening import flattened
from biofe_layout.errors import SpecError, unknown
from biofe_layout.process.text import read_text

MOST_DEVICES, MOST_UNITS, _MOST_BYTES = 5000, 50_000, 20_000_000


@dataclass(frozen=True)
class Source:
    top: str
    where: str
    """The file and line of the top cell."""
    schematic: Schematic
    text: str
    """The whole circuit in one file."""
    files: frozenset[Path]


def open_netlist(path: Path, top: str | None) -> Source:
    text, library = read_text(path, _MOST_BYTES), Library(path)
    chosen = _top(library, path, top)
    schematic = flattened(library, chosen, MOST_UNITS)
    if not schematic.elements:
        raise SpecError(f"{chosen.where}: {chosen.name} has no devices.")
    whole = text if library.is_one_file else "\n".join([*_lines(library, chosen, schematic), ""])
    return Source(chosen.name, chosen.where, schematic, whole, frozenset(library.files))


def _top(library: Library, path: Path, wanted: str | None) -> Subcircuit:
    cells = library.subcircuits
    if not cells:
        raise SpecError(f"{path} has no .subckt, so nothing says which nets are its pins.")
    if wanted is not None:
        if str(wanted).lower() not in cells:
            names = [cell.name for cell in cells.values()]
            raise SpecError(unknown(f"cell in {path}", wanted, names, listed=len(names) <= 12))
        return cells[str(wanted).lower()]
    called = {card.words[-1].lower() for c in cells.values() for card in c.cards if card.words}
    roots = [cell for name, cell in cells.items() if name not in called] or list(cells.values())
    # An included library brings cells that nothing calls.
    for is_likelier in (
        lambda cell: cell.where.startswith(f"{path}, "),
        lambda cell: cell.hidden,
        lambda cell: cell.name.lower() == path.name.split(".")[0].lower(),
    ):
        roots = list(filter(is_likelier, roots)) or roots
    if len(roots) > 1:
        names = [cell.name for cell in roots]
        raise SpecError(
            f"{path} has several top cells. Choose with --top: {', '.join(names[:12])}."
        )
    return roots[0]


def _lines(library: Library, top: Subcircuit, schematic: Schematic) -> Iterator[str]:
    def values(given: Mapping[str, str]) -> list[str]:
        return [f"{key}={text}" for key, text in given.items()]

    def functions(cell: Subcircuit) -> Iterator[str]:
        for name, (arguments, body) in cell.functions.items():
            yield f".func {name}({', '.join(arguments)}) {body}"

    yield f"* {top.name}, with all that it includes."
    yield from (f".option scale={card.values['scale']}" for card in library.scales)
    yield from (f".global {net}" for net in sorted(library.global_nets - {"0"}))
    yield from (f".param {pair}" for pair in values(library.outside.parameters))
    yield from functions(library.outside)
    for name in dict.fromkeys([top.name, *(instance.cell for instance in schematic.instances)]):
        cell = library.subcircuits[name.lower()]
        yield " ".join([".subckt", name, *cell.pins, *values(cell.parameters)])
        yield from functions(cell)
        yield from (" ".join([*card.words, *values(card.values)]) for card in cell.cards)
        yield ".ends"
