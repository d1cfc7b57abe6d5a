"""Ground lines on the free tracks beside the clocks."""

from collections.abc import Iterator

import numpy as np

from biofe_layout.layout.route.grid import Nodes
from biofe_layout.layout.route.maze import FREE
from biofe_layout.layout.route.nets import Leg, Net
from biofe_layout.layout.route.router import Router
from biofe_layout.layout.route.search import Window

_SHORTEST = 5
_REACH = 12


def add_shields(router: Router) -> None:
    """A line that ground cannot reach is left out: floating, it would couple and not shield."""
    circuit = router.circuit
    ground = next((net for net in router.nets if net.name == net.image == circuit.ground), None)
    if ground is None:
        return
    for clock in (net for net in router.nets if net.carries(circuit.clocks)):
        for leg, ground_leg in zip(clock.legs, ground.legs, strict=True):
            for line in _beside(router, leg, ground_leg.region):
                _ground(router, ground, ground_leg, line)


def _beside(router: Router, leg: Leg, region: Window) -> Iterator[Nodes]:
    """Runs of free nodes next to the straight parts of a leg, found as earlier ones are taken."""
    grid = router.grid
    columns = grid.shape[2]
    for path in leg.paths:
        steps = np.diff(path)
        corners = [0, *(np.flatnonzero(np.diff(steps)) + 1), steps.size]
        for start, end in zip(corners, corners[1:], strict=False):
            if end - start + 1 < _SHORTEST or abs(steps[start]) > columns:
                continue
            wire = path[start : end + 1]
            across = columns if abs(steps[start]) == 1 else 1
            for line in (wire - across, wire + across):
                _, rows, places = grid.split(line)
                _, wire_rows, wire_places = grid.split(wire)
                adjacent = abs(rows - wire_rows) + abs(places - wire_places) == 1
                if not (adjacent.all() and region.holds(grid, line).all()):
                    continue
                free = np.ones(line.size, dtype=bool)
                for nodes in (line, grid.mirrored(line))[: 1 + leg.mirrored]:
                    free &= (grid.owner.flat[nodes] == FREE) & (router.users.flat[nodes] == 0)
                for run in np.split(line, np.flatnonzero(np.diff(free)) + 1):
                    if run.size >= _SHORTEST and free[line == run[0]].all():
                        yield run


def _ground(router: Router, ground: Net, leg: Leg, line: Nodes) -> None:
    grid = router.grid
    if router.users.flat[line].any():
        return
    _, rows, columns = grid.split(line)
    around = Window(
        int(rows.min()), int(rows.max()) + 1, int(columns.min()), int(columns.max()) + 1
    )
    metal = np.concatenate([line[:0], *leg.paths, *(t.nodes for t in leg.terminals if t.is_metal)])
    tie = router.search(ground, leg, metal, line, around.grown(_REACH, leg.region), share=False)
    if tie is None:
        return
    leg.paths += [tie, line]
    for nodes in (tie, line):
        router.users.flat[nodes] = 1
        if leg.mirrored:
            router.users.flat[grid.mirrored(nodes)] = 1
