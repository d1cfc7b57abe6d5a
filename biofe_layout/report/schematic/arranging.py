"""Turns a sketch into rows of cells, and arranges what the sketch leaves out."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from biofe_layout.circuit.devices import Fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.process.devices import FETS

_BLOCKS_IN_A_ROW = 6


class Word(NamedTuple):
    name: str
    flags: frozenset[str] = frozenset()

    def flipped(self, axis: str, name: str) -> "Word":
        return Word(name, self.flags ^ {axis})


Cell = list[Word]
"""One word, or a pair with one above the other."""
Rows = list[list[Cell]]


def sketched(c: Circuit, known: Collection[str]) -> Rows:
    image, axis = c.mirror_nets(), c.sketch.mirror
    named = {text.partition(":")[0] for text in c.sketch.grid.split()}

    def sides(text: str, flip: str) -> Cell:
        name, _, flags = text.partition(":")
        word = Word(name, frozenset(flags))
        twin = "@" + image.get(name[1:], name[1:]) if name[0] == "@" else name
        if f"{name}_p" in known:
            return [word._replace(name=f"{name}_p"), word.flipped(flip, f"{name}_n")]
        is_alone = twin == name or twin in named
        return [word, word.flipped(flip, twin)][: 2 - is_alone] * (name in known)

    def on_axis(text: str) -> Cell:
        return sides(text, "y")[: 1 if axis == "x" else 2]

    half, _, middle = c.sketch.grid.partition("---")
    lines = [line for line in half.splitlines() if line.strip()]
    if axis == "x":
        rows = []
        for left, _, centre in (line.partition("|") for line in lines):
            pairs = [sides(text, "x") for text in left.split()]
            shared = on_axis(centre.strip() or ".")
            rows.append([*(p[:1] for p in pairs), shared, *(p[1:] for p in pairs[::-1])])
        return rows
    cells = [list(map(on_axis, line.split())) for line in lines]
    if axis == "y":
        upper, lower = ([[cell[k : k + 1] for cell in row] for row in cells] for k in (0, 1))
        return [*upper, list(map(on_axis, middle.split())), *lower[::-1]]
    return cells


def automatic(c: Circuit, names: list[str]) -> Rows:
    """Blocks in reading order. Devices in columns, each a path of current from the supply down."""
    blocks = [[Word(name)] for name in names if name in c.blocks]
    rows = [blocks[k : k + _BLOCKS_IN_A_ROW] for k in range(0, len(blocks), _BLOCKS_IN_A_ROW)]
    columns = list(_paths(c, [name for name in names if name not in c.blocks]))
    depth = max(map(len, columns), default=0)
    for column in columns:
        # What does not reach the supply stands on the ground.
        if _ends(c, column[0][0].name)[0] != c.supply:
            column[:0] = [[]] * (depth - len(column))
    return rows + [
        [column[k] if k < len(column) else [] for column in columns] for k in range(depth)
    ]


def _ends(c: Circuit, name: str) -> tuple[str, str]:
    """The upper and the lower net of an upright device."""
    size, nets = c.devices[name].size, c.devices[name].nets
    if not isinstance(size, Fet):
        return nets[0], nets[1]
    return (nets[0], nets[2]) if FETS[size.kind].polarity == "n" else (nets[2], nets[0])


def _paths(c: Circuit, names: list[str]) -> Iterator[list[Cell]]:
    left = list(names)
    while left:
        fed = {_ends(c, name)[1] for name in left} - {c.supply, c.ground}
        name: str | None = min(
            left, key=lambda n: (_ends(c, n)[0] != c.supply, _ends(c, n)[0] in fed)
        )
        path = []
        while name:
            left.remove(name)
            path.append([Word(name)])
            below = _ends(c, name)[1]
            name = next((n for n in left if _ends(c, n)[0] == below and below in fed), None)
        yield path
