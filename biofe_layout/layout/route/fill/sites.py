"""The squares that fill may take. Those that are taken in one block make one piece."""

import klayout.db as kdb
import numpy as np
from numpy.typing import NDArray

from biofe_layout.layout.devices.tile import PITCH, track_below
from biofe_layout.layout.geometry.regions import region_of
from biofe_layout.layout.geometry.shapes import Rect
from biofe_layout.layout.route.fill.harm import Map

Flags = NDArray[np.bool_]
Size = tuple[int, int]
"""Width and height, in tracks."""
# In tracks. Large pieces are denser and quicker to extract, but couple further.
_BLOCK = 16


def site_sizes(gap: int) -> list[Size]:
    """Squares come first. Strips fit between the close trunks of a large array."""
    if gap > PITCH:
        return [(_BLOCK // 2, _BLOCK // 2)]
    return [(2, 2), (1, _BLOCK)] if gap < PITCH else [(2, 2)]


class Sites:
    """Arrays go by a block's row and column, and then by row and column in the block."""

    def __init__(self, cost: Map, zone: Rect, mirrored: bool, gap: int, size: Size) -> None:
        """`cost` is of each square between the zone's tracks, and infinite where it is not free."""
        self._gap, self._mirrored = gap, mirrored
        wide, high = size
        self._width, self._height = wide * PITCH, high * PITCH
        # The middle lies between two blocks, so that no piece joins the halves.
        left = track_below(zone.width // 2) // PITCH
        sides = -left % _BLOCK, (left - cost.shape[1]) % _BLOCK
        cost = np.pad(cost, ((0, -len(cost) % _BLOCK), sides), constant_values=np.inf)
        if mirrored:
            cost = cost + cost[:, ::-1]
        self._corner = zone.x0 - sides[0] * PITCH, zone.y0
        rows, columns = (n // _BLOCK for n in cost.shape)
        squares = cost.reshape(rows, _BLOCK // high, high, columns, _BLOCK // wide, wide)
        self.cost: Map = squares.max(axis=(2, 5)).swapaxes(1, 2)
        self.taken: Flags = np.zeros(self.cost.shape, dtype=bool)
        self._drawn: dict[bytes, kdb.Region] = {}

    def within(self, box: Rect) -> Flags:
        """The blocks that start in the box, and their mirror images."""
        y, x = np.indices(self.cost.shape[:2]) * _BLOCK * PITCH
        x0, y0, x1, y1 = box.moved(-self._corner[0], -self._corner[1])
        inside = (x0 <= x) & (x < x1) & (y0 <= y) & (y < y1)
        return np.expand_dims(inside | (np.flip(inside, 1) & self._mirrored), (2, 3))

    def room(self) -> int:
        return self.area(np.isfinite(self.cost))

    def area(self, chosen: Flags) -> int:
        """To within the pieces' inner corners."""
        reach = np.pad(chosen, ((0, 0), (0, 0), (1, 1), (1, 1))) * (self._gap // 2)
        wide = self._width - self._gap + reach[..., 1:-1, :-2] + reach[..., 1:-1, 2:]
        high = self._height - self._gap + reach[..., :-2, 1:-1] + reach[..., 2:, 1:-1]
        return int((chosen * wide * high).sum())

    def pieces(self) -> kdb.Region:
        found, block, w, h = kdb.Region(), _BLOCK * PITCH, self._width, self._height
        for row, column in np.argwhere(self.taken.any(axis=(2, 3))).tolist():
            pattern = self.taken[row, column]
            if (key := pattern.tobytes()) not in self._drawn:
                corners = (np.argwhere(pattern) * (h, w)).tolist()
                squares = region_of(Rect(x, y, x + w, y + h) for y, x in corners)
                self._drawn[key] = squares.sized(-self._gap // 2)
            found += self._drawn[key].moved(column * block, row * block)
        return found.moved(*self._corner)
