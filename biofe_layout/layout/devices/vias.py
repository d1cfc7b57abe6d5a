"""Contacts and vias."""

from biofe_layout.layout.devices.tile import UPPER_PAD, WIRE_WIDTH
from biofe_layout.layout.geometry.shapes import Cell, Cuts, Rect, snap
from biofe_layout.process.technology import CUTS, METALS, rule

_RULES = {
    "licon": ("licon.1", "licon.2"),
    "mcon": ("ct.1", "ct.2"),
    "via1": ("via.1a", "via.2"),
    "via2": ("via2.1a", "via2.2"),
    "via3": ("via3.1", "via3.2"),
    "via4": ("via4.1", "via4.2"),
}
_SIZE_AND_SPACE = {layer: tuple(map(rule, names)) for layer, names in _RULES.items()}
_VIA_UNDER = {via.above: name for name, via in CUTS.items()}
# The narrowest met1 that takes a via1, and how far it must run past the via's centre.
STUB_WIDTH = rule("via.1a") + 2 * rule("via.4a")
STUB_END = rule("via.1a") // 2 + rule("via.5a")


def cut(cell: Cell, layer: str, x: int, y: int) -> None:
    size = _SIZE_AND_SPACE[layer][0]
    cell.add(layer, Rect.around(x, y, size, size))


def cut_array(cell: Cell, layer: str, area: Rect, pitch: int = 0) -> None:
    """As many cuts as fit in `area`, centred; one row or column if it is thinner than a cut."""
    size, space = _SIZE_AND_SPACE[layer]
    space = max(space, pitch - size)

    def starts(low: int, high: int) -> range:
        count = max(1, (high - low + space) // (size + space))
        first = snap((low + high - count * (size + space) + space) / 2)
        return range(first, first + count * (size + space), size + space)

    cell.cuts.append(Cuts(layer, starts(area.x0, area.x1), starts(area.y0, area.y1), size))


def stack(cell: Cell, x: int, y: int, one: str, other: str) -> None:
    """The vias between two metals, and a pad on each."""
    low, high = sorted(map(METALS.index, (one, other)))
    for layer in METALS[low : high + 1]:
        # A lone pad on the thick metals needs more than a wire's width for its minimum area.
        width = UPPER_PAD if layer in ("met3", "met4") else WIRE_WIDTH[layer]
        cell.add(layer, Rect.around(x, y, width, width))
        if layer != METALS[low]:
            cut(cell, _VIA_UNDER[layer], x, y)


def stub(cell: Cell, x: int, ya: int, yb: int) -> None:
    """A vertical met1 wire that can take a via1 at either end."""
    cell.add("met1", Rect.between(x, ya, x, yb).grown(STUB_WIDTH // 2, STUB_END))
