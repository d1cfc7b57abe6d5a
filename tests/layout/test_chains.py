"""Small transistors share their diffusion, where nothing speaks against it."""

import pytest
from placing import draw

from biofe_layout.circuit.devices import fet, mim
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.layout.place import chains
from biofe_layout.layout.place.floorplan import Floorplan
from biofe_layout.layout.place.placer import place
from biofe_layout.layout.place.tiling import elements


def stack(pins="a b y vss"):
    c = Circuit(pins)
    c.add("upper", fet("nfet", 1, 0.15), d="y", g="a", s="middle", b="vss")
    c.add("lower", fet("nfet", 1, 0.15), d="vss", g="b", s="middle", b="vss")
    c.add("beside", fet("nfet", 1, 0.15, 2), d="y", g="b", s="vss", b="vss")
    return c


def together(c):
    return [set(e.names[1:]) for e in elements(c, 0, False, True) if len(e.names) > 2]


@pytest.mark.parametrize("pins", ["a b y vss", "a b y vss middle"])
def test_a_stack_lies_on_one_diffusion_whose_joint_is_wired_only_as_a_pin(pins, tmp_path):
    verdict, (element,) = draw(stack(pins), tmp_path), elements(stack(pins), 0, False, True)
    assert verdict.faults == [] and len(verdict.connectivity.masks["diff"].boxes) == 1
    assert ("middle" in element.nets()) == ("middle" in pins)


def test_it_takes_less_area(monkeypatch):
    chained = place(stack(), Floorplan()).box
    monkeypatch.setattr(chains, "is_small", lambda _: False)
    apart = place(stack(), Floorplan()).box
    assert chained.width * chained.height < 0.8 * apart.width * apart.height


def test_beside_a_large_capacitor_each_keeps_its_own_ring():
    c = stack()
    c.add("large", mim(30, 30), top="y", bottom="vss")
    assert together(c) == []


def test_a_transistor_on_a_sensitive_or_a_heavy_net_keeps_its_own_ring():
    sensitive, heavy = stack(), stack()
    sensitive.sensitive.add("a")
    heavy.currents["y"] = 1e-3
    assert together(stack()) == [{"upper", "lower", "beside"}]
    assert together(sensitive) == [{"lower", "beside"}] and together(heavy) == []


def long_stack(kind, count, ends=("y", "rail"), width=0.42):
    rail = "vdd" if kind[0] == "p" else "vss"
    nets = [ends[0], *(f"j{k}" for k in range(1, count)), ends[1].replace("rail", rail)]
    c = Circuit(" ".join(dict.fromkeys(["g", nets[0], nets[-1], rail, "vss"])))
    for k in range(count):
        drain, source = nets[k : k + 2][:: -1 if k % 3 else 1]
        c.add(f"m{k}", fet(kind, width, 12), d=drain, g="g", s=source, b=rail)
    return c


@pytest.mark.parametrize("ends", [("y", "rail"), ("g", "rail"), ("y", "z"), ("y", "g")])
@pytest.mark.parametrize(("kind", "count"), [("nfet", 2), ("pfet_lvt", 5), ("nfet_5v", 4)])
def test_long_transistors_in_series_lie_under_one_gate(kind, count, ends, tmp_path):
    c = long_stack(kind, count, ends)
    assert together(c) == [set(c.devices)] and draw(c, tmp_path).faults == []


def test_a_stack_that_taps_could_not_reach_is_parted(tmp_path):
    c = long_stack("pfet_lvt", 25, width=2)
    assert sorted(map(len, together(c))) == [7, 9, 9] and draw(c, tmp_path).faults == []


def test_a_stack_ends_where_anything_else_is_on_its_joint():
    c = long_stack("nfet", 5)
    c.pins.append("j2")
    assert together(c) == [{"m0", "m1"}, {"m2", "m3", "m4"}]


def test_two_long_transistors_in_parallel_are_no_stack(tmp_path):
    c = long_stack("nfet", 2, ("y", "y"))
    assert together(c) == [] and draw(c, tmp_path).faults == []
