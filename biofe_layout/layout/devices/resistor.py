"""A bank of upright resistor segments in a ring, with met2 straps above and below it."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from biofe_layout.circuit.devices import Device, Resistor
from biofe_layout.layout.devices import rings
from biofe_layout.layout.devices.tile import (
    PITCH,
    UPPER_PAD,
    Body,
    Tile,
    track_above,
    track_below,
)
from biofe_layout.layout.devices.vias import STUB_END, STUB_WIDTH, cut, cut_array, stack, stub
from biofe_layout.layout.geometry.shapes import Cell, Rect, bounding, snap
from biofe_layout.process.devices import PLAIN_RESISTORS, RESISTORS, PlainResistorKind
from biofe_layout.process.technology import METALS, rule

_HEAD, _PLAIN_HEAD = rule("licon.1c") + rule("li.5"), 1200
_MARGIN, _IN_SUBSTRATE, _OFF_BODY = 1000, 640, 400
# A wide resistor is a small one, so it gets a via for each stretch of this width.
_VIA_PITCH = 1400


class Segment(NamedTuple):
    top: str
    bottom: str


def pitch_of(size: Resistor) -> int:
    return (max(size.w, UPPER_PAD) if size.kind in PLAIN_RESISTORS else size.w) + rule("poly.9")


def draw_bank(
    name: str, size: Resistor, segments: Sequence[Segment], joints: Collection[str],
    body: Body, dummies: bool,
) -> Tile:  # fmt: skip
    """`joints` are the nets that nothing outside the bank is on."""
    segments = [*[Segment(body.net, body.net)] * dummies, *segments]
    segments += segments[:1] * dummies
    plain, pitch = PLAIN_RESISTORS.get(size.kind), pitch_of(size)
    span, head = (len(segments) - 1) * pitch + size.w, _PLAIN_HEAD if plain else _HEAD
    margin = _MARGIN if plain or body.polarity == "n" else _IN_SUBSTRATE
    tile = Tile(Cell(name), track_above(span + 2 * margin))
    left = snap((tile.width - span) / 2)
    xs = [snap(x + size.w / 2) for x in range(left, left + span, pitch)]
    upper, lower = (
        _Side(nets, xs, joints, body.net, size.w) for nets in zip(*segments, strict=True)
    )
    # The straps of a precision resistor lie over its long heads.
    foot = max(margin + head, lower.count * PITCH + (PITCH + head if plain else _OFF_BODY))
    bodies = [Rect(x, foot, x + size.w, foot + size.l) for x in range(left, left + span, pitch)]
    whole = bounding(bodies).grown(0, head)
    for one in bodies:
        _draw_plain(tile.cell, one, plain) if plain else _draw_precise(tile.cell, one)
    tile.dummies += [Device("", size.unit, (body.net,) * len(size.terminals))] * (2 * dummies)

    first = track_above(whole.y1 + PITCH if plain else whole.y1 - head + _OFF_BODY)
    tile.height = max(first + max(1, upper.count) * PITCH, track_above(whole.y1 + margin))
    upper.draw(tile, whole.y1 - head // 2, first, PITCH, tile.height - STUB_END)
    lower.draw(tile, whole.y0 + head // 2, lower.count * PITCH, -PITCH, 0)
    if not plain:
        lacking = max(0, -snap((whole.width + 2 * rule("rpm.3") - rule("rpm.1a")) / 2))
        implant = whole.grown(rule("rpm.3")).grown(lacking, 0)
        tile.cell.add(RESISTORS[size.kind].implant, implant)
        tile.cell.add("npc", whole.grown(rule("rpm.5")))
        tile.cell.add("psdm", tile.box if body.polarity == "p" else implant)
    elif plain.body:
        rings.mark(tile.cell, whole, "n" if plain.body == "p" else "p", ["hvi"] * plain.thick)
        # For the rule diffres.pfet.
        tile.clearance = PITCH * (not plain.thick)
    is_high = plain and plain.layer in METALS[2:]
    tile.keep_out(whole.grown(PITCH - 1) if is_high else bounding(bodies), "met3", "met4")
    tile.keep_out(whole.grown(PITCH - 1) if plain else bounding(bodies), "met2")
    return rings.enclosed(tile, body)


def _draw_precise(cell: Cell, body: Rect) -> None:
    cell.add("poly", body.grown(0, _HEAD))
    cell.add("polyres", body)
    slot_pitch = rule("licon.1b") + rule("licon.2c")
    slots = (body.width - rule("rpm.1b")) // slot_pitch + 1
    first = snap(body.centre[0] - (slots - 1) * slot_pitch / 2 - rule("licon.1b") / 2)
    for y in (body.y0 - rule("licon.1c"), body.y1):
        head = Rect(body.x0, y, body.x1, y + rule("licon.1c"))
        cell.add("li", head.grown(0, rule("li.5")))
        cell.add("met1", head)
        cut_array(cell, "mcon", head.grown(-rule("m1.5")))
        for x in range(first, first + slots * slot_pitch, slot_pitch):
            cell.add("licon", head._replace(x0=x, x1=x + rule("licon.1b")))


def _draw_plain(cell: Cell, body: Rect, kind: PlainResistorKind) -> None:
    cell.add(kind.layer, body.grown(0, _PLAIN_HEAD))
    cell.add(kind.marker, body)
    for y in (body.y0 - _PLAIN_HEAD // 2, body.y1 + _PLAIN_HEAD // 2):
        line = Rect(body.x0, y, body.x1, y)
        contacts = line.grown(-rule("li.5"), 0)
        cell.add("met1", line.grown(0, STUB_WIDTH))
        if kind.layer in METALS:
            stack(cell, snap(body.centre[0]), y, "met1", kind.layer)
            continue
        cut_array(cell, "mcon", contacts)
        if kind.layer != "li":
            cell.add("li", line.grown(0, STUB_WIDTH))
            cut_array(cell, "licon", contacts)
        if kind.layer == "poly":
            cell.add("npc", line.grown(rule("licon.15"), STUB_WIDTH))


class _Side:
    """The ends on one side. Neighbours with a joint between them are linked in met1, and the other
    nets' straps are packed into as few tracks as they need."""

    def __init__(
        self, nets: Sequence[str], xs: Sequence[int], joints: Collection[str], ring: str, width: int
    ) -> None:
        places: dict[str, list[int]] = defaultdict(list)
        for k, net in enumerate(nets):
            places[net].append(k)
        self._joints, self._links, vias = (
            joints,
            list[tuple[int, int]](),
            max(1, width // _VIA_PITCH),
        )
        self._columns: dict[str, list[int]] = {}
        for net, ks in places.items():
            if net in joints and ks == [ks[0], ks[0] + 1]:
                self._links.append((xs[ks[0]], xs[ks[1]]))
            else:
                offsets = [(2 * j + 1 - vias) * _VIA_PITCH // 2 for j in range(vias)]
                self._columns[net] = [xs[k] + offset for k in ks for offset in offsets]
        self._ringed, self._tracks = self._columns.pop(ring, []), dict[str, int]()
        taken_to: list[int] = []
        for net, columns in self._columns.items():
            start = track_below(columns[0])
            free = next((k for k, end in enumerate(taken_to) if end < start), len(taken_to))
            taken_to[free : free + 1], self._tracks[net] = [track_above(columns[-1])], free
        self.count = len(taken_to)

    def draw(self, tile: Tile, heads: int, first: int, step: int, ring: int) -> None:
        for a, b in self._links:
            tile.cell.add("met1", Rect(a, heads, b, heads).grown(STUB_WIDTH))
        for net, columns in self._columns.items():
            y = first + self._tracks[net] * step
            tile.strap(net, y, track_below(columns[0]), track_above(columns[-1]))
            if net in self._joints:
                tile.keep_out(tile.pins.pop().lines[0], "met2")
            for x in columns:
                stub(tile.cell, x, heads, y)
                cut(tile.cell, "via1", x, y)
        for x in self._ringed:
            stub(tile.cell, x, heads, ring)
