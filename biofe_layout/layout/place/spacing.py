"""How many tracks lie between two blocks, and between a block and the edges of its region."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biofe_layout.layout.devices.tile import PITCH, Body
from biofe_layout.layout.place import lanes
from biofe_layout.layout.place.covering import Tier, may_overlap
from biofe_layout.process.technology import rule

DEEP_WELL = -(-rule("dnwell.3") // PITCH)
# From a device on a sensitive net to one on a net that would disturb it.
QUIET = 3
_ANY_OVERLAP = -(1 << 20)


class Nature(NamedTuple):
    """What a block's neighbours must know of it."""

    body: Body | None = None
    """If its outline is that body's ring, which a neighbour in the same body may share."""
    well: int = 0
    """If it has an n-well at its edge, the tracks from it to another's."""
    is_sensitive: bool = False
    is_noisy: bool = False
    is_crossover: bool = False
    tier: Tier | None = None


class Edges(NamedTuple):
    left: int
    bottom: int
    right: int
    top: int


def well_gap(body: Body) -> int:
    return 3 + body.thick if body.polarity == "n" else 0


MIXED = Nature(well=3)


def gap(one: Nature, other: Nature) -> int:
    disturbs = any(
        a.is_sensitive and not a.is_noisy and b.is_noisy for a, b in ((one, other), (other, one))
    )
    # What reaches a lid's bottom plate reaches its top one, unless a rail holds it.
    is_shielded = Tier.QUIET_LID in (one.tier, other.tier)
    if may_overlap(one.tier, other.tier) and (is_shielded or not disturbs):
        return _ANY_OVERLAP
    if (one.is_crossover and other.is_crossover) or (one.body and one.body == other.body):
        tracks = 0
    elif one.well and other.well:
        tracks = max(one.well, other.well)
    elif one.body and other.body:
        # Thick oxide keeps further from a well, and a well in it further from a tap.
        tracks = 1 + bool((one.well or other.well) and (one.body.thick or other.body.thick))
    else:
        # Whatever has no ring may have its pins on its outline, and they need a track.
        tracks = 1 if one.is_crossover and other.body or other.is_crossover and one.body else 2
    return max(tracks, QUIET * disturbs)


def gaps(natures: Sequence[Nature], pads: Sequence[int]) -> NDArray[np.int32]:
    """Between each two. A block's pad is the room that it has been given for wires."""
    kinds = {nature: k for k, nature in enumerate(dict.fromkeys(natures))}
    table = np.array([[gap(a, b) for b in kinds] for a in kinds], dtype=np.int32)
    own, room = [kinds[nature] for nature in natures], np.array(pads, dtype=np.int32)
    return table[np.ix_(own, own)] + np.maximum.outer(room, room)


def to_axis(nature: Nature) -> int:
    """It shares its ring with its mirror image, if their bodies are one net."""
    if nature.body and len({*lanes.sides(nature.body.net)}) == 1:
        return 0
    return max(1, -(-nature.well // 2))


def to_seam(nature: Nature) -> int:
    """The band keeps one track more, for its fence."""
    return max(1 if nature.is_crossover or nature.body else 2, nature.well - 2)
