"""Joins the wells and the implants of neighbours that lie too near to have their own."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from biofe_layout.layout.devices import rings
from biofe_layout.layout.devices.tile import PITCH, Body
from biofe_layout.layout.geometry.shapes import Cell, Rect, bounding
from biofe_layout.layout.place.spacing import well_gap

Mask = NDArray[np.bool_]
"""Has a point at each half track."""
_HALF = PITCH // 2


def implants(cell: Cell, ringed: Sequence[tuple[Body, Rect]]) -> list[Rect]:
    """Draws the implant between the p-type rings, and returns where."""
    near = between([box for body, box in ringed if body.polarity == "p"], 1)
    cell.add("psdm", *(rect.grown(rings.RING_IMPLANT_HALF) for rect in near))
    return near


def bodies(cell: Cell, ringed: Iterable[tuple[Body, Rect]]) -> list[tuple[Body, Rect]]:
    """Draws the n-well and the thick oxide between the rings of each body, and returns where."""
    by_body, joints = defaultdict(list), list[tuple[Body, Rect]]()
    for body, box in ringed:
        by_body[body].append(box)
    for body, boxes in by_body.items():
        near = between(boxes, 1) if body.polarity == "n" or body.thick else []
        if body.polarity == "n":
            cell.add("nsdm", *(rect.grown(rings.RING_IMPLANT_HALF) for rect in near))
            near += between([*boxes, *near], well_gap(body) - 1)
        joints += ((body, rect) for rect in near)
    for body, rect in joints:
        rings.draw_body(cell, rect, body)
    return joints


def between(boxes: Sequence[Rect], reach: int) -> list[Rect]:
    """What closes each gap of at most `reach` tracks. A piece may be a mere line."""
    if len(boxes) < 2:
        return []
    whole = bounding(list(boxes)).grown(PITCH)
    given = np.zeros((whole.height // _HALF + 1, whole.width // _HALF + 1), dtype=bool)
    for box in boxes:
        x0, y0, x1, y1 = (k // _HALF for k in box.moved(-whole.x0, -whole.y0))
        given[y0 : y1 + 1, x0 : x1 + 1] = True
    mask, covered = given.copy(), -1
    while covered != (covered := int(np.count_nonzero(mask))):
        # Both ways are judged on the same picture, so that a mirror image gets the same.
        mask |= _closed(mask, 2 * reach) | _closed(mask.T, 2 * reach).T
        if covered == np.count_nonzero(mask):
            mask |= _bridges(mask, 2 * reach) | _bridges(mask[:, ::-1], 2 * reach)[:, ::-1]
    return [rect.moved(whole.x0, whole.y0) for rect in _rects(mask & ~given)]


def _closed(mask: Mask, reach: int) -> Mask:
    """The short gaps within the rows."""
    rows, columns = np.nonzero(mask[:, 1:] != mask[:, :-1])
    # A row begins and ends empty, so its changes come in twos.
    row, start, stop = rows[1:-1:2], columns[1:-1:2] + 1, columns[2::2] + 1
    is_short = (row == rows[2::2]) & (stop - start < reach)
    found = np.zeros_like(mask)
    for step in range(reach - 1):
        inside = is_short & (start + step < stop)
        found[row[inside], start[inside] + step] = True
    return found


def _bridges(mask: Mask, reach: int) -> Mask:
    """The box from each upper right corner to a lower left one that faces it."""
    inner, found = mask[1:-1, 1:-1], np.zeros_like(mask)
    upper = np.argwhere(inner & ~mask[2:, 1:-1] & ~mask[1:-1, 2:]) + 1
    lower = inner & ~mask[:-2, 1:-1] & ~mask[1:-1, :-2]
    for y, x in upper.tolist():
        for dy, dx in np.argwhere(lower[y : y + reach, x : x + reach]).tolist():
            found[y : y + dy + 2, x : x + dx + 2] = True
    return found


def _rects(mask: Mask) -> Iterator[Rect]:
    """Each reaches out to the tracks round it."""
    rows, columns = np.nonzero(mask[:, 1:] != mask[:, :-1])
    spans = defaultdict[tuple[int, int], list[list[int]]](list)
    starts, stops = (columns[::2] + 1) // 2, (columns[1::2] + 1) // 2
    for y, x0, x1 in zip(rows[::2].tolist(), starts.tolist(), stops.tolist(), strict=True):
        own = spans[x0, x1]
        if own and own[-1][1] >= y // 2:
            own[-1][1] = (y + 1) // 2
        else:
            own.append([y // 2, (y + 1) // 2])
    for (x0, x1), own in spans.items():
        yield from (Rect(x0 * PITCH, y0 * PITCH, x1 * PITCH, y1 * PITCH) for y0, y1 in own)
