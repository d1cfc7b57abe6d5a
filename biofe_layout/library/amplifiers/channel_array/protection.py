"""ESD diodes, the supply's clamp, and the reset that a low supply gives."""

from biofe_layout import Circuit, Mim, Resistor, Sketch, diode, fet, part, resistor

from ..channel.bias import NMOS, PMOS, P

FINGERS = 1
_TO_RAIL, _SECOND = (1.0, 12.0, 4), (1.0, 2.0, 1)
_SERIES = resistor("high_po", 2.85, 4, 2)
# It stays on for about a microsecond, which is longer than a discharge and far under a power-up.
_TIMER_OHMS, _TIMER = 1e6, Mim.of(1e-12)
_DIODES = Sketch("ESD diodes", ". up\n@pin .\n. down", inputs="pin", outputs="")
_INPUTS = Sketch(
    "ESD protection of two inputs",
    """
    .     up    .         up_again    .
    @inp  .     series:h  .           @outp
    .     down  .         down_again  .
    """,
    mirror="y",
)
_CLAMP = Sketch(
    "Supply clamp",
    """
    charge  up    .
    .       .     short
    timer   down  .
    """,
    inputs="",
    outputs="",
)
_POWER_ON = Sketch(
    "Power-on reset",
    """
    .      feed   @reset  .       .     .
    .      .      .       either  flip  @clear
    @held  sense  .       .       .     .
    """,
    inputs="reset held",
    outputs="clear",
)


def diodes() -> Circuit:
    c = Circuit("pin vdd vss", _DIODES)
    c.add("up", diode("pd2nw_05v5", *_TO_RAIL), anode="pin", cathode="vdd")
    c.add("down", diode("pw2nd_05v5", *_TO_RAIL), anode="vss", cathode="pin")
    return c


def inputs() -> Circuit:
    """A resistor and a second pair of diodes keep what the first pair leaves from the gates."""
    c = Circuit("inp inn outp outn vdd vss", _INPUTS)
    for suffix, size, nets in (("", _TO_RAIL, "inp inn"), ("_again", _SECOND, "outp outn")):
        c.matched(f"up{suffix}", diode("pd2nw_05v5", *size), anode=nets, cathode="vdd")
        c.matched(f"down{suffix}", diode("pw2nd_05v5", *size), anode="vss", cathode=nets)
    c.matched("series", _SERIES, a="inp inn", b="outp outn", sub="vss")
    return c


def clamp() -> Circuit:
    """A supply that rises in nanoseconds finds `slow` still low, and is shorted."""
    c = Circuit("vdd vss", _CLAMP)
    c.add("charge", Resistor.of(_TIMER_OHMS), a="vdd", b="slow", sub="vss")
    c.add("timer", _TIMER, top="slow", bottom="vss")
    c.add("up", fet("pfet_5v", 10, 0.5, 4), d="fire", g="slow", **PMOS)
    c.add("down", fet("nfet_5v", 4, 0.5, 1), d="fire", g="slow", **NMOS)
    c.add("short", fet("nfet_5v", 20, 0.5, 60), d="vdd", g="fire", **NMOS)
    return c


def power_on() -> Circuit:
    """`clear` is high with `reset`, and while `held`, a share of the supply, is too low."""
    c = Circuit("reset held clear vbp vdd vss", _POWER_ON)
    c.add("feed", P, d="low", g="vbp", **PMOS)
    c.add("sense", fet("nfet_5v", 0.5, 4), d="low", g="held", **NMOS)
    c.include("either", part("nor"), a="reset", b="low", y="run")
    c.include("flip", part("inverter"), a="run", y="clear")
    return c
