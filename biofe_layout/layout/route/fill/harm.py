"""How much a piece of floating fill would load the circuit, at each square between the tracks."""

from collections.abc import Iterable
from functools import cached_property

import klayout.db as kdb
import numpy as np
from numpy.typing import NDArray

from biofe_layout.circuit.netlist import Circuit
from biofe_layout.layout.devices.tile import PITCH, Care, track_above, track_below
from biofe_layout.layout.geometry.regions import flat, rect_of
from biofe_layout.layout.geometry.shapes import Rect, bounding
from biofe_layout.layout.place.lanes import sides
from biofe_layout.layout.place.placer import Placement
from biofe_layout.layout.route.grid import Grid
from biofe_layout.layout.route.nets import Net
from biofe_layout.process.technology import CONDUCTORS, STACK

Map = NDArray[np.float64]
_PLANES = list(CONDUCTORS)
_DELICATE_WEIGHT = 30.0
# In tracks: most of an edge's field ends within this.
_REACH, _PAST_THE_SEAM = 3, 16


def care_of(circuit: Circuit, placement: Placement, nets: Iterable[Net]) -> Care:
    grid, places, mirrored = Grid(placement.box), list[Rect](), list[Rect]()
    for placed in placement.tiles:
        own, inner = placed.tile.care.moved(placed.x, placed.y)
        mirrored += inner
        carried = (net for pin in placed.tile.pins for net in sides(pin.net))
        if not own and not circuit.sensitive.isdisjoint(carried):
            own = [placed.box]
        places += [*own, *(place.mirrored() for place in own if placed.paired)]
    for net in (net for net in nets if net.carries(circuit.sensitive | circuit.clocks)):
        for leg in net.legs:
            points = (grid.point(node)[1:] for path in leg.paths for node in path.tolist())
            own = [Rect(x, y, x, y).grown(PITCH) for x, y in points]
            places += [*own, *(place.mirrored() for place in own if leg.mirrored)]
    if placement.band_y is not None:
        # In the band beyond, mirrored fill would need room on both of two unlike sides.
        top = min(placement.box.y1, placement.band_y + _PAST_THE_SEAM * PITCH)
        mirrored.append(placement.box._replace(y1=top))
    return Care(places, mirrored)


def _blurred(values: Map) -> Map:
    kernel = 1 / (1 + np.arange(-_REACH, _REACH + 1) ** 2)
    for _ in range(2):
        padded = np.pad(values, ((_REACH, _REACH), (0, 0)))
        values = np.transpose(sum(w * padded[k : k + len(values)] for k, w in enumerate(kernel)))
    return values


class Harm:
    def __init__(self, top: kdb.Cell, care: Care) -> None:
        x0, y0, x1, y1 = bounding([rect_of(top.bbox()), *care.mirrored])
        box = Rect(track_below(x0), track_below(y0), track_above(x1), track_above(y1))
        self.box, self._top = box, top
        self._weight = np.ones((box.height // PITCH, box.width // PITCH))
        for place in care.delicate:
            self._weight[self.span(place)] = _DELICATE_WEIGHT

    def span(self, area: Rect) -> tuple[slice, slice]:
        x0, y0, x1, y1 = (max(0, v // PITCH) for v in area.moved(-self.box.x0, -self.box.y0))
        return slice(y0, y1), slice(x0, x1)

    def cover(self, region: kdb.Region) -> Map:
        """The share of each square."""
        rows, columns = self._weight.shape
        corner, step = kdb.Point(self.box.x0, self.box.y0), kdb.Vector(PITCH, PITCH)
        return np.asarray(
            np.array(region.merged().rasterize(corner, step, columns, rows)) / PITCH**2
        )

    @cached_property
    def _covers(self) -> dict[str, Map]:
        return {plane: self.cover(flat(self._top, plane)) for plane in _PLANES}

    def on(self, layer: str) -> Map:
        """A piece that sees only one plate takes its voltage, so it is the edges that count."""
        k, covers = _PLANES.index(layer), self._covers
        total = np.zeros_like(self._weight)
        for planes in (_PLANES[k::-1], _PLANES[k:]):
            seen = np.ones_like(total)
            for plane in planes:
                lower, upper = sorted((plane, layer), key=_PLANES.index)
                nearest = _PLANES[k - 1] if plane == layer else lower
                overlap = STACK["capacitance"][upper][nearest][0]
                is_edge = (covers[plane] > 0) & (covers[plane] < 1)
                total += overlap * seen * (is_edge + covers[plane] / _DELICATE_WEIGHT)
                seen *= covers[plane] < 1
        return _blurred(total * self._weight)
