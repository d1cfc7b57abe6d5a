"""What keeps a layout's strays small, and the same when it is resized."""

from dataclasses import replace

import numpy as np
import pytest

from biofe_layout.circuit.constraints import Matching
from biofe_layout.circuit.devices import fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.layout.place.floorplan import Floorplan
from biofe_layout.layout.place.placer import place
from biofe_layout.layout.route.assemble import assemble
from biofe_layout.layout.route.grid import Grid
from biofe_layout.layout.route.guides import guides
from biofe_layout.layout.route.nets import collect_nets


def ring_of_transistors(count=9):
    c = Circuit("n0 n4 vdd vss")
    for k in range(count):
        d, g, s = (f"n{(k + step) % count}" for step in (0, 2, 5))
        c.add(f"m{k}", fet("nfet", 3 + k, 4), d=d, g=g, s=s, b="vss")
    c.add("p", fet("pfet", 1, 1), d="n0", g="n0", s="vdd", b="vdd")
    return c


def wires(drawing):
    paths = {net.name: [path for leg in net.legs for path in leg.paths] for net in drawing.nets}
    return {name: {*np.concatenate(own).tolist()} for name, own in paths.items() if own}


def test_a_circuit_is_wired_like_an_earlier_drawing_even_where_that_is_not_the_best_way():
    plain, wary = ring_of_transistors(), ring_of_transistors()
    plan = assemble("top", plain, Floorplan()).plan
    # Sensitive wires keep from their neighbours, so they take other ways between the same blocks.
    wary.sensitive = {"n1", "n2", "n3"}
    earlier = assemble("top", wary, plan)
    wanted = wires(earlier)

    def share_kept(like):
        found = wires(assemble("top", plain, plan, like=like))
        return sum(len(found[n] & wanted[n]) for n in wanted) / sum(map(len, wanted.values()))

    assert share_kept(None) < 0.8 < 0.95 < share_kept(earlier)


def test_another_placement_is_not_guided():
    c = ring_of_transistors()
    drawing = assemble("top", c, Floorplan())
    assert guides(drawing.placement, drawing.nets, drawing.placement)
    assert not guides(drawing.placement, drawing.nets, place(c, Floorplan(aspect=0.1)))


@pytest.mark.parametrize("side", ["left", "top", "nearest"])
def test_no_pin_may_lie_in_a_corner_of_the_supply_ring(side):
    c, plan = ring_of_transistors(), Floorplan(pins={"n4": side}, ring=True)
    placement = place(c, plan)

    def corners(own):
        grid = Grid(placement.box)
        (net,) = (net for net in collect_nets(grid, c, own, placement) if net.name == "n4")
        nodes = np.concatenate([t.nodes for leg in net.legs for t in leg.terminals])
        _, rows, columns = grid.split(nodes)
        return np.isin(rows, (0, grid.shape[1] - 1)) & np.isin(columns, (0, grid.shape[2] - 1))

    assert corners(replace(plan, ring=False)).any() and not corners(plan).any()


def test_pairs_of_single_fingers_face_the_way_that_needs_no_crossover():
    c = Circuit("ap an bp bn vss")
    c.matched("a", fet("nfet", 2, 1), Matching(), d="ap an", g="xp xn", s="vss", b="vss")
    c.matched("b", fet("nfet", 3, 1), d="bn bp", g="xn xp", s="vss", b="vss")
    assert not any(placed.on_axis for placed in place(c, Floorplan()).tiles)
