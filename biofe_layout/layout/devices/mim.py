"""One site of a capacitor array: a MIM plate, and its two terminals brought down to met2.

The origin is the middle of the bottom plate's lower edge. Both terminals land in the gap above
the plate, the top plate's on the left. Every site of a size is the same cell, so wiring adds the
same capacitance to each unit.
"""

from biofe_layout.circuit.devices import Mim
from biofe_layout.layout.devices.tile import WIRE_WIDTH
from biofe_layout.layout.devices.vias import cut, cut_array
from biofe_layout.layout.geometry.shapes import Cell, Rect, snap
from biofe_layout.process.technology import rule

PLATE_RIM = rule("capm.3")
PLATE_GAP = rule("capm.11") - PLATE_RIM
_LANDING = WIRE_WIDTH["met3"]
ROW_GAP = 2 * PLATE_GAP + _LANDING
JUMPER_WIDTH = rule("via2.1a") + 2 * rule("via2.4")
JUMPER_END = WIRE_WIDTH["met2"] // 2
# Landings and trunks keep this far from the site's centre, which leaves a ground line between them.
INNER = 700
_OUTER = 2500
_ISLAND_LENGTH = 650
_CONTACT_RUN = 1000
# With more squares along a wide plate's edge, Magic 8.3.486 reads past a buffer and can crash.
_MOST_SQUARES = 3


def plate_size(size: Mim) -> tuple[int, int]:
    """Of the bottom plate. Under a narrow capacitor it still reaches both landings."""
    return max(size.w + 2 * PLATE_RIM, 2 * INNER + _LANDING), size.l + 2 * PLATE_RIM


def landing(plate_width: int) -> int:
    """How far left and right of the centre the terminals come down."""
    return max(INNER, min(_OUTER, snap(plate_width / 4)))


def jumper_height(plate_height: int) -> int:
    return plate_height + PLATE_GAP + _LANDING // 2


def draw_unit(size: Mim, reach: int) -> Cell:
    """A capacitor whose jumpers run out to `reach` on either side, over all the trunks."""
    cell, x, y = _site("unit", *plate_size(size))
    capm = Rect.around(0, 0, size.w, 0)._replace(y0=PLATE_RIM, y1=PLATE_RIM + size.l)
    cell.add("capm", capm)
    top = capm.y1 - rule("capm.4")
    # Little met4 lies over the plate, so little is added to the capacitance.
    feed = max(-x, capm.x0 + rule("capm.4") + _LANDING // 2)
    foot = max(top - _CONTACT_RUN, capm.y0 + rule("capm.4"))
    cut_array(cell, "via3", Rect(feed, foot, feed, top))
    cell.add("met4", Rect(-x, foot, feed, y).grown(_LANDING // 2))
    for line in (Rect(-reach, y, -INNER, y), Rect(INNER, y, reach, y)):
        cell.add("met2", line.grown(JUMPER_END, JUMPER_WIDTH // 2))
    return cell


def draw_dummy(width: int, height: int, dummy: Mim) -> tuple[Cell, int]:
    """A plate tiled with such dummies, and how many. The shield under it ties it off."""
    cell, x, y = _site("dummy", width, height)

    def starts(low: int, length: int, side: int) -> range:
        step = side + rule("capm.2a")
        count = (length - 2 * PLATE_RIM + rule("capm.2a")) // step
        if count > _MOST_SQUARES:
            count, step = _MOST_SQUARES, snap(length / _MOST_SQUARES)
        first = low + snap((length - (count - 1) * step - side) / 2)
        return range(first, first + count * step, step)

    columns, rows = starts(snap(-width / 2), width, dummy.w), starts(0, height, dummy.l)
    squares = [Rect(a, b, a + dummy.w, b + dummy.l) for a in columns for b in rows]
    cell.add("capm", *squares)
    points = [(snap(square.centre[0]), snap(square.centre[1])) for square in squares]
    for point in points:
        cut(cell, "via3", *point)
    cover = Rect(min(-x, points[0][0]), points[0][1], max(-x, points[-1][0]), y)
    cell.add("met4", cover.grown(_LANDING // 2))
    return cell, len(squares)


def _site(name: str, width: int, height: int) -> tuple[Cell, int, int]:
    cell, x, y = Cell(name), landing(width), jumper_height(height)
    left = snap(-width / 2)
    cell.add(
        "met3",
        Rect(left, 0, left + width, height),
        Rect(x, height, x, y).grown(_LANDING // 2),
        Rect.around(-x, y, _ISLAND_LENGTH, _LANDING),
    )
    cut(cell, "via3", -x, y)
    cut(cell, "via2", -x, y)
    cut(cell, "via2", x, y)
    return cell, x, y
