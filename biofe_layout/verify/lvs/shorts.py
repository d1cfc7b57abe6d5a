"""The way through the metal from one label to another."""

import heapq
import math
from collections import defaultdict
from itertools import groupby

import numpy as np

from biofe_layout.verify.connectivity import STEPS, WELLS, Connectivity
from biofe_layout.verify.labels import Label
from biofe_layout.verify.masks import place
from biofe_layout.verify.shapes import boxes as bx

# A way through a well is shown only if there is none through metal.
_WELL_COST = 10**9
_MOST_STEPS = 40


class Paths:
    def __init__(self, nets: Connectivity) -> None:
        self._nets = nets
        self._links = np.hstack([*(np.vstack(nets.links(one)) for one in nets.layers), nets.ties.T])
        self._first_well = nets.bars(WELLS[0]).start

    def between(self, start: Label, end: Label) -> str:
        """Each layer on the way, and where the path enters it or turns."""
        nets = self._nets
        i, j = self._links[:, nets.net[self._links[0]] == start.net]
        doors = bx.centres(bx.common(nets.boxes[i], nets.boxes[j])).tolist()
        neighbours = defaultdict(list)
        for a, b, door in zip(i.tolist(), j.tolist(), doors, strict=True):
            neighbours[a].append((b, tuple(door)))
            neighbours[b].append((a, tuple(door)))
        came: dict[int, tuple[int, tuple[int, ...]]] = {}
        heap: list[tuple[float, int, int, tuple[int, ...]]] = [
            (0, start.bar, -1, (start.x, start.y))
        ]
        while end.bar not in came:
            cost, bar, before, point = heapq.heappop(heap)
            if bar not in came:
                came[bar] = before, point
                for other, door in neighbours[bar]:
                    step = math.dist(point, door) + _WELL_COST * (other >= self._first_well)
                    heapq.heappush(heap, (cost + step, other, bar, door))
        way, bar = [], end.bar
        while bar >= 0:
            layer = nets.layer_of(bar)
            way.append((STEPS[layer][0] if layer in STEPS else layer, came[bar][1]))
            bar = came[bar][0]
        steps = [
            f"{layer} " + " ".join(dict.fromkeys(_point(p) for _, p in stretch))
            for layer, stretch in groupby(reversed(way), key=lambda step: step[0])
        ]
        if len(steps) > _MOST_STEPS:
            half = _MOST_STEPS // 2
            steps[half:-half] = [f"{len(steps) - 2 * half} more steps"]
        return f"{' > '.join(steps)} > {end.place}"


def _point(point: tuple[int, ...]) -> str:
    return place(point * 2).removesuffix(" um")
