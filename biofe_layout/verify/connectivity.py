"""Nets as the masks make them. Labels join nothing."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from biofe_layout.verify.masks import Masks
from biofe_layout.verify.shapes import boxes as bx
from biofe_layout.verify.shapes.boxes import Ints

DIFFUSIONS = ("n_source_drain", "p_source_drain", "ntap_wire", "ptap_wire")
WELLS = ("pwell", "nwell", "dnwell")
# In the order of manufacture: a conductor, the drawn layer that it is part of, what it lands on.
STEPS: dict[str, tuple[str, tuple[str, ...]]] = {
    **dict.fromkeys(DIFFUSIONS, ("diff", ())),
    "poly_wire": ("poly", ()),
    "licon": ("licon", ("poly_wire", *DIFFUSIONS)),
    "li_wire": ("li", ("licon",)),
    "mcon": ("mcon", ("li_wire",)),
    "met1_wire": ("met1", ("mcon",)),
    "via1": ("via1", ("met1_wire",)),
    "met2_wire": ("met2", ("via1",)),
    "via2": ("via2", ("met2_wire",)),
    "met3_wire": ("met3", ("via2",)),
    "capm": ("capm", ()),
    "mim_via": ("via3", ("capm",)),
    "metal_via3": ("via3", ("met3_wire",)),
    "met4_wire": ("met4", ("metal_via3", "mim_via")),
    "cap2m": ("cap2m", ()),
    "mim2_via": ("via4", ("cap2m",)),
    "metal_via4": ("via4", ("met4_wire",)),
    "met5_wire": ("met5", ("metal_via4", "mim2_via")),
}
_ON_WELLS = {"pwell": ("ptap_wire",), "nwell": ("ntap_wire",), "dnwell": ("nwell",)}
_SAME_DOPING = {"ntap_wire": "n_source_drain", "ptap_wire": "p_source_drain"}
_FEW_BARS = 8000
Links = tuple[Ints, Ints]


class Connectivity:
    """Every conductor is cut into bars, numbered through all layers. A net is a set of bars."""

    def __init__(self, masks: Masks) -> None:
        self.masks = masks
        self.layers = (*STEPS, *WELLS)
        each = [masks[layer].boxes for layer in self.layers]
        if masks["parted_pwell"]:
            parts = masks["unparted_pwell"].boxes, masks["parted_pwell"].boxes
            each[self.layers.index("pwell")] = np.vstack(parts)
        self.boxes: Ints = np.vstack(each)
        self._starts = np.cumsum([0, *map(len, each)])
        self._seams: dict[str, tuple[Ints, Ints, Ints]] = {}
        self._links: dict[str, Links] = {}
        self.ties: Ints = np.zeros((0, 2), np.int64)
        """Pairs of bars that something outside the cell joins."""

    @property
    def is_large(self) -> bool:
        """Whether its checks are worth a second process."""
        return len(self.boxes) > _FEW_BARS

    def tie(self, bars: Ints) -> None:
        self.ties = bars
        for stale in ("wired", "net"):
            self.__dict__.pop(stale, None)

    def bars(self, layer: str) -> slice:
        k = self.layers.index(layer)
        return slice(int(self._starts[k]), int(self._starts[k + 1]))

    def _boxes_of(self, layer: str) -> Ints:
        return self.boxes[self.bars(layer)]

    def layer_of(self, bar: int) -> str:
        return self.layers[int(np.searchsorted(self._starts, bar, "right")) - 1]

    def seams(self, layer: str) -> tuple[Ints, Ints, Ints]:
        """Bars of one layer that abut, each pair once, and the length that they share."""
        if layer not in self._seams:
            shapes, start = self.masks[layer], self.bars(layer).start
            # Rectangles that abutted would have been merged.
            boxes = bx.NO_BOXES if shapes.is_many_boxes else self._boxes_of(layer)
            i, j, length = bx.abutting(boxes, boxes)
            kept = (i < j) & (self._zones[i] == self._zones[j]) if layer == "pwell" else i < j
            self._seams[layer] = i[kept] + start, j[kept] + start, length[kept]
        return self._seams[layer]

    def landings(self, layer: str, on: str) -> Links:
        i, j = bx.overlapping(self._boxes_of(layer), self._boxes_of(on))
        return i + self.bars(layer).start, j + self.bars(on).start

    def links(self, layer: str) -> Links:
        """The pairs of bars that making this layer joins."""
        if layer not in self._links:
            below = STEPS[layer][1] if layer in STEPS else _ON_WELLS[layer]
            found = [self.seams(layer)[:2], *(self.landings(layer, on) for on in below)]
            if other := _SAME_DOPING.get(layer):
                i, j, _ = bx.abutting(self.masks[layer].boxes, self.masks[other].boxes)
                found.append((i + self.bars(layer).start, j + self.bars(other).start))
            if layer == "pwell":
                # An n-well ring with no deep n-well under it does not cut the substrate.
                shallow = np.flatnonzero(self._zones >= 0)
                found.append(
                    (shallow + self.bars(layer).start, self._first_bars(self._zones[shallow]))
                )
            i, j = map(np.concatenate, zip(*found, strict=True))
            self._links[layer] = i, j
        return self._links[layer]

    @cached_property
    def _zones(self) -> Ints:
        """Of each p-well bar: -1 in a deep n-well, the number of its substrate cut, or else 0."""
        bars = self._boxes_of("pwell")
        zones = np.zeros(len(bars), np.int64)
        cuts = self.masks["substrate_cut_id"].boxes
        i, j = bx.overlapping(bars, cuts)
        zones[i] = 1 + bx.polygons(cuts)[j]
        zones[bx.covered_area(bars, self.masks["isolated_pwell"].boxes) > 0] = -1
        return zones

    def _first_bars(self, zones: Ints) -> Ints:
        """A cut with no p-well in it parts nothing."""
        known, first = np.unique(self._zones, return_index=True)
        places = np.searchsorted(known, np.where(np.isin(zones, known), zones, 0))
        return np.asarray(first[places] + self.bars("pwell").start)

    def substrate_under(self, points: Ints) -> Ints:
        """For each point, a bar of the part of the substrate that lies beneath its wells."""
        cuts = self.masks["substrate_cut_id"].boxes
        return self._first_bars(np.append(1 + bx.polygons(cuts), 0)[bx.holding(cuts, points)])

    def stages(self) -> Iterator[tuple[str, Ints]]:
        """After each layer is made: the lowest bar that each bar is joined to so far."""
        roots = np.arange(len(self.boxes))
        for layer in STEPS:
            roots = bx.joined(roots, *self.links(layer))
            yield layer, roots

    @cached_property
    def wired(self) -> Ints:
        """The lowest bar that each is joined to by anything but a well."""
        *_, (_, roots) = self.stages()
        return bx.joined(roots, *self.ties.T)

    @cached_property
    def net(self) -> Ints:
        """Of each bar, from 0."""
        roots = self.wired
        for well in WELLS:
            roots = bx.joined(roots, *self.links(well))
        return np.unique(roots, return_inverse=True)[1]

    @property
    def count(self) -> int:
        return int(self.net.max()) + 1

    @cached_property
    def substrate_bar(self) -> int:
        return int(self._first_bars(np.zeros(1, np.int64))[0])

    @property
    def substrate(self) -> int:
        return int(self.net[self.substrate_bar])

    def bars_at(self, layers: tuple[str, ...], points: Ints) -> Ints:
        """For each point, a bar under it on the first of the layers that has one, or -1."""
        found = np.full(len(points), -1)
        for layer in reversed(layers):
            held = bx.holding(self._boxes_of(layer), points)
            found = np.where(held >= 0, held + self.bars(layer).start, found)
        return found
