"""Fill of any shape, for a window in which wires and devices leave too few whole squares."""

from collections.abc import Callable
from itertools import product

import klayout.db as kdb

from biofe_layout.layout.geometry.regions import opened, region_of, without_necks
from biofe_layout.layout.geometry.shapes import Rect

# The spacing is enough for wide metal, and the width for the least area.
_SPACE, _WIDTH, _BLOCK = 300, 400, 12_800
_STEPS = 8


def crammed(
    fill: kdb.Region,
    free: kdb.Region,
    devices: kdb.Region,
    uneven: Callable[[kdb.Region], kdb.Region],
) -> kdb.Region:
    """With more in the windows that are `uneven`, a scattered share of the blocks at a time. It
    goes over the `devices` last. `free` has all that is not the layer's own metal."""
    for is_over, step in product((False, True)[: 2 - devices.is_empty()], range(_STEPS)):
        if (windows := uneven(fill)).is_empty():
            break
        box = windows.bbox() & free.bbox()
        rows = range(box.bottom // _BLOCK, box.top // _BLOCK + 1)
        columns = range(box.left // _BLOCK, box.right // _BLOCK + 1)
        blocks = region_of(
            Rect(0, 0, _BLOCK, _BLOCK).moved(x * _BLOCK, y * _BLOCK)
            for y, x in product(rows, columns)
            if (3 * y + x) % _STEPS == step
        )
        room = (free & blocks) - fill
        room = (room if is_over else room - devices).sized(-_SPACE)
        fill = fill + without_necks(opened(room, _WIDTH, _WIDTH), _WIDTH, _SPACE)
    return fill
