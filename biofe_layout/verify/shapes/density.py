"""The windows in which a layer will be too sparse or too dense, once the shuttle has filled it."""

from collections.abc import Sequence

import klayout.db as kdb
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from biofe_layout.errors import SpecError
from biofe_layout.process.technology import NM_PER_UM
from biofe_layout.verify.shapes.boxes import Floats

_STEPS = 10
_MOST_STEPS = 4_000_000
# A rule's values are all scaled as lengths are.
_WHOLE = 100 * NM_PER_UM
_ROUNDING = 1e-9


def uneven_windows(
    drawn: kdb.Region,
    barred: kdb.Region,
    box: kdb.Box,
    limits: Sequence[int],
    added: kdb.Region | None = None,
) -> kdb.Region:
    """What lies outside the box is not known, so it is filled for `least` and empty for `most`.
    Shapes that are `added` lie where fill is barred, and overlap nothing."""
    least, most, supplied, clearance, window = limits
    low, high, rate = least / _WHOLE - _ROUNDING, most / _WHOLE + _ROUNDING, supplied / _WHOLE
    step, reach, found = window // _STEPS, box.enlarged(clearance), kdb.Region()
    side = step * _STEPS
    share = reach.area() / side**2
    if (rate * (1 - share) >= low and share <= high) or (drawn.is_empty() and barred.is_empty()):
        return found
    origin = kdb.Point(reach.left // step * step, reach.bottom // step * step)
    columns, rows = (reach.right - origin.x) // step + 1, (reach.top - origin.y) // step + 1
    if columns * rows > _MOST_STEPS:
        size = " x ".join(f"{length / NM_PER_UM:g}" for length in (box.width(), box.height()))
        raise SpecError(f"the layout spans {size} um, which is too large for a check of density.")

    def shares(region: kdb.Region) -> Floats:
        areas = np.array(region.rasterize(origin, kdb.Vector(step, step), columns, rows))
        areas = np.pad(areas, _STEPS - 1)
        for axis in (0, 1):
            areas = sliding_window_view(areas, _STEPS, axis).sum(axis=-1)
        return np.asarray(areas / side**2)

    is_all_barred = barred.is_box() and drawn.bbox().inside(barred.bbox())
    shut = (barred if is_all_barred else drawn + barred).sized(clearance).merged()
    covered = shares(drawn.merged()) + (shares(added) if added else 0)
    is_sparse = covered + rate * (1 - shares(shut)) < low
    is_dense = covered + rate * shares((kdb.Region(box) - shut).merged()) > high
    for row, column in (np.argwhere(is_sparse | is_dense) - (_STEPS - 1)).tolist():
        x, y = origin.x + column * step, origin.y + row * step
        found.insert(kdb.Box(x, y, x + side, y + side))
    return found
