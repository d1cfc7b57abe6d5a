"""What sets the DC level of capacitive nodes, and what reset does to them."""

from biofe_layout.analysis.models.small_signal import at_current, at_voltage
from biofe_layout.circuit.devices import Mim, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.library.blocks import bias

SKETCH = Sketch(
    "Pseudo-resistors, and their reset",
    """
    .   short  leak
    @p  .      .
    """,
    mirror="x",
    inputs="p n",
)
_SLOW_RELEASE = Sketch(
    "Slow end of reset",
    """
    @reset   .        .      .
    @resetb  charge   .      .
    .        drain_1  store  @hold
    .        drain_0  .      .
    """,
    inputs="reset resetb",
    outputs="hold",
)
_SLOW_RISE = Sketch("Slow end of reset", inputs="reset", outputs="holdb")
# At this pace a switch's resistance grows about threefold in a period of the clock.
_VOLTS_A_PERIOD = 0.05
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
    c = Circuit("p n resetb vdd", SKETCH)
    c.matched("leak", fet("pfet_lvt", 0.42, 20), d="p n", g="p n", s="vdd", b="vdd")
    c.matched("short", fet("pfet", 0.42, 0.5), d="p n", g="resetb", s="vdd", b="vdd")
    return c


def high_pseudo_resistors() -> Circuit:
    """The same for a `level` that is a PMOS's gate drive below the supply. `off` lies a little
    above it, since at a fast corner they would otherwise be noisy."""
    c = Circuit("p n level off resetb", SKETCH)
    c.matched("leak", fet("pfet_lvt", 0.42, 20), d="p n", g="off", s="level", b="level")
    c.matched("short", fet("pfet_lvt", 0.42, 1), d="p n", g="resetb", s="level", b="level")
    return c


def slow_release(store: Mim) -> Circuit:
    """`hold` rises with reset, and falls over many periods of the clock after it.

    A switch that opened at once would leave on its node the chopped input of that instant, as an
    offset. One that opens slowly leaves the mean, which is zero.
    """
    c = Circuit("hold reset resetb vbn vdd vss", _SLOW_RELEASE)
    # From the supply it would leak, when hot, more than is drained.
    c.add("charge", fet("pfet_lvt", 0.42, 2), d="hold", g="resetb", s="reset", b="vdd")
    bias.in_series(c, "drain", bias.LONG_NMOS, 2, d="hold", g="vbn", rail="vss")
    c.add("store", store, top="hold", bottom="vss")
    c.sensitive.add("hold")
    return c


def slow_release_of_pmos(unit: float, f_chop: float, stack: int = 8) -> Circuit:
    """The same for PMOS switches: `holdb` falls with reset, and rises slowly after it."""
    c = Circuit("holdb reset vbp vdd vss", _SLOW_RISE)
    bias.in_series(c, "feed", bias.LONG_PMOS, stack, d="holdb", g="vbp", rail="vdd")
    c.add("clear", fet("nfet", 0.5, 0.5), d="holdb", g="reset", s="vss", b="vss")
    amps = at_voltage(bias.LONG_PMOS, at_current(bias.P_UNIT, unit).vgs).id / stack
    c.add("store", Mim.of(amps / (f_chop * _VOLTS_A_PERIOD)), top="holdb", bottom="vdd")
    c.sensitive.add("holdb")
    return c


def equaliser() -> Circuit:
    """Join two nodes in reset, with half of the switch on each side of the mirror."""
    c = Circuit("p n reset resetb vdd vss", _EQUALISER)
    c.matched("nmos", fet("nfet_lvt", 1, 0.5), d="p n", g="reset", s="n p", b="vss")
    c.matched("pmos", fet("pfet_lvt", 0.5, 0.35), d="p n", g="resetb", s="n p", b="vdd")
    return c


def low_pseudo_resistors(isolated: bool = False) -> Circuit:
    """The same for a `level` under half a volt. The junctions' leakage leaves a drop across them,
    so their mismatch is an offset. An `isolated` switch has no body effect, and so still closes
    where the level is within a threshold of the supply."""
    c = Circuit("p n level reset vss" + " vdd" * isolated, SKETCH)
    c.matched("leak", fet("nfet", 1, 16), d="p n", g="level", s="level", b="vss")
    body = "level" if isolated else "vss"
    c.matched("short", fet("nfet_lvt", 1.5, 1), d="p n", g="reset", s="level", b=body)
    return c
