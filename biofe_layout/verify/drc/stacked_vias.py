"""What Magic's antenna check takes to be joined, which is more than the etch sees.

It stops at the vias above the metal that it judges, but not at one that has the next via stacked on
it. From there it follows the higher metals, and comes down again by every via.
It also counts a via several times where the via below cuts it into tiles.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from biofe_layout.verify.connectivity import STEPS, Connectivity
from biofe_layout.verify.shapes import boxes as bx
from biofe_layout.verify.shapes.boxes import Ints

# Each metal, the via above it, and the nanometres that Magic's contact extends past the cut.
_LEVELS = (
    ("li_wire", "mcon", 0),
    ("met1_wire", "via1", 55),
    ("met2_wire", "via2", 40),
    ("met3_wire", "metal_via3", 60),
    ("met4_wire", "metal_via4", 190),
)
_STACKS = {layer: pair for pair in pairwise(_LEVELS) for layer in pair[0][:2]}
_BELOW = {upper[1]: (lower, upper) for lower, upper in pairwise(_LEVELS)}


def further_tiles(nets: Connectivity, layer: str) -> tuple[Ints, Ints]:
    """The bars of this via that lie on the via below, and how many more times each counts.
    Magic counts a tile for each side on which it stands out."""
    if layer not in _BELOW:
        return np.zeros(0, int), np.zeros(0, int)
    below, own = (bx.grown(nets.masks[via].boxes, by, by) for _, via, by in _BELOW[layer])
    lower, upper = bx.overlapping(below, own)
    stands_out = (own[upper] - below[lower]) * (-1, -1, 1, 1) > 0
    # A slot is a fault of its own, and Magic would cut it up afresh.
    is_square = np.equal(*bx.sizes(own[upper]).T)
    return upper + nets.bars(layer).start, np.maximum(stands_out.sum(axis=1) - 1, 0) * is_square


def reached(
    nets: Connectivity, layer: str, roots: Ints, pieces: Ints
) -> Iterator[tuple[int, Ints]]:
    """For each of the `pieces` that has stacked vias: its index, and the roots that Magic joins
    to it. `roots` are those of the stage after `layer`."""
    if layer not in _STACKS or not len(pieces):
        return
    (metal, via, margin), (next_metal, next_via, next_margin) = _STACKS[layer]
    lower, upper = bx.overlapping(
        bx.grown(nets.masks[via].boxes, margin, margin),
        bx.grown(nets.masks[next_via].boxes, next_margin, next_margin),
    )
    count, order = len(roots), list(STEPS)
    above = bx.joined(np.arange(count), *nets.seams(next_metal)[:2])
    for later in order[order.index(next_metal) + 1 :]:
        above = bx.joined(above, *nets.links(later))

    (wires, tops), (feet, under) = nets.landings(next_metal, via), nets.landings(via, metal)
    stacked_under = np.full(count, -1)
    stacked_under[lower + nets.bars(via).start] = upper + nets.bars(next_via).start
    leaks = stacked_under[feet] >= 0
    starts = np.concatenate([above[wires], roots[feet], roots[under[leaks]]])
    ends = np.concatenate([roots[tops], roots[under], above[stacked_under[feet[leaks]]]])
    onward: dict[int, set[int]] = defaultdict(set)
    for start, end in zip(*np.divmod(bx.distinct(starts * count + ends), count), strict=True):
        onward[int(start)].add(int(end))
    for k in np.flatnonzero(np.isin(pieces, roots[under[leaks]])):
        yield int(k), _downstream(onward, int(pieces[k]))


def _downstream(onward: dict[int, set[int]], start: int) -> Ints:
    """scipy has this too, but takes longer to import than a small layout takes to check."""
    seen, front = {start}, {start}
    while front:
        front = {end for node in front for end in onward[node]} - seen
        seen |= front
    return np.array(sorted(seen))
