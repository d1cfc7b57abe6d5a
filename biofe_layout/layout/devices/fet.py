"""A row of FET fingers on shared diffusion, strapped and ringed.

From the bottom: the body ring, a met2 strap for each gate net, the fingers, a strap for each source
or drain net, the ring again. No strap crosses a channel. Terminals on the body's net join the ring.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from biofe_layout.circuit.devices import Device, Fet
from biofe_layout.circuit.netlist import Matching
from biofe_layout.layout.devices import rings
from biofe_layout.layout.devices.tile import PITCH, UPPER_PAD, WIRE_WIDTH, Tile, track_above
from biofe_layout.layout.devices.vias import cut, cut_array, stub
from biofe_layout.layout.geometry.shapes import Cell, Rect, bounding, snap
from biofe_layout.process.devices import FETS
from biofe_layout.process.technology import rule

_CONTACT = rule("licon.1")
# The diffusion between gates leaves room for two contact heads of minimum-length gates.
DIFFUSION = 350
# From a gate contact's centre to the diffusion: clears the implant and the source's li.
_HEAD_DROP = 400
_RING_GAP = 560
_HEAD_MAX = 1000
_DUMMY_LENGTH = 500
# Every diffusion must have a tap within reach, from one side or the other.
TAP_SPAN = 2 * rule("LU.2") - PITCH
# The straps, the gaps and the ring add no more than this to the height of the fingers.
STRAP_ROOM = 7 * PITCH


@dataclass(frozen=True)
class Strip:
    size: Fet
    """Of one finger; `m` is the number of fingers stacked on each gate."""
    owners: Sequence[str]
    gates: Sequence[str]
    diffusions: Sequence[str]
    """One more than there are gates."""
    body: str
    matching: Matching | None = None
    """No signal may run over a strip that has one."""


def dummy_length(length: int) -> int:
    return min(length, _DUMMY_LENGTH)


def strip_width(length: int, gates: int, dummies: int) -> int:
    active = gates * (length + DIFFUSION) + 2 * dummies * (dummy_length(length) + DIFFUSION)
    return track_above(active + DIFFUSION + 2 * _RING_GAP)


def stack_height(width: int, stacked: int) -> int:
    return stacked * (width + rule("difftap.3")) - rule("difftap.3")


def draw_strip(name: str, strip: Strip) -> Tile:
    size, body, style = strip.size, strip.body, strip.matching or Matching()
    padding = [body] * style.dummies
    gates, diffusions = [*padding, *strip.gates, *padding], [*padding, *strip.diffusions, *padding]
    if size.kind == "pfet_lvt":
        # Fast and hot, it conducts with no gate drive. So a dummy must have no voltage across it.
        first, last = ([strip.diffusions[end]] * style.dummies for end in (0, -1))
        diffusions = [*first, *strip.diffusions, *last]
    owners: list[str | None] = [*[None] * style.dummies, *strip.owners, *[None] * style.dummies]
    lengths = [size.l if owner else dummy_length(size.l) for owner in owners]

    rim = rings.DEEP_NWELL_RIM if style.deep_nwell else 0
    gate_tracks = _tracks(gates, body, rim + PITCH)
    head_y = max(gate_tracks.values(), default=rim + PITCH)
    bottom = head_y + _HEAD_DROP
    top = bottom + stack_height(size.w, size.m)
    first_track = track_above(top + WIRE_WIDTH["met2"] // 2)
    drain_tracks = _tracks(diffusions, body, first_track)
    ring_top = max(first_track + PITCH * len(drain_tracks), track_above(top + _RING_GAP))
    ring = Rect(rim, rim, rim + strip_width(size.l, len(strip.gates), style.dummies), ring_top)

    tile = Tile(Cell(name), ring.x1 + rim, ring.y1 + rim)
    span = sum(lengths) + DIFFUSION * len(diffusions)
    x = snap((tile.width - span) / 2)
    step = size.w + rule("difftap.3")
    islands = [Rect(x, y, x + span, y + size.w) for y in range(bottom, top, step)]
    _draw_active(tile.cell, islands, size.kind, head_y)
    for k, net in enumerate(diffusions):
        _draw_diffusion(tile.cell, x + DIFFUSION // 2, islands, drain_tracks.get(net), ring.y1)
        x += DIFFUSION
        if k == len(gates):
            break
        gate = Rect(x, bottom, x + lengths[k], top)
        _draw_gate(tile.cell, gate, head_y, gate_tracks.get(gates[k]), ring.y0)
        x = gate.x1
        if not owners[k]:
            dummy = Fet(size.kind, size.w, lengths[k], size.m)
            tile.dummies.append(Device("", dummy, (net, body, diffusions[k + 1], body)))
    for net, y in gate_tracks.items():
        tile.strap(net, y, 0, tile.width, gate_area=gates.count(net) * size.m * size.w * size.l)
    for net, y in drain_tracks.items():
        tile.strap(net, y, 0, tile.width, on_diffusion=True)
    _draw_body(tile, strip, style, ring)
    tile.keep_out(tile.box, "met1", "met2")
    if strip.matching:
        tile.keep_out(bounding(islands).grown(UPPER_PAD // 2), "met3", "met4")
    return tile


def _tracks(nets: Sequence[str], body: str, first: int) -> dict[str, int]:
    distinct = [net for net in dict.fromkeys(nets) if net != body]
    return {net: first + k * PITCH for k, net in enumerate(distinct)}


def _draw_active(cell: Cell, islands: list[Rect], kind: str, head_y: int) -> None:
    active = bounding(islands)
    cell.add("diff", *islands)
    cell.add(f"{FETS[kind].polarity}sdm", active.grown(rule("nsd.5a")))
    if "lvtn" in FETS[kind].markers:
        cell.add("lvtn", active.grown(0, rule("lvtn.4b")))
    heads = Rect(active.x0, head_y, active.x1, head_y)
    cell.add("npc", heads.grown(0, _CONTACT // 2 + rule("licon.15")))


def _draw_diffusion(cell: Cell, x: int, islands: list[Rect], track: int | None, ring: int) -> None:
    column = Rect(x, islands[0].y0, x, islands[-1].y1)
    cell.add("li", column.grown(_CONTACT // 2, 0))
    for island in islands:
        contacts = Rect(x, island.y0, x, island.y1).grown(0, -rule("li.5"))
        cut_array(cell, "licon", contacts)
        cut_array(cell, "mcon", contacts)
    stub(cell, x, column.y0 + _CONTACT - 10, track or ring)
    if track:
        cut(cell, "via1", x, track)


def _draw_gate(cell: Cell, gate: Rect, head_y: int, track: int | None, ring: int) -> None:
    x = snap(gate.centre[0])
    contacts = Rect.around(x, head_y, max(_CONTACT, min(gate.width - 300, _HEAD_MAX)), _CONTACT)
    head = contacts.grown(rule("licon.8"), rule("licon.8a"))
    cell.add("poly", head, gate._replace(y0=head.y0, y1=gate.y1 + rule("poly.8")))
    cell.add("li", contacts.grown(0, rule("li.5")))
    cut_array(cell, "licon", contacts)
    cut(cell, "mcon", x, head_y)
    stub(cell, x, head_y, track or ring)
    if track:
        cut(cell, "via1", x, track)


def _draw_body(tile: Tile, strip: Strip, style: Matching, ring: Rect) -> None:
    polarity = "p" if FETS[strip.size.kind].polarity == "n" else "n"
    two_bars = (0, 1) if ring.height <= TAP_SPAN else (2, 3)
    tapped = rings.ALL_SIDES if style.guard_ring else two_bars
    body = rings.guard_ring(tile.cell, ring, polarity, strip.body, tapped)
    if not style.deep_nwell:
        tile.pins.append(body)
        return
    # The n-well's ring encloses the body's, so a strap brings the body out over it.
    tile.strap(strip.body, ring.y1, 0, tile.width)
    for x in (ring.x0, ring.x1):
        cut(tile.cell, "via1", x, ring.y1)
    tile.pins.append(rings.deep_nwell(tile.cell, ring, style.deep_nwell))
    tile.clearance = track_above(rule("nwell.7") + rings.WELL_OVERHANG - 3 * PITCH)
