"""A generator's author is told what cannot be drawn."""

import pytest

from biofe_layout.circuit.devices import Resistor
from biofe_layout.circuit.netlist import Circuit, Matching

NETS = {"a": "p n", "b": "vss", "sub": "vss"}


@pytest.mark.parametrize(
    ("size", "matching", "words"),
    [
        (Resistor("xhigh", 350, 5000), None, "one of high_po, xhigh_po"),
        (Resistor("high_po", 0.35, 5000), None, "whole nanometres"),
        (Resistor("high_po", 350, 5000, 3), None, "even number"),
        (Resistor("high_po", 350, 5000), Matching("common_centroid"), "only as a mirror image"),
    ],
)
def test_a_size_or_pattern_that_cannot_be_drawn_is_named(size, matching, words):
    with pytest.raises(ValueError, match=f"load.*{words}"):
        Circuit("p n vss").matched("load", size, matching, **NETS)
