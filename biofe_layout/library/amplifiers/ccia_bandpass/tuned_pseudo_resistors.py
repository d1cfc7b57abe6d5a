"""Pseudo-resistors whose value follows the bias current, and falls in reset.

A plain pseudo-resistor spreads by four decades over corners and temperature. These are in weak
inversion whose gates follow a replica, less a drop across a poly resistor. The bias current makes
that drop proportional to temperature, so it divides their conductance by a fixed factor.

An NMOS's junction leaks into the substrate: 100 fA at 70 C, which its channel must then carry, and
both add shot noise. Where that counts they are PMOS, whose junctions leak a ninth as much, in a
well at their own level, which leaves no voltage to leak with.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from biofe_layout.analysis.models.small_signal import gate_drive, switch_conductance
from biofe_layout.circuit.devices import Fet, Resistor, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.library.blocks import bias

NMOS, PMOS = fet("nfet", 0.5, 16), fet("pfet_lvt", 0.42, 20)
# As wide as the channels, since the corners move a narrow transistor's threshold further.
_REPLICAS = {NMOS: fet("nfet", 0.5, 4), PMOS: fet("pfet_lvt", 0.42, 2)}
# The units of current in the drop, and the width of its strips. The PMOS set a corner, so theirs
# must be the bias resistor's; with two units they take less room.
_DROPS = {NMOS: (1, bias.NARROW_STRIP), PMOS: (2, bias.MIDDLE_STRIP)}
_SEGMENT, _REPLICA_FINGERS = 65_000, np.array([1, 2, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128])
_MOST_HURRY, QUIET_UNITS = 2.0, 1 + _DROPS[PMOS][0]
_SKETCH = Sketch(
    "Tuned pseudo-resistors",
    """
    .    .          .        feed     .      .          .
    .    .          .        kept     .      .          .
    .    .          hurry    drop     .      .          .
    .    .          .        replica  .      .          .
    @ap  channel_p:h  @bp    @level   @an    channel_n:h  @bn
    """,
    inputs="ap an level",
    outputs="bp bn",
    labelled="gate",
)


_PMOS_SKETCH = Sketch(
    "Tuned pseudo-resistors",
    """
    .    .            .      lift     .      feed     .    .            .
    @ap  channel_p:h  @bp    @level   .      .        @an  channel_n:h  @bn
    .    .            .      .        hurry  drop     .    .            .
    .    .            .      replica  .      kept     .    .            .
    .    .            .      sink     .      .        .    .            .
    """,
    inputs="ap an level",
    outputs="bp bn",
    labelled="gate",
)


@dataclass(frozen=True)
class Tuning:
    replica: Fet
    drop: Resistor
    kept: Resistor | None = None
    """A further drop that reset does not short, where the widest replica is not wide enough."""


def tuning(channel: Fet, above_body: float, unit: float, ohms: float, in_reset: float) -> Tuning:
    """For resistors that are `above_body` volts from their body, with a bias of `unit` amperes."""

    def drive(wanted: float) -> float:
        def excess(vgs: float) -> float:
            return float(np.log(wanted * switch_conductance(channel.shape, vgs, above_body)))

        return float(scipy.optimize.brentq(excess, -0.4, 1.5))

    replica, (units, width) = _REPLICAS[channel], _DROPS[channel]
    drives = np.array([gate_drive(replica.shape, unit / m, above_body) for m in _REPLICA_FINGERS])
    k = int(abs(drives - drive(in_reset)).argmin())
    # A loop through them has the margin to be this much faster in reset, and no more.
    kept = drives[k] - drive(in_reset) if drives[k] > drive(in_reset / _MOST_HURRY) else 0.0
    return Tuning(
        replica.times(int(_REPLICA_FINGERS[k])),
        bias.poly_resistor((drives[k] - kept - drive(ohms)) / units / unit, _SEGMENT, width),
        bias.poly_resistor(kept / units / unit, _SEGMENT, width) if kept else None,
    )


def resistors(t: Tuning) -> Circuit:
    """From `ap` to `bp` and `an` to `bn`, all near `level`, which takes one unit of current."""
    c = Circuit("ap an bp bn level resetb vbp vdd vss", _SKETCH)
    c.matched("channel", NMOS, d="ap an", g="gate", s="bp bn", b="vss")
    c.add("feed", bias.P_UNIT, d="top", g="vbp", s="vdd", b="vdd")
    upper = "between" if t.kept else "top"
    if t.kept:
        c.add("kept", t.kept, a="top", b=upper, sub="vss")
    c.add("drop", t.drop, a=upper, b="gate", sub="vss")
    c.add("hurry", fet("pfet_lvt", 1, 0.5), d="gate", g="resetb", s=upper, b="vdd")
    c.add("replica", t.replica, d="gate", g="top", s="level", b="vss")
    return c


def quiet_resistors(t: Tuning) -> Circuit:
    """The same in PMOS. They take `QUIET_UNITS` of current, and none from `level`. Their gates
    may lie above it, so the drop has a feed of its own."""
    c = Circuit("ap an bp bn level reset vbn vbp vdd vss", _PMOS_SKETCH)
    c.matched("channel", PMOS, d="ap an", g="gate", s="bp bn", b="level")
    for name, net, units in (("lift", "level", 1), ("feed", "gate", QUIET_UNITS - 1)):
        c.add(name, bias.P_UNIT.times(units), d=net, g="vbp", s="vdd", b="vdd")
    lower = "between" if t.kept else "bottom"
    c.add("drop", t.drop, a="gate", b=lower, sub="vss")
    c.add("hurry", fet("nfet", 1, 0.5), d="gate", g="reset", s=lower, b="vss")
    if t.kept:
        c.add("kept", t.kept, a=lower, b="bottom", sub="vss")
    c.add("replica", t.replica, d="bottom", g="bottom", s="level", b="level")
    c.add("sink", bias.N_UNIT.times(QUIET_UNITS), d="bottom", g="vbn", s="vss", b="vss")
    return c
