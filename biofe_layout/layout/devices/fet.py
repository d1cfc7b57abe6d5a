"""A row of FET fingers, strapped and ringed. Neighbours on one net share their diffusion.

From the bottom: the body ring, a met2 strap for each gate net, the fingers, a strap for each source
or drain net, the ring again. Terminals on the body's net join the ring. Unless the row is matched,
the straps of its sources and drains lie over its fingers.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

from biofe_layout.circuit.constraints import Matching
from biofe_layout.circuit.devices import Device, Fet
from biofe_layout.layout.devices import rings
from biofe_layout.layout.devices.tile import PITCH, UPPER_PAD, WIRE_WIDTH, Body, Tile, track_above
from biofe_layout.layout.devices.vias import STUB_END, STUB_WIDTH, cut, cut_array, stub
from biofe_layout.layout.geometry.shapes import Cell, Rect, snap
from biofe_layout.process.devices import FETS
from biofe_layout.process.technology import rule

_CONTACT = rule("licon.1")
# The diffusion between gates leaves room for two contact heads of minimum-length gates.
DIFFUSION = 350
# From the end of a column of contacts to the middle of the last.
_INSET = _CONTACT - 10
_BREAK = rule("difftap.15a")
# From a gate contact's centre to the diffusion: clears the implant and the source's li.
_HEAD_DROP, _CONTACT_DROP = 400, 220
_RING_GAP, _THICK_RING_GAP = 440, 560
_HEAD_MAX = 1000
_DUMMY_LENGTH = 500
# Every diffusion must have a tap within reach, from one side or the other.
TAP_SPAN = 2 * rule("LU.2") - PITCH
# One device's straps, the gaps and the ring add no more than this to the height of its fingers.
STRAP_ROOM = 7 * PITCH


class Finger(NamedTuple):
    """The nets across it."""

    left: str
    gate: str
    right: str
    is_dummy: bool = False

    def turned(self) -> "Finger":
        return self._replace(left=self.right, right=self.left)


@dataclass(frozen=True)
class Strip:
    size: Fet
    """Of one finger; `m` is the number of fingers stacked on each gate."""
    fingers: Sequence[Finger]
    body: Body
    matching: Matching | None = None
    """No signal may run over a strip that has one."""
    like: Sequence["Strip"] = ()
    """The rows of its array. It is as wide as the widest, with a track for each net of theirs."""
    joints: Collection[str] = ()
    """Nets that are no more than the diffusion between two fingers."""
    is_series: bool = False
    """The islands under its one gate are in series, from its left net at the foot to its right."""

    def padded(self) -> list[Finger]:
        """With its dummies. A kind that conducts with no gate drive has no voltage across them."""
        count, rail = self.matching.dummies if self.matching else 0, self.body.net

        def before(net: str) -> list[Finger]:
            if FETS[self.size.kind].leaky:
                return [Finger(net, net, net, True)] * count
            return [Finger(rail, rail, net if k == 1 else rail, True) for k in range(count, 0, -1)]

        after = (finger.turned() for finger in reversed(before(self.fingers[-1].right)))
        return [*before(self.fingers[0].left), *self.fingers, *after]

    def is_tied(self, finger: Finger) -> bool:
        """A dummy whose gate is on its own diffusion, and so needs no strap."""
        return finger.is_dummy and finger.gate != self.body.net

    def length_of(self, finger: Finger) -> int:
        return min(self.size.l, _DUMMY_LENGTH) if finger.is_dummy else self.size.l

    def runs(self) -> list[list[Finger]]:
        """The fingers of each piece of diffusion."""
        runs: list[list[Finger]] = []
        for finger in self.padded():
            if not runs or runs[-1][-1].right != finger.left:
                runs.append([])
            runs[-1].append(finger)
        return runs

    def span(self, run: Iterable[Finger]) -> int:
        return DIFFUSION + sum(self.length_of(finger) + DIFFUSION for finger in run)

    @property
    def length(self) -> int:
        return sum(self.span(run) + _BREAK for run in self.runs()) - _BREAK

    @property
    def ring_gap(self) -> int:
        return _THICK_RING_GAP if self.body.thick else _RING_GAP

    @property
    def width(self) -> int:
        return track_above(max(row.length for row in self.like or [self]) + 2 * self.ring_gap)

    def tracks(self) -> tuple[dict[str, int], dict[str, int], int, int]:
        """The gates' and the diffusions' tracks, the foot of the fingers, and the ring's top."""
        fingers = [finger for row in self.like or [self] for finger in row.padded()]
        below = [f.gate for f in fingers if not self.is_tied(f)]
        gates = self._tracks([*[fingers[0].left] * self.is_series, *below], PITCH)
        foot = max(gates.values(), default=PITCH) + _HEAD_DROP
        top = foot + stack_height(self.size)
        first = track_above(top + WIRE_WIDTH["met2"] // 2)
        ends = [net for f in fingers for net in (f.left, f.right) if net not in self.joints]
        ends, lowest = (ends[1:], top - self.size.w + _INSET) if self.is_series else (ends, foot)
        if not self.matching:
            highest = track_above(top + self.ring_gap) - PITCH * len(self._tracks(ends, 0))
            first = max(track_above(lowest), highest)
        drains = self._tracks(ends, first)
        return (
            gates,
            drains,
            foot,
            max(first + PITCH * len(drains), track_above(top + self.ring_gap)),
        )

    def _tracks(self, nets: Iterable[str], first: int) -> dict[str, int]:
        distinct = [net for net in dict.fromkeys(nets) if net != self.body.net]
        return {net: first + k * PITCH for k, net in enumerate(distinct)}


def strip_width(length: int, gates: int, dummies: int) -> int:
    """At most, if all its fingers share one diffusion."""
    active = gates * (length + DIFFUSION) + 2 * dummies * (min(length, _DUMMY_LENGTH) + DIFFUSION)
    return track_above(active + DIFFUSION + 2 * _THICK_RING_GAP)


def _island_gap(kind: str) -> int:
    return rule("difftap.15a" if "hvi" in FETS[kind].markers else "difftap.3")


def stack_height(size: Fet) -> int:
    return size.m * (size.w + _island_gap(size.kind)) - _island_gap(size.kind)


def draw_strip(name: str, strip: Strip) -> Tile:
    size, body, style = strip.size, strip.body.net, strip.matching or Matching()
    gate_tracks, drain_tracks, foot, height = strip.tracks()
    tile, head_y, top = Tile(Cell(name), strip.width, height), foot - _HEAD_DROP, foot
    x, top = snap((tile.width - strip.length) / 2), foot + stack_height(size)
    active, rows = (
        Rect(x, foot, x + strip.length, top),
        range(foot, top, size.w + _island_gap(size.kind)),
    )
    # Each strap spans the row, so that all have the same capacitance.
    across = x + DIFFUSION // 2, active.x1 - DIFFUSION // 2
    for run in strip.runs():
        islands = [Rect(x, y, x + strip.span(run), y + size.w) for y in rows]
        tile.cell.add("diff", *islands)
        if strip.is_series:
            ends = gate_tracks.get(run[0].left, 0), drain_tracks.get(run[0].right, height)
            _draw_series(tile, islands, ends)
        else:
            _draw_diffusion(tile, x, islands, drain_tracks.get(run[0].left, height))
        for finger in run:
            gate = Rect(x + DIFFUSION, foot, x + DIFFUSION + strip.length_of(finger), top)
            contact = _draw_gate(tile.cell, gate, head_y)
            if strip.is_tied(finger):
                _tie(tile.cell, contact, active, foot)
            else:
                _strap(tile.cell, contact, gate_tracks.get(finger.gate))
            x = gate.x1
            if not (strip.is_series or finger.right in strip.joints):
                _draw_diffusion(tile, x, islands, drain_tracks.get(finger.right, height))
            if finger.is_dummy:
                tile.dummies.append(Device("", replace(size, l=gate.width), (*finger[:3], body)))
        x += DIFFUSION + _BREAK
    rings.mark(tile.cell, active, size.polarity, FETS[size.kind].markers)
    if size.w < rule("difftap.2"):
        tile.cell.add("standard_cell", active.grown(0, rule("poly.8")))
    heads = Rect(active.x0, head_y, active.x1, head_y)
    tile.cell.add("npc", heads.grown(0, _CONTACT // 2 + rule("licon.15")))

    fingers = [finger for finger in strip.padded() if not strip.is_tied(finger)]
    for net, y in gate_tracks.items():
        length = sum(strip.length_of(finger) for finger in fingers if finger.gate == net)
        if (is_end := strip.is_series and net == fingers[0].left) or length:
            tile.inner_strap(net, y, across, length * size.m * size.w, is_end)
    for net, y in drain_tracks.items():
        if any(net in (finger.left, finger.right) for finger in fingers):
            tile.inner_strap(net, y, across, 0, True)
    if strip.matching:
        tile.keep_out(active.grown(UPPER_PAD // 2), "met3", "met4")
        tile.keep_out(active.grown(WIRE_WIDTH["met2"] // 2), "met2")
    two_bars = (0, 1) if tile.height <= TAP_SPAN else (2, 3)
    return rings.enclosed(tile, strip.body, rings.ALL_SIDES if style.guard_ring else two_bars)


def _draw_contacts(cell: Cell, x: int, islands: list[Rect], *layers: str) -> None:
    cell.add("li", Rect(x, islands[0].y0, x, islands[-1].y1).grown(_CONTACT // 2, 0))
    for island, layer in product(islands, layers):
        cut_array(cell, layer, Rect(x, island.y0, x, island.y1).grown(0, -rule("li.5")))


def _draw_diffusion(tile: Tile, left: int, islands: list[Rect], to: int) -> None:
    """It joins the strap at that height, or the ring."""
    x, ends = left + DIFFUSION // 2, (islands[0].y0 + _INSET, islands[-1].y1 - _INSET, to)
    _draw_contacts(tile.cell, x, islands, "licon", "mcon")
    stub(tile.cell, x, min(ends), max(ends))
    if 0 < to < tile.height:
        cut(tile.cell, "via1", x, to)


def _draw_series(tile: Tile, islands: list[Rect], ends: tuple[int, int]) -> None:
    """The current runs to and fro, and li takes it from each island to the next."""
    lefts = islands[0].x0, islands[0].x1 - DIFFUSION
    _draw_diffusion(tile, lefts[0], islands[:1], ends[0])
    for k in range(1, len(islands)):
        _draw_contacts(tile.cell, lefts[k % 2] + DIFFUSION // 2, islands[k - 1 : k + 1], "licon")
    _draw_diffusion(tile, lefts[len(islands) % 2], islands[-1:], ends[1])


def _draw_gate(cell: Cell, gate: Rect, head_y: int) -> tuple[int, int]:
    """Returns where it comes up to met1."""
    x = snap(gate.centre[0])
    contacts = Rect.around(x, head_y, max(_CONTACT, min(gate.width - 300, _HEAD_MAX)), _CONTACT)
    head = contacts.grown(rule("licon.8"), rule("licon.8a"))
    cell.add("poly", head, gate._replace(y0=head.y0, y1=gate.y1 + rule("poly.8")))
    cell.add("li", contacts.grown(0, rule("li.5")))
    cut_array(cell, "licon", contacts)
    # Were the via on the contact, Magic would charge this gate with the contacts of its whole net.
    low = head_y - _CONTACT_DROP
    cell.add("li", Rect(x, low, x, head_y).grown(_CONTACT // 2))
    cut(cell, "mcon", x, low)
    return x, low


def _strap(cell: Cell, contact: tuple[int, int], track: int | None) -> None:
    """With no track, the gate joins the ring."""
    stub(cell, *contact, track or 0)
    if track:
        cut(cell, "via1", contact[0], track)


def _tie(cell: Cell, contact: tuple[int, int], active: Rect, foot: int) -> None:
    """To the diffusion at the nearer end of the row."""
    x, y = contact
    end = min(active.x0 + DIFFUSION // 2, active.x1 - DIFFUSION // 2, key=lambda at: abs(at - x))
    cell.add("met1", Rect.between(x, y, end, y).grown(STUB_WIDTH // 2, STUB_END))
    stub(cell, end, y, foot)
