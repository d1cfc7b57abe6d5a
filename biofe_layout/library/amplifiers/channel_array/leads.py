"""What watches the electrodes: the driven right leg, and the lead-off detector.

Each is a differential pair with one transistor for every input on its first side, so that it
follows whichever input is furthest one way. A lead that is off is pulled low. The detector follows
the lowest input, and the right leg the highest, so it goes on working without that lead.
"""

from biofe_layout import Circuit, Mim, Resistor, Sketch, fet

from ..channel.bias import NMOS, PMOS, TRICKLE, N, P

SHARED = "highest highest_tail lowest lowest_tail trickle"
FINGERS = 96
_HIGHEST, _LOWEST, _PULL = fet("nfet", 1, 2), fet("pfet", 1, 2), fet("nfet", 0.5, 8)
_MIRROR = fet("pfet_lvt", 2, 4)
# The pull on a lead is the trickle over this: 30 pA.
_PULL_RATIO = 12
# The levels that the highest input is held at, and below which a lead is off, as shares of vdd.
_HELD, _OFF, _DIVIDER_OHMS = 0.6, 0.2, 18e6
DIVIDER_SIEMENS = 1 / _DIVIDER_OHMS
# The loop's gain falls as an integrator's, to about 2. A body behind 1 Mohm adds a pole near
# 400 Hz, and an integrator alone would ring with it.
_INTEGRATOR, _LEAD = Mim.of(8e-12, 8), Resistor.of(14e6)
# Of bias. It passes four times the current that 2 pF to the mains puts into a body.
_SINK_FINGERS = 80
_SENSES = Sketch(
    "Senses of one channel's leads",
    """
    .     .        lowest
    @inp  pull     .
    .     .        highest
    """,
    mirror="x",
    outputs="",
    labelled=SHARED,
)
_LEVELS = Sketch(
    "Levels",
    """
    top     .      .  feed
    .       @held  .  @trickle
    middle  .      .  diode
    .       @off   .  .
    bottom  .      .  .
    """,
    inputs="",
    outputs="held off trickle",
)
_RIGHT_LEG = Sketch(
    "Right-leg driver",
    """
    .               diode  .  mirror  .       .             driver  .
    @highest        .      .  .       lead:h  integrator:h  .       @rld
    .               .      .  wanted:x  @held:x  .          .       .
    @highest_tail   tail   .  .       .       .             sink    .
    """,
    inputs="highest highest_tail held",
    outputs="rld",
)
_LEAD_OFF = Sketch(
    "Lead-off detector",
    """
    @lowest_tail  tail  .       .    feed  up    .
    .             .     wanted  @off .     .     @lead_off
    @lowest       sink  .       .    flag  down  .
    """,
    inputs="lowest lowest_tail off",
    outputs="lead_off",
)


def senses() -> Circuit:
    """For one channel. The other pins are common to all."""
    c = Circuit(f"inp inn {SHARED} vdd vss", _SENSES)
    c.matched("pull", _PULL, None, "", d="inp inn", g="trickle", **NMOS)
    c.matched("highest", _HIGHEST, d="highest", g="inp inn", s="highest_tail", b="vss")
    c.matched("lowest", _LOWEST, d="lowest", g="inp inn", s="lowest_tail", b="vdd")
    return c


def levels() -> Circuit:
    c = Circuit("held off trickle vbp vdd vss", _LEVELS)
    taps = {"vdd": 1.0, "held": _HELD, "off": _OFF, "vss": 0.0}
    for name, a, b in zip(("top", "middle", "bottom"), taps, list(taps)[1:], strict=False):
        c.add(name, Resistor.of((taps[a] - taps[b]) * _DIVIDER_OHMS), a=a, b=b, sub="vss")
    c.add("feed", TRICKLE, d="trickle", g="vbp", **PMOS)
    c.add("diode", _PULL.times(_PULL_RATIO), d="trickle", g="trickle", **NMOS)
    return c


def right_leg(inputs: int) -> Circuit:
    c = Circuit("highest highest_tail held rld vbn vdd vss", _RIGHT_LEG)
    c.add("tail", N, d="highest_tail", g="vbn", **NMOS)
    c.add("wanted", _HIGHEST.times(inputs), d="copy", g="held", s="highest_tail", b="vss")
    c.add("diode", _MIRROR, d="highest", g="highest", **PMOS)
    c.add("mirror", _MIRROR, d="copy", g="highest", **PMOS)
    c.add("driver", fet("pfet_lvt", 8, 2, 8), d="rld", g="copy", **PMOS)
    c.add("sink", N.times(_SINK_FINGERS), d="rld", g="vbn", **NMOS)
    c.add("lead", _LEAD, a="copy", b="plate", sub="vss")
    c.add("integrator", _INTEGRATOR, top="plate", bottom="rld")
    return c


def lead_off() -> Circuit:
    c = Circuit("lowest lowest_tail off lead_off vbn vbp vdd vss", _LEAD_OFF)
    c.add("tail", P.times(2), d="lowest_tail", g="vbp", **PMOS)
    c.add("wanted", _LOWEST.times(2), d="vss", g="off", s="lowest_tail", b="vdd")
    c.add("sink", N, d="lowest", g="vbn", **NMOS)
    c.add("flag", fet("nfet", 0.5, 2), d="attached", g="lowest", **NMOS)
    c.add("feed", P, d="attached", g="vbp", **PMOS)
    c.add("up", fet("pfet", 2, 0.5, 2), d="lead_off", g="attached", **PMOS)
    c.add("down", fet("nfet", 1, 0.5, 2), d="lead_off", g="attached", **NMOS)
    return c
