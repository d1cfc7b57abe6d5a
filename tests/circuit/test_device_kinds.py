"""A generator's author is told what cannot be drawn."""

import pytest

from biofe_layout import (
    Circuit,
    Match,
    Resistor,
    SpecError,
    Symmetric,
    SymmetricNets,
    fet,
    mim,
    pnp,
)


@pytest.mark.parametrize(
    ("size", "words"),
    [
        (Resistor("xhigh", 350, 5000), "one of high_po, xhigh_po"),
        (Resistor("high_po", 0.35, 5000), "whole nanometres"),
        (Resistor("high_po", 352, 5000), "in steps of 5 nm"),
        (Resistor("generic_nd", 1000, 50_000), "near a tap"),
        (fet("pfet_lvt", 1, 0.15), "length of 0.15 um .* 0.35"),
        (fet("nfet", 40, 40), "too far from a tap"),
        (fet("nfet", 1, 1, 0), "at least one unit"),
        (mim(1, 30), "20 times as long"),
        (pnp(2), "0.68 or 3.4"),
    ],
)
def test_a_size_that_cannot_be_drawn_is_named(size, words):
    with pytest.raises(SpecError, match=f"load: .*{words}"):
        Circuit("p vss").add("load", size, **dict.fromkeys(size.terminals, "p"))


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        (Match(("a", "nobody")), "nobody: unknown device"),
        (Match(("a", "long")), "do not share one unit"),
        (Match(("a", "apart")), "do not have one body"),
        (Match(("a", "b")), "b is already matched with c"),
        (Symmetric("a", "b"), "do not have one size"),
        (Symmetric("a", "a"), "named twice"),
        (Symmetric("a"), "no even number"),
        (SymmetricNets("p", "q"), "q: unknown net"),
    ],
)
def test_a_constraint_that_cannot_hold_is_refused(constraint, words):
    c = Circuit("p vss")
    sizes = {"a": (1, 1), "b": (1, 2), "c": (1, 3), "long": (2, 1), "apart": (1, 1)}
    for name, (length, count) in sizes.items():
        c.add(
            name,
            fet("nfet", 1, length, count),
            d="p",
            g="p",
            s="vss",
            b="p" if name == "apart" else "vss",
        )
    c.match("b", "c")
    with pytest.raises(SpecError, match=words):
        c.constrain(constraint)
