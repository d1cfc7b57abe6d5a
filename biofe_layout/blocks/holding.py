"""What sets the DC level of capacitive nodes, and what reset does to them."""

from biofe_layout.circuit.devices import fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch

_PSEUDO_RESISTORS = Sketch(
    "Pseudo-resistors, and their reset",
    """
    .   short  leak
    @p  .      .
    """,
    mirror="x",
    inputs="p n",
)
_EQUALISER = Sketch(
    "Reset switch",
    """
    .   nmos_p:hx  .
    .   pmos_p:hx  .
    @p  .          @n:x
    .   nmos_n:h   .
    .   pmos_n:h   .
    """,
    inputs="p n",
)


def pseudo_resistors() -> Circuit:
    """Hold two nodes at vdd, and short them to it in reset.

    At vdd the junctions have no bias to leak with, and the switch has the whole supply as drive.
    The longest channel leaks least, and so adds the least noise current.
    """
    c = Circuit("p n resetb vdd", _PSEUDO_RESISTORS)
    c.matched("leak", fet("pfet_lvt", 0.42, 20), d="p n", g="p n", s="vdd", b="vdd")
    c.matched("short", fet("pfet", 0.42, 0.5), d="p n", g="resetb", s="vdd", b="vdd")
    return c


def equaliser() -> Circuit:
    """Join two nodes in reset, with half of the switch on each side of the mirror."""
    c = Circuit("p n reset resetb vdd vss", _EQUALISER)
    c.matched("nmos", fet("nfet_lvt", 1, 0.5), d="p n", g="reset", s="n p", b="vss")
    c.matched("pmos", fet("pfet_lvt", 0.5, 0.35), d="p n", g="resetb", s="n p", b="vdd")
    return c


def low_pseudo_resistors() -> Circuit:
    """The same for a `level` under half a volt. The junctions' leakage leaves a drop across them,
    so their mismatch is an offset."""
    c = Circuit("p n level reset vss", _PSEUDO_RESISTORS)
    c.matched("leak", fet("nfet", 1, 16), d="p n", g="level", s="level", b="vss")
    c.matched("short", fet("nfet_lvt", 1, 0.5), d="p n", g="reset", s="level", b="vss")
    return c
