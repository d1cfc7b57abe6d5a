"""Pseudo-resistors whose value follows the bias current, and falls in reset.

A plain pseudo-resistor spreads by four decades over corners and temperature. These are NMOS in weak
inversion whose gates follow a replica, less a drop across a poly resistor. The bias current makes
that drop proportional to temperature, so it divides their conductance by a fixed factor.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from biofe_layout.blocks import bias
from biofe_layout.circuit.devices import Fet, Resistor, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.models.bias import gate_drive

_CHANNEL, _REPLICA = fet("nfet", 0.5, 16), fet("nfet", 0.5, 4)
_SEGMENT, _REPLICA_FINGERS = 80_000, np.array([1, 2, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128])
_SKETCH = Sketch(
    "Tuned pseudo-resistors",
    """
    .    .          .        feed     .      .          .
    .    .          hurry    drop     .      .          .
    .    .          .        replica  .      .          .
    @ap  channel_p:h  @bp    @level   @an    channel_n:h  @bn
    """,
    inputs="ap an level",
    outputs="bp bn",
    labelled="gate",
)


@dataclass(frozen=True)
class Tuning:
    replica: Fet
    drop: Resistor


def tuning(level: float, unit: float, ohms: float, in_reset: float) -> Tuning:
    """For resistors at `level` volts, with a bias of `unit` amperes."""

    def drive(wanted: float) -> float:
        def excess(vgs: float) -> float:
            return float(np.log(wanted * _CHANNEL.on_conductance(level, level + vgs, 0)))

        return float(brentq(excess, -0.1, 1.5))

    drives = np.array([gate_drive(_REPLICA.shape, unit / m, level) for m in _REPLICA_FINGERS])
    k = int(abs(drives - drive(in_reset)).argmin())
    drop = bias.poly_resistor((drives[k] - drive(ohms)) / unit, _SEGMENT)
    return Tuning(_REPLICA.times(int(_REPLICA_FINGERS[k])), drop)


def resistors(t: Tuning) -> Circuit:
    """From `ap` to `bp` and `an` to `bn`, all near `level`, which takes one unit of current."""
    c = Circuit("ap an bp bn level resetb vbp vdd vss", _SKETCH)
    c.matched("channel", _CHANNEL, d="ap an", g="gate", s="bp bn", b="vss")
    c.add("feed", bias.P_UNIT, d="top", g="vbp", s="vdd", b="vdd")
    c.add("drop", t.drop, a="top", b="gate", sub="vss")
    c.add("hurry", fet("pfet_lvt", 1, 0.5), d="gate", g="resetb", s="top", b="vdd")
    c.add("replica", t.replica, d="gate", g="top", s="level", b="vss")
    return c
