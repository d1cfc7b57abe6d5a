"""The amplifier's two stages, and the follower that drives its pins."""

from biofe_layout import Circuit, Fet, Matching, Mim, Sketch, fet

from .bias import NMOS, PMOS, N, P

# With their high threshold, these put the pairs' drains and gates at 0.75 and 0.82 V. That leaves
# the pairs 0.3 V for the common mode, at any supply.
DRIVER, LEVEL = fet("nfet_5v", 4, 5), fet("nfet_5v", 1.5, 12)
DRIVER_SHARE, LOAD_FINGERS = 3.5, 10
"""The bias fingers that one finger of a driver carries, and those that feed two of them."""
LEVEL_SHARE = LOAD_FINGERS - 2 * DRIVER_SHARE
FOLLOWER_FINGERS = 7
# A standard PMOS would leave the pair no room on a low supply.
_MIRROR = fet("pfet_lvt", 2, 4)
_FIRST = Sketch(
    "First stage: an NMOS and a PMOS pair on one current",
    """
    .     .      .        | tail
    .     ppair  .        | .
    @inp  .      @outn    | .
    .     npair  .        | .
    .     foot:x .        | .
    """,
    mirror="x",
    outline="amplifier",
)
_SECOND = Sketch(
    "Second stage, and its common-mode feedback",
    """
    .     .         load    .      .
    .     miller:h  .       .      @outp
    @inn  .         driver  level  .
    """,
    mirror="x",
    outline="amplifier",
)
_FOLLOWER = Sketch(
    "Followers: two stages with Miller compensation",
    """
    .     mirror:x  .     diode    .         driver  .
    .     .         .     .        miller:h  .       @outp
    @inp  plus      .     minus:x  .         .       .
    .     .         tail  .        .         sink    .
    """,
    mirror="x",
    outline="amplifier",
)


def first(n_pair: Fet, p_pair: Fet, feet: int) -> Circuit:
    """`outp` follows `inp`. The outputs set the gates of the feet, and so their own common mode."""
    c = Circuit("inp inn outp outn vbp vdd vss", _FIRST)
    out, quad = "outn outp", Matching("any", dummies=0)
    c.add("tail", P.times(round(2 * DRIVER_SHARE * feet)), d="high", g="vbp", **PMOS)
    # In a well on their own source, their gates take next to no current from the common mode.
    c.matched("ppair", p_pair, quad, "ppair", d=out, g="inp inn", s="high", b="high")
    c.matched("npair", n_pair, quad, "npair", d=out, g="inp inn", s="low", b="vss")
    c.matched("foot", DRIVER.times(feet), None, "foot", d="low", g=out, **NMOS)
    c.sensitive |= {"inp", "inn"}
    return c


def second(strength: int, miller: Mim) -> Circuit:
    """The drivers mirror the first stage's feet. `level` takes what they leave of the loads'
    current, and so holds `mean` at its own gate drive."""
    c = Circuit("inp inn outp outn mean vbp vdd vss", _SECOND)
    out = "outp outn"
    c.matched("driver", DRIVER.times(2 * strength), None, "core", d=out, g="inn inp", **NMOS)
    c.matched("level", LEVEL.times(strength), None, "core", d=out, g="mean", **NMOS)
    c.matched("load", P.times(LOAD_FINGERS * strength), None, "core", d=out, g="vbp", **PMOS)
    c.matched("miller", miller, None, "miller", top="inn inp", bottom=out)
    return c


def followers(tail: int, sink: int, miller: Mim) -> Circuit:
    """`tail` and `sink` are in bias fingers. The driver gives a resistor whatever it takes."""
    c = Circuit("inp inn outp outn vbn vdd vss", _FOLLOWER)
    out, mid, copy, common = "outp outn", "midp midn", "copyp copyn", "tailp tailn"
    pair = fet("nfet_lvt", 4, 6, 2)
    c.matched("tail", N.times(tail), None, "core", d=common, g="vbn", **NMOS)
    c.matched("plus", pair, None, "core", d=mid, g="inp inn", s=common, b="vss")
    c.matched("minus", pair, None, "core", d=copy, g=out, s=common, b="vss")
    c.matched("diode", _MIRROR.times(tail), None, "core", d=copy, g=copy, **PMOS)
    c.matched("mirror", _MIRROR.times(tail), None, "core", d=mid, g=copy, **PMOS)
    c.matched("driver", _MIRROR.times(2 * sink), None, "core", d=out, g=mid, **PMOS)
    c.matched("sink", N.times(sink), None, "core", d=out, g="vbn", **NMOS)
    c.matched("miller", miller, None, "miller", top=mid, bottom=out)
    return c
