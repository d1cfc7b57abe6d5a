"""A chopper amplifier's clock phases, from gates that are placed as its other transistors are."""

from dataclasses import replace

from biofe_layout.circuit.devices import Fet, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.process.technology import to_grid

PULL_DOWN, PULL_UP = fet("nfet", 0.5, 0.15), fet("pfet", 2, 0.15)
Sizes = tuple[Fet, Fet]
"""What pulls down, and what pulls up."""
USUAL = PULL_DOWN, PULL_UP
# Under 0.8 V a standard PMOS at a slow corner takes microseconds to switch.
LOW_VOLTAGE = PULL_DOWN, fet("pfet_lvt", 1, 0.8)
_PASS_PMOS = fet("pfet", 1, 0.15)
_INVERTER = Sketch(
    "Inverter",
    """
    .   up    .
    @a  .     @y
    .   down  .
    """,
    outline="inverter",
    inputs="a",
    outputs="y",
)
_NOR = Sketch(
    "NOR gate",
    """
    @a  .       up_a    .
    @b  .       up_b    @y
    .   down_a  down_b  .
    """,
    outline="nor",
    inputs="a b",
    outputs="y",
)
_LATCH = Sketch(
    "Latch",
    """
    .   take_n:h   hold_n:hx   .    .    .    .
    @d  .          .           nor  .    inv  @yb
    .   take_p:hy  hold_p:hxy  .    @y   .    .
    """,
    inputs="d en enb clear",
    outputs="y yb",
)
_CHOPPING_CLOCKS = Sketch(
    "Chopping clocks",
    """
    .       .      @clkb    .     @ck  .      .
    @clk    input  .        true  .    false  @ckb
    @reset  reset  @resetb  .     .    .      .
    """,
    inputs="clk reset",
    outputs="clkb ck ckb resetb",
)
_NON_OVERLAPPING_CLOCKS = Sketch(
    "Non-overlapping clocks",
    """
    .       input  .        true   true_delay   true_drive   @ck   true_trail
    @clk    .      .        false  false_delay  false_drive  @ckb  false_trail
    @reset  reset  @resetb  .      .            .            .     .
    """,
    inputs="clk reset",
    outputs="ck ckb resetb",
)
_AUTO_ZERO_CLOCKS = Sketch(
    "Auto-zero clocks",
    """
    @clkb  true  false  .       .      az   @az
    .      .     .      master  slave  run  @run
    """,
    inputs="clkb reset",
    outputs="az run",
)


def slowed(length: float) -> Sizes:
    """With gates of this many microns."""
    return replace(PULL_DOWN, l=to_grid(length)), replace(PULL_UP, l=to_grid(length))


def inverter(strength: int = 1, sizes: Sizes = USUAL) -> Circuit:
    c, (down, up) = Circuit("a y vdd vss", _INVERTER), sizes
    c.add("down", down.times(strength), d="y", g="a", s="vss", b="vss")
    c.add("up", up.times(strength), d="y", g="a", s="vdd", b="vdd")
    return c


def nor(sizes: Sizes = USUAL) -> Circuit:
    c, (down, up) = Circuit("a b y vdd vss", _NOR), sizes
    c.add("down_a", down, d="y", g="a", s="vss", b="vss")
    c.add("down_b", down, d="y", g="b", s="vss", b="vss")
    c.add("up_a", up, d="mid", g="a", s="vdd", b="vdd")
    c.add("up_b", up, d="y", g="b", s="mid", b="vdd")
    return c


def latch() -> Circuit:
    """While `en` is high, `y` follows the inverse of `d`. `clear` pulls `y` low."""
    c = Circuit("d y yb en enb clear vdd vss", _LATCH)
    for name, source, on, off in (("take", "d", "en", "enb"), ("hold", "yb", "enb", "en")):
        c.add(f"{name}_n", PULL_DOWN, d="stored", g=on, s=source, b="vss")
        c.add(f"{name}_p", _PASS_PMOS, d="stored", g=off, s=source, b="vdd")
    c.include("nor", nor(), a="stored", b="clear")
    c.include("inv", inverter(), a="y", y="yb")
    return c


def chopping_clocks(strength: int) -> Circuit:
    """No dead time: at mid-rail a transmission gate conducts only near the ends of an edge."""
    c = Circuit("clk clkb ck ckb reset resetb vdd vss", _CHOPPING_CLOCKS)
    c.include("input", inverter(), a="clk", y="clkb")
    c.include("true", inverter(strength), a="clkb", y="ck")
    c.include("false", inverter(strength), a="ck", y="ckb")
    c.include("reset", inverter(), a="reset", y="resetb")
    return c


def non_overlapping_clocks(
    sizes: Sizes = USUAL, strength: int = 1, trailing: Sizes | None = None
) -> Circuit:
    """Each phase rises only when the other has fallen. `nck` and `nckb` are their inverses, and
    change before them, or else after them through gates of the `trailing` sizes."""
    c = Circuit("clk ck ckb nck nckb reset resetb vdd vss", _NON_OVERLAPPING_CLOCKS)
    quick = sizes if sizes == LOW_VOLTAGE else USUAL
    c.include("input", inverter(1, quick), a="clk", y="clkb")
    for name, source, phase, other in (
        ("true", "clkb", "ck", "ckb"),
        ("false", "clk", "ckb", "ck"),
    ):
        c.include(name, nor(sizes), a=source, b=other, y=name)
        early = f"{name}_early" if trailing else f"n{phase}"
        c.include(f"{name}_delay", inverter(1, sizes), a=name, y=early)
        c.include(f"{name}_drive", inverter(strength, sizes), a=early, y=phase)
        if trailing:
            c.include(f"{name}_trail", inverter(1, trailing), a=phase, y=f"n{phase}")
    c.include("reset", inverter(1, quick), a="reset", y="resetb")
    return c


def auto_zero_clocks() -> Circuit:
    """`az` and `run` last a clock period each and never overlap. `reset` holds `az` high."""
    c = Circuit("clkb reset az run vdd vss", _AUTO_ZERO_CLOCKS)
    # A clock pair of its own keeps the choppers' load from making the divider race.
    c.include("true", inverter(), a="clkb", y="dk")
    c.include("false", inverter(), a="dk", y="dkb")
    c.include("master", latch(), d="qb", y="m", yb="mb", en="dkb", enb="dk", clear="reset")
    c.include("slave", latch(), d="m", y="q", yb="qb", en="dk", enb="dkb", clear="reset")
    c.include("az", nor(), a="q", b="run", y="az")
    c.include("run", nor(), a="qb", b="az", y="run")
    c.clocks |= {"az", "run"}
    return c
