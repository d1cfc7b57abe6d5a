"""The ways to draw one FET, an array of several, or the left half of a pair with one centroid."""

import math
from collections.abc import Sequence
from dataclasses import replace

from biofe_layout.circuit.constraints import Matching, Pattern
from biofe_layout.circuit.devices import Device, Fet
from biofe_layout.errors import SpecError
from biofe_layout.layout.devices import fet
from biofe_layout.layout.devices.tile import Body
from biofe_layout.layout.place import patterns, shapes

_WORST_ASPECT = 8
_LONGEST_HALF_ROW = 100_000
# A gate that is contacted at one end only should run no further than this.
_TALLEST_STACK = 250_000


def _finger(device: Device[Fet], place: int) -> fet.Finger:
    """Even fingers have their source on the left, odd ones their drain."""
    d, g, s, _ = device.nets
    return fet.Finger(d, g, s) if place % 2 else fet.Finger(s, g, d)


def single(device: Device[Fet], body: Body, matching: Matching | None, gap: int) -> shapes.Outlines:
    size, dummies = device.size, matching.dummies if matching else 0

    def extent(gates: int) -> tuple[int, int]:
        height = fet.stack_height(size.with_count(size.m // gates)) + fet.STRAP_ROOM
        return fet.strip_width(size.l, gates, dummies), height

    choices = [
        n for n in range(1, size.m + 1) if size.m % n == 0 and min(extent(n)) <= fet.TAP_SPAN
    ]
    choices = [n for n in choices if n == size.m or extent(n)[1] <= _TALLEST_STACK]
    aspect = {n: max(extent(n)) / min(extent(n)) for n in choices}
    least = min(aspect.values(), default=math.inf)
    outlines = array([device], body, matching, gap) if least > _WORST_ASPECT and size.m > 1 else []
    for gates in (n for n in choices if aspect[n] <= max(_WORST_ASPECT, least)):
        fingers = [_finger(device, k) for k in range(gates)]
        strip = fet.Strip(size.with_count(size.m // gates), fingers, body, matching)
        outlines += shapes.of_tile(fet.draw_strip(device.name, strip), gap)
    return shapes.best(outlines)


def array(
    members: Sequence[Device[Fet]], body: Body, matching: Matching | None, gap: int
) -> shapes.Outlines:
    """Rows in which each finger has a twin opposite the centre."""
    by_name, size = {device.name: device for device in members}, members[0].size.unit
    half, middle = patterns.centroid_line({name: d.size.m for name, d in by_name.items()})
    first = _chained([[by_name[name]] * count for name, count in half], "")
    centre = _chained([[by_name[name]] for name in middle], first[-1].right if first else "")
    line = [*first, *centre, *(finger.turned() for finger in reversed(first))]

    def rows(count: int) -> list[fet.Strip]:
        parts = [fet.Strip(size, part, body, matching) for part in patterns.folded(line, count)]
        return [replace(part, like=parts) for part in parts]

    def is_tapped(count: int) -> bool:
        row = rows(count)[0]
        return min(row.width, row.tracks()[3]) <= fet.TAP_SPAN

    whole = rows(1)[0]
    square = math.sqrt(whole.width / (whole.tracks()[3] + gap))
    counts = {max(1, min(len(line), round(square * factor))) for factor in (0.4, 0.7, 1, 1.5, 2.2)}
    if matching and matching.pattern == "interdigitated":
        counts = {1}
    if not (usable := sorted(filter(is_tapped, counts))):
        least = max(1, min(len(line), whole.length // fet.TAP_SPAN))
        fewest = next(filter(is_tapped, range(least, len(line) + 1)), len(line))
        # Many short rows lie side by side as well, so their number must have factors.
        step = math.isqrt(fewest) | len(line) % 2
        usable = sorted({fewest, min(len(line), step * (math.ceil(fewest / step) | len(line) % 2))})
    drawn = ([fet.draw_strip(members[0].name, row) for row in rows(count)] for count in usable)
    stacks = (shapes.gridded([shapes.of_tile(tile, gap) for tile in tiles]) for tiles in drawn)
    return shapes.best(outline for stack in stacks for outline in stack)


def _chained(groups: Sequence[Sequence[Device[Fet]]], reached: str) -> list[fet.Finger]:
    """Each finger is turned so that it shares its left diffusion, or else its right one."""
    line: list[fet.Finger] = []
    for group in groups:
        for device in group:
            drain, _, source, _ = device.nets
            starts_on_drain = reached == drain or (reached != source and len(group) == 1)
            line.append(_finger(device, starts_on_drain))
            reached = line[-1].right
    return line


def centroid_half(
    pair: tuple[Device[Fet], Device[Fet]], bodies: Sequence[Body], matching: Matching, gap: int
) -> shapes.Outlines:
    """Rows come in twos, the second with a and b swapped; an interdigitated row reads ABBA."""
    (a, b), fingers, body_of = pair, pair[0].size.m, {body.net: body for body in bodies}

    def row(order: tuple[Device[Fet], Device[Fet]], length: int) -> shapes.Outlines:
        return _row(order, length, body_of, matching, gap)

    if matching.pattern == "any":
        kinds: tuple[Pattern, ...] = "common_centroid", "interdigitated"
        ways = (replace(matching, pattern=kind) for kind in kinds[: 2 - bool(fingers % 4)])
        return shapes.best(o for way in ways for o in centroid_half(pair, bodies, way, gap))
    if matching.pattern == "interdigitated":
        if fingers % 4:
            raise SpecError(f"{a.name}: an interdigitated pair needs a multiple of 4 fingers")
        # Each ABBA has its own centroid, so a row too long to be of use can be folded.
        groups = fingers // 4
        count = min(groups, math.ceil(fingers * (a.size.l + fet.DIFFUSION) / _LONGEST_HALF_ROW))
        lengths = [4 * (groups // count + (k < groups % count)) for k in range(count)]
        stacks = shapes.stacked([row(pair, length) for length in lengths])
        return [replace(stack, is_level=True) for stack in stacks]

    # Only a few row counts near a square outline are worth drawing.
    width = 2 * fingers * (a.size.l + fet.DIFFUSION)
    square = math.sqrt(width / (a.size.w + fet.STRAP_ROOM)) / 2
    counts = {max(1, min(fingers // 2, round(square * factor))) for factor in (0.6, 1, 1.5)}
    outlines: shapes.Outlines = []
    for twins in sorted(counts):
        each, over = divmod(fingers // 2, twins)
        lengths = [each + (k // 2 < over) for k in range(2 * twins)]
        lengths[0] += fingers % 2
        rows = [row((b, a) if k % 2 else pair, n) for k, n in enumerate(lengths) if n]
        is_level = a.nets[2:] == b.nets[2:] and not any(length % 4 for length in lengths)
        outlines += (replace(stack, is_level=is_level) for stack in shapes.stacked(rows))
    return shapes.best(outlines)


def _row(
    pair: tuple[Device[Fet], Device[Fet]],
    fingers: int,
    bodies: dict[str, Body],
    matching: Matching,
    gap: int,
) -> shapes.Outlines:
    size, interdigitated = pair[0].size.unit, matching.pattern == "interdigitated"
    # A run is (the devices that alternate in it, two fingers at a time; its length; its phase).
    if pair[0].nets[2:] == pair[1].nets[2:]:
        runs = [(pair, fingers, int(interdigitated))]
    elif interdigitated:
        runs = [((pair[k],) * 2, fingers // 4, 0) for k in (0, 1, 1, 0)]
    else:
        runs = [((pair[0],) * 2, fingers, 0)]

    longest = _longest_strip(size, fingers, matching.dummies)
    strips = []
    for devices, length, phase in runs:
        for first in range(phase, phase + length, longest):
            places = range(first, min(first + longest, phase + length))
            line = [_finger(devices[k // 2 % 2], k) for k in places]
            strip = fet.Strip(size, line, bodies[devices[0].nets[3]], matching)
            strips.append(shapes.of_tile(fet.draw_strip(pair[0].name, strip), gap))
    return shapes.beside(strips)


def _longest_strip(size: Fet, fingers: int, dummies: int) -> int:
    """Tall fingers rely on the taps at a strip's ends, so their strips must be short."""
    if size.w + fet.STRAP_ROOM <= fet.TAP_SPAN:
        return fingers
    fitting = range(4, fingers + 4, 4)
    return max(
        (n for n in fitting if fet.strip_width(size.l, n, dummies) <= fet.TAP_SPAN), default=1
    )
