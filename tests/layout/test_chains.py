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
