"""The ways to draw one FET, or the left half of a pair with a common centroid."""

import math

from biofe_layout.circuit.devices import Device, Fet
from biofe_layout.circuit.netlist import Matching
from biofe_layout.errors import SpecError
from biofe_layout.layout.devices import fet
from biofe_layout.layout.place import shapes

_WORST_ASPECT = 8
_LONGEST_HALF_ROW = 100_000


def single(device: Device[Fet], matching: Matching | None, gap: int) -> shapes.Outlines:
    size, (d, g, s, b) = device.size, device.nets
    dummies = matching.dummies if matching else 0

    def extent(gates: int) -> tuple[int, int]:
        height = fet.stack_height(size.w, size.m // gates) + fet.STRAP_ROOM
        return fet.strip_width(size.l, gates, dummies), height

    choices = [
        n for n in range(1, size.m + 1) if size.m % n == 0 and min(extent(n)) <= fet.TAP_SPAN
    ]
    aspect = {n: max(extent(n)) / min(extent(n)) for n in choices}
    outlines: shapes.Outlines = []
    for gates in (n for n in choices if aspect[n] <= max(_WORST_ASPECT, min(aspect.values()))):
        strip = fet.Strip(
            Fet(size.kind, size.w, size.l, size.m // gates),
            [device.name] * gates,
            [g] * gates,
            [(s, d)[k % 2] for k in range(gates + 1)],
            b,
            matching,
        )
        outlines += shapes.of_tile(fet.draw_strip(device.name, strip), gap)
    return shapes.best(outlines)


def centroid_half(a: Device[Fet], b: Device[Fet], matching: Matching, gap: int) -> shapes.Outlines:
    """Rows come in twos, the second with a and b swapped; an interdigitated row reads ABBA."""
    fingers = a.size.m
    if matching.pattern == "interdigitated":
        if fingers % 4:
            raise SpecError(f"{a.name}: an interdigitated pair needs a multiple of 4 fingers")
        # Each ABBA has its own centroid, so a row too long to be of use can be folded.
        groups = fingers // 4
        count = min(groups, math.ceil(fingers * (a.size.l + fet.DIFFUSION) / _LONGEST_HALF_ROW))
        lengths = [4 * (groups // count + (k < groups % count)) for k in range(count)]
        return shapes.stacked([_row((a, b), length, matching, gap) for length in lengths])

    # Only a few row counts near a square outline are worth drawing.
    width = 2 * fingers * (a.size.l + fet.DIFFUSION)
    square = math.sqrt(width / (a.size.w + fet.STRAP_ROOM)) / 2
    counts = {max(1, min(fingers // 2, round(square * factor))) for factor in (0.6, 1, 1.5)}
    outlines: shapes.Outlines = []
    for twins in sorted(counts):
        each, over = divmod(fingers // 2, twins)
        lengths = [each + (k // 2 < over) for k in range(2 * twins)]
        lengths[0] += fingers % 2
        rows = [
            _row((b, a) if k % 2 else (a, b), length, matching, gap)
            for k, length in enumerate(lengths)
            if length
        ]
        outlines += shapes.stacked(rows)
    return shapes.best(outlines)


def _row(
    pair: tuple[Device[Fet], Device[Fet]], fingers: int, matching: Matching, gap: int
) -> shapes.Outlines:
    size = Fet(pair[0].size.kind, pair[0].size.w, pair[0].size.l)
    interdigitated = matching.pattern == "interdigitated"
    shared = pair[0].nets[2:] == pair[1].nets[2:] and not matching.deep_nwell
    # A run is (the devices that alternate in it, two fingers at a time; its length; its phase).
    if shared:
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
            owners = [devices[k // 2 % 2] for k in places]
            # Even fingers have their source on the left, odd ones their drain.
            diffusions = [o.nets[0 if k % 2 else 2] for k, o in zip(places, owners, strict=True)]
            diffusions.append(owners[-1].nets[2 if places[-1] % 2 else 0])
            strip = fet.Strip(
                size,
                [owner.name for owner in owners],
                [owner.nets[1] for owner in owners],
                diffusions,
                owners[0].nets[3],
                matching,
            )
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
