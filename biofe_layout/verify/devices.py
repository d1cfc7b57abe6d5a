"""Recognises devices in the masks, and finds their nets."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from biofe_layout.circuit.spice.elements import (
    Corners,
    Element,
    bipolar_model,
    net_name,
    terminals_of,
)
from biofe_layout.process.data import pdk_file
from biofe_layout.process.technology import LAYERS, NM_PER_UM
from biofe_layout.verify.connectivity import Connectivity
from biofe_layout.verify.masks import place
from biofe_layout.verify.shapes import boxes as bx
from biofe_layout.verify.shapes.boxes import Ints
from biofe_layout.verify.shapes.pieces import Pieces

Contact = tuple[int, int, int]
_MODELS: dict[str, list[list[str]]] = pdk_file("recognition")
# Family: the conductor at its ends, and the wells that can be its body.
_RESISTORS = {
    "poly_resistor": ("poly_wire", ("nwell", "pwell")),
    "ndiff_resistor": ("n_source_drain", ("pwell",)),
    "pdiff_resistor": ("p_source_drain", ("nwell",)),
    **{
        f"{wire}_resistor": (f"{wire}_wire", ())
        for wire in ("li", "met1", "met2", "met3", "met4", "met5")
    },
}
# The sides and area of the emitter that the foundry calls 1 by 1 um, inside its field plate.
_OCTAGON = ("npn_11v0", 1.5, 1.5, 1.97)
_UNRECOGNISED = (
    "vpp_id", "memory_core_id", "extended_drain_id", "photodiode_id", "pwell_res", "tunm", "uhvi",
)  # fmt: skip


@dataclass
class _Side:
    """Where a device's body meets one piece of a conductor."""

    contact: Contact
    piece: int
    length: int
    upright: int
    """The part of that length which runs along y."""


@dataclass(frozen=True)
class _Body:
    model: str
    box: Corners
    area: int
    index: int

    @property
    def is_rectangle(self) -> bool:
        return self.area == self.size[0] * self.size[1]

    @property
    def size(self) -> tuple[int, int]:
        return self.box[2] - self.box[0], self.box[3] - self.box[1]


class Devices:
    def __init__(self, nets: Connectivity) -> None:
        self._nets, self._masks = nets, nets.masks
        self._net: list[int] = nets.net.tolist()
        self._cut: dict[str, Pieces] = {}
        self.faults: list[str] = []
        """What is wrong with the layout, whatever the schematic says."""
        found = (
            *self._fets("nfet", "n_source_drain", "pwell"),
            *self._fets("pfet", "p_source_drain", "nwell"),
            *self._varactors(),
            *self._mims("capm", "met3_wire"),
            *self._mims("cap2m", "met4_wire"),
            *(e for family, where in _RESISTORS.items() for e in self._resistors(family, *where)),
            *self._diodes("ndiode", "pwell", "n_source_drain"),
            *self._diodes("pdiode", "p_source_drain", "nwell"),
            *self._bipolars("pnp", None, "nwell", "p_source_drain"),
            *self._bipolars("npn", "dnwell", "pwell", "n_source_drain", None),
        )
        self.elements = [element for element in found if element]
        for box in self._pieces("unimplanted_gate").boxes.tolist():
            self.faults.append(f"the gate at {place(box)} has no implant")
        for box in self._pieces("half_parted_gate").boxes.tolist():
            self.faults.append(f"the substrate cut covers only part of the gate at {place(box)}")
        for name in (name for name in _UNRECOGNISED if self._masks[name]):
            self.faults.append(
                f"the layer {LAYERS[name].number}/{LAYERS[name].datatype} ({name}) at "
                f"{place(self._masks[name].boxes[0].tolist())} marks a device that is not supported"
            )

    def _pieces(self, layer: str) -> Pieces:
        if layer not in self._cut:
            self._cut[layer] = Pieces(self._masks[layer].boxes)
        return self._cut[layer]

    def _bodies(self, family: str) -> list[_Body]:
        pieces, rows = self._pieces(family), _MODELS[family]
        if not len(pieces.boxes):
            return []
        areas = {
            layer: np.bincount(
                pieces.of_bar, bx.covered_area(pieces.bars, self._masks[layer].boxes)
            )
            for layer in dict.fromkeys(layer for row in rows for layer in row[1:])
        }

        def first_row(least_area: Ints | int) -> Ints:
            found = np.full(len(pieces.boxes), len(rows) - 1)
            for k, row in reversed(list(enumerate(rows[:-1]))):
                found[np.all([areas[layer] >= least_area for layer in row[1:]], axis=0)] = k
            return found

        models = first_row(1)
        for k in np.flatnonzero(models != first_row(pieces.area)):
            partial = (layer for layer in rows[models[k]][1:] if areas[layer][k] < pieces.area[k])
            where = place(pieces.boxes[k].tolist())
            self.faults.append(f"{next(partial)} covers only part of the device at {where}")
        columns = zip(models.tolist(), pieces.boxes.tolist(), pieces.area.tolist(), strict=True)
        return [_Body(rows[m][0], tuple(box), area, k) for k, (m, box, area) in enumerate(columns)]

    def _under(self, family: str, layers: tuple[str, ...] | str | None) -> list[Contact]:
        """For each body, the conductor at its middle. None stands for the substrate."""
        points = self._pieces(family).inner_points
        if layers is None:
            bars = self._nets.substrate_under(points)
        else:
            bars = self._nets.bars_at((layers,) if isinstance(layers, str) else layers, points)
        return list(map(tuple, np.column_stack([bars, points]).tolist()))

    def _sides(self, family: str, conductor: str) -> list[list[_Side]]:
        bodies, wires = self._pieces(family), self._pieces(conductor)
        i, j, lengths = bx.abutting(bodies.bars, wires.bars)
        seams = bx.common(bodies.bars[i], wires.bars[j])
        shared = lengths, j, bx.centres(seams), bx.sizes(seams)[:, 1]
        rows = np.column_stack([bodies.of_bar[i], wires.of_bar[j], *shared])
        start = self._nets.bars(conductor).start
        sides: list[list[_Side]] = [[] for _ in bodies.boxes]
        for body, piece, length, bar, x, y, upright in sorted(rows.tolist()):
            if sides[body] and sides[body][-1].piece == piece:
                sides[body][-1].length += length
                sides[body][-1].upright += upright
            else:
                sides[body].append(_Side((start + bar, x, y), piece, length, upright))
        return sides

    def _element(
        self, body: _Body, contacts: tuple[Contact, ...], w: float, l: float, *junctions: float
    ) -> Element | None:
        if min(bar for bar, _, _ in contacts) < 0:
            self.faults.append(f"the {body.model} at {place(body.box)} lacks its well or its plate")
            return None
        nets = tuple(net_name(self._net[bar]) for bar, _, _ in contacts)
        name = f"at {place(body.box)}"
        return Element(name, body.model, nets, w, l, 1, junctions, body.box, contacts)

    def _channel(self, body: _Body, sides: list[_Side]) -> tuple[float, float] | None:
        """Width and length. One piece may lie on both sides, or on one only."""
        if not 1 <= len(sides) <= 2:
            self.faults.append(
                f"the {body.model} at {place(body.box)} has {len(sides)} ends, not 2"
            )
            return None
        shared = sum(side.length for side in sides)
        width = shared if len(sides) == 1 and shared in body.size else shared / 2
        if len(sides) == 1 and body.is_rectangle:
            # A diffusion that wraps round the gate's end adds nothing to the width, as in Magic.
            lengths = shared - sides[0].upright, sides[0].upright
            flanked = [
                side for side, met in zip(body.size, lengths, strict=True) if met == 2 * side
            ]
            width = flanked[0] if len(flanked) == 1 else width
        return width, round(body.area / width)

    def _fets(self, family: str, diffusion: str, well: str) -> Iterator[Element | None]:
        bodies = self._bodies(family)
        if not bodies:
            return
        sides, pieces = self._sides(family, diffusion), self._pieces(diffusion)
        # A diffusion between gates is shared out by their widths.
        gated = np.zeros(len(pieces.boxes))
        for side in (side for both in sides for side in both):
            gated[side.piece] += side.length
        sizes = np.column_stack([pieces.area / NM_PER_UM**2, pieces.perimeter / NM_PER_UM])
        per_width = (sizes / gated.clip(min=1)[:, None]).tolist()
        gates, wells = self._under(family, "poly_wire"), self._under(family, well)
        for body, ends, gate, bulk in zip(bodies, sides, gates, wells, strict=True):
            if size := self._channel(body, ends):
                drain, source = ends[0], ends[-1]
                junctions = (
                    value * end.length * len(ends) / 2
                    for end in (drain, source)
                    for value in per_width[end.piece]
                )
                contacts = drain.contact, gate, source.contact, bulk
                yield self._element(body, contacts, *size, *junctions)

    def _varactors(self) -> Iterator[Element | None]:
        found = list(self._plain("varactor", "poly_wire", None))
        sides = self._sides("varactor", "ntap_wire") if found else []
        for (body, (gate, substrate)), ends in zip(found, sides, strict=True):
            if size := self._channel(body, ends):
                yield self._element(body, (gate, ends[0].contact, substrate), *size)

    def _plain(
        self, family: str, *layers: str | None
    ) -> Iterator[tuple[_Body, tuple[Contact, ...]]]:
        if bodies := self._bodies(family):
            contacts = zip(*(self._under(family, layer) for layer in layers), strict=True)
            yield from zip(bodies, contacts, strict=True)

    def _mims(self, top: str, bottom: str) -> Iterator[Element | None]:
        for body, contacts in self._plain(top, top, bottom):
            if not body.is_rectangle:
                self.faults.append(f"the MIM plate at {place(body.box)} is not a rectangle")
            yield self._element(body, contacts, *body.size)

    def _resistors(
        self, family: str, conductor: str, wells: tuple[str, ...]
    ) -> Iterator[Element | None]:
        bodies = self._bodies(family)
        if not bodies:
            return
        sides, bulks = self._sides(family, conductor), self._under(family, wells)
        bends = (np.bincount(self._pieces(family).of_bar) - 1).tolist()
        for body, ends, bulk in zip(bodies, sides, bulks, strict=True):
            if size := self._channel(body, ends):
                contacts = (ends[0].contact, ends[-1].contact, bulk)[
                    : len(terminals_of(body.model))
                ]
                # Current cuts the corner of a bend, which so counts as half a square.
                w, l = size
                saved = bends[body.index] * w / 2
                yield self._element(body, contacts, w, l - saved if 2 * saved < l else l)

    def _diodes(self, family: str, anode: str, cathode: str) -> Iterator[Element | None]:
        for body, contacts in self._plain(family, anode, cathode):
            perimeter = float(self._pieces(family).perimeter[body.index]) / NM_PER_UM
            yield self._element(body, contacts, 0, 0, body.area / NM_PER_UM**2, perimeter)

    def _bipolars(self, family: str, *layers: str | None) -> Iterator[Element | None]:
        for body, contacts in self._plain(family, *layers):
            w, l = (side / NM_PER_UM for side in body.size)
            if (body.model, w, l, round(body.area / NM_PER_UM**2, 2)) == _OCTAGON:
                w = l = 1
            elif not body.is_rectangle:
                self.faults.append(f"the emitter at {place(body.box)} is not a rectangle")
            sized = replace(body, model=bipolar_model(body.model, w, l))
            yield self._element(sized, contacts, 0, 0)
