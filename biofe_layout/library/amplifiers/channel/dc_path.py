"""The resistors of some ten teraohms that set the gates' DC level, and so the lower corner.

They are PMOS channels in weak inversion. Their gates follow a replica, plus a drop that is
proportional to temperature, so their value holds within a factor of two over the corners. Their
well is at their own level, which leaves their junctions no voltage to leak with.
"""

import math
from dataclasses import dataclass

from biofe_layout import (
    Circuit,
    Fet,
    Mim,
    Resistor,
    Sketch,
    at_current,
    at_voltage,
    fet,
    switch_conductance,
)

from .bias import NMOS, PMOS, STRIP, N, P

TAP = 0.16
"""The share of the output that they see. More would bend them, and less would add noise."""
FINGERS = 8
_CHANNEL, _REPLICA = fet("pfet_lvt", 0.42, 20), fet("pfet_lvt", 0.42, 2)
_DIVIDER_OHMS, _DROP_FINGERS, _REPLICA_FINGERS = 7e6, 6, 2
# In hold, the loop is slower than the gates' own by the amplifier's gain. The shunts make up for
# that, and meanwhile the pairs' offset is amplified by their ratio to the channels.
_SHUNT_OVER_GAIN = 0.4
# In microns. It lies in the band above the mirrored halves, which is wide and low.
_LONGEST_DROP = 110
# A gate drive that leaves them in weak inversion.
_WEAK = 0.2
# They pass a seventh of the timer's ramp to the gates, which lowers the corner some forty times.
_CREEP, _STEADY = Mim.of(0.13e-12), Mim.of(0.67e-12)
_DIVIDER = Sketch(
    "The tap of the outputs, and their mean",
    """
    @inp  upper:h  .      lower:h  | @mean
    .     .        @outp  .        | .
    """,
    mirror="x",
    outputs="outp outn mean",
)
_RESISTORS = Sketch(
    "Tuned pseudo-resistors",
    """
    .    .           .        .     .    .           .        .     feed .     .      lift
    @inp channel_p:h .        @outp @inn channel_n:h .        @outn .    rest  creep  .
    .    .           switch_p .     .    .           switch_n .     drop .     .      .
    .    .           shunt_p  .     .    .           shunt_n  .     .    hurry steady replica
    .    .           .        .     .    .           .        .     sink .     .      .
    """,
    labelled="gate mean",
)


@dataclass(frozen=True)
class Tuning:
    replica: Fet
    drop: Resistor
    shunts: int


def tuning(c_feedback: float, ratio: float, f_low: float, f_hold: float, finger: float) -> Tuning:
    """For a lower corner of `f_low`, and of `f_hold` in hold."""

    def drive(hertz: float) -> float:
        """From source to gate. In weak inversion the conductance is an exponential of it."""
        wanted = 2 * math.pi * hertz * c_feedback / TAP
        high, low = (switch_conductance(_CHANNEL.shape, volts, 0.0) for volts in (_WEAK, 0.0))
        return _WEAK * math.log(wanted / low) / math.log(high / low)

    current = _REPLICA_FINGERS * finger
    count = 2 * max(1, round(current / at_voltage(_REPLICA, drive(f_hold)).id / 2))
    volts = at_current(_REPLICA.times(count), current).vgs - drive(f_low)
    each = at_voltage(_REPLICA, _WEAK).id / at_voltage(_CHANNEL, _WEAK).id
    return Tuning(
        _REPLICA.times(count),
        Resistor.of(volts / (_DROP_FINGERS * finger), STRIP, _LONGEST_DROP),
        max(1, round(_SHUNT_OVER_GAIN * ratio / each)),
    )


def divider() -> Circuit:
    c = Circuit("inp inn outp outn mean vss", _DIVIDER)
    upper, lower = (Resistor.of(share * _DIVIDER_OHMS) for share in (1 - TAP, TAP))
    c.matched("upper", upper, a="inp inn", b="outp outn", sub="vss")
    c.matched("lower", lower, a="outp outn", b="mean", sub="vss")
    return c


def resistors(t: Tuning) -> Circuit:
    """`join` raises the corner, and leads the outputs to `mean`. After it, and until `hold` falls,
    the corner sinks as `elapsed` rises."""
    c = Circuit("inp inn outp outn mean join joinb hold elapsed vbn vbp vdd vss", _RESISTORS)
    out, between, shunt = "outp outn", "joinedp joinedn", _REPLICA.times(t.shunts)
    c.matched("channel", _CHANNEL, d="inp inn", g="gate", s=out, b="mean")
    # The switch is on the gates' side, since the shunt has the more junction.
    c.matched("switch", fet("pfet_lvt", 0.42, 1), d=between, g="joinb", s=out, b="mean")
    c.matched("shunt", shunt, d="mean", g="gate", s=between, b="mean")
    c.add("lift", P.times(_REPLICA_FINGERS), d="mean", g="vbp", **PMOS)
    c.add("feed", P.times(_DROP_FINGERS), d="top", g="vbp", **PMOS)
    c.add("drop", t.drop, a="top", b="bottom", sub="vss")
    c.add("hurry", fet("nfet_lvt", 1, 0.5), d="gate", g="join", s="bottom", b="vss")
    c.add("rest", fet("pfet_lvt", 1, 0.5), d="gate", g="hold", s="top", b="vdd")
    c.add("creep", _CREEP, top="gate", bottom="elapsed")
    c.add("steady", _STEADY, top="gate", bottom="vss")
    c.add("replica", t.replica, d="bottom", g="bottom", s="mean", b="mean")
    c.add("sink", N.times(FINGERS), d="bottom", g="vbn", **NMOS)
    c.sensitive |= {"outp", "outn"}
    return c
