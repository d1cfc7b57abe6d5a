"""The separate shapes of a layer, from its bars."""

from functools import cached_property

import numpy as np

from biofe_layout.verify.shapes import boxes as bx
from biofe_layout.verify.shapes.boxes import Floats, Ints


class Pieces:
    def __init__(self, bars: Ints) -> None:
        self.bars, self.of_bar = bars, bx.polygons(bars)
        self.boxes = bx.bounds(bars, self.of_bar)
        self.area = np.bincount(self.of_bar, bx.areas(bars)).astype(np.int64)

    @cached_property
    def perimeter(self) -> Floats:
        i, _, shared = bx.abutting(self.bars, self.bars)
        outline = 2.0 * np.bincount(self.of_bar, bx.sizes(self.bars).sum(axis=1))
        return outline - np.bincount(self.of_bar[i], shared, len(outline))

    @cached_property
    def inner_points(self) -> Ints:
        """The middle of a bent shape's bounding box need not lie on it."""
        order = np.lexsort((-bx.areas(self.bars), self.of_bar))
        return bx.centres(self.bars[order[np.unique(self.of_bar[order], return_index=True)[1]]])
