"""A beta multiplier with start-up, cascode voltages and a mid-supply reference."""

import math

from biofe_layout.analysis.models.small_signal import at_current, at_voltage
from biofe_layout.circuit.devices import Fet, Resistor, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.process.devices import RESISTORS

# Each carries one unit of current. A standard pfet would need 0.9 V of gate drive, so the PMOS is
# lvt; long devices match better and add less noise.
N_UNIT, P_UNIT = fet("nfet", 2, 8), fet("pfet_lvt", 1, 20)
NOMINAL_UNIT_CURRENT = 20e-9
BRANCHES = 4
LONG_NMOS, LONG_PMOS = fet("nfet", 0.5, 16), fet("pfet_lvt", 0.42, 20)
_RATIO, _RELEASE_UNITS = 4, 6
NARROW_STRIP, MIDDLE_STRIP, WIDE_STRIP = 350, 690, 1410
"""The foundry's two libraries differ on them by 29, 9 and 4 %. Their areas go as 1, 3.3 and 11."""
# The most that the mid-supply divider draws. With much less it would take longer than a reset to
# settle at a slow corner.
_DIVIDER_CURRENT = 25e-9
_SKETCH = Sketch(
    "Bias: beta multiplier, cascode voltages, mid-supply and start-up",
    """
    .       copy_0:x  diode_0  .     feed_vnc    .     make_vpc  .     upper_0  .     raise_0  .
    .       copy_1:x  diode_1  .     .           .     .         .     upper_1  .     raise_1  .
    @vbn:x  .         .        @vbp  .           @vnc  .         @vpc  .        @vcm  raise_2  .
    .       narrow:x  wide     .     make_vnc_2  .     feed_vpc  .     lower_0  .     release  kick
    .       .         set      .     make_vnc_1  .     .         .     lower_1  .     .        .
    .       .         .        .     make_vnc_0  .     .         .     .        .     .        .
    """,
    outputs="vbn vbp vnc vpc vcm",
)


def poly_resistor(ohms: float, longest: int, width: int = NARROW_STRIP) -> Resistor:
    segments, length = RESISTORS["xhigh_po"].fold(width, ohms, longest)
    return Resistor("xhigh_po", width, length, segments)


def in_series(c: Circuit, name: str, size: Fet, count: int, d: str, g: str, rail: str) -> None:
    """One transistor, longer than the models allow, made of `count`."""
    nets = [rail, *(f"{name}{k}" for k in range(1, count)), d]
    for k in range(count):
        c.add(f"{name}_{k}", size, d=nets[k + 1], g=g, s=nets[k], b=rail)


def source_resistance(current: float) -> float:
    """The resistor that makes the multiplier settle at `current`."""
    narrow, wide = at_current(N_UNIT, current), at_current(N_UNIT.times(_RATIO), current)
    # The resistor lifts the wide device's source, so its body effect takes part of the difference.
    return (narrow.vgs - wide.vgs) / (current * (1 + wide.gmb / wide.gm))


def unit_current(resistor: Resistor) -> float:
    current = NOMINAL_UNIT_CURRENT
    for _ in range(12):
        current *= source_resistance(current) / resistor.resistance
    return current


def _divider(supply: float) -> tuple[int, float]:
    """How many transistors in series make each of its two diodes, and their current."""
    alone = at_voltage(LONG_PMOS, supply / 2).id
    count = math.ceil(alone / _DIVIDER_CURRENT)
    return count, alone / count


def standing_current(supply: float) -> float:
    """Of the mid-supply divider, and of the start-up branch that copies part of it."""
    count, current = _divider(supply)
    return current * (1 + count / (count + 1))


def bias(
    resistor: Resistor, supply: float, levels: str = "vnc vpc vcm", p_unit: Fet = P_UNIT
) -> Circuit:
    """Each cascode voltage that is left out of the `levels` saves one of the `BRANCHES`."""
    c = Circuit(f"vbn vbp {levels} vdd vss", _SKETCH)
    c.add("narrow", N_UNIT, d="vbn", g="vbn", s="vss", b="vss")
    c.add("wide", N_UNIT.times(_RATIO), d="vbp", g="vbn", s="source", b="vss")
    c.add("set", resistor, a="source", b="vss", sub="vss")
    # Two in series by two in parallel carry one unit with half the mismatch.
    in_series(c, "copy", p_unit.times(2), 2, d="vbn", g="vbp", rail="vdd")
    in_series(c, "diode", p_unit.times(2), 2, d="vbp", g="vbp", rail="vdd")

    # Long diodes leave about 0.2 V across the current sources under the cascodes.
    if "vnc" in levels:
        c.add("feed_vnc", p_unit, d="vnc", g="vbp", s="vdd", b="vdd")
        in_series(c, "make_vnc", LONG_NMOS, 3, d="vnc", g="vnc", rail="vss")
    if "vpc" in levels:
        c.add("feed_vpc", N_UNIT, d="vpc", g="vbn", s="vss", b="vss")
        c.add("make_vpc", LONG_PMOS, d="vpc", g="vpc", s="vdd", b="vdd")

    # Equal diodes, each in its own well, halve the supply.
    count = _divider(supply)[0]
    if "vcm" in levels:
        in_series(c, "upper", LONG_PMOS, count, d="vcm", g="vcm", rail="vdd")
        in_series(c, "lower", LONG_PMOS, count, d="vss", g="vss", rail="vcm")

    # With no current in the multiplier, `start` rises and pulls vbp down. Under 1 V vbn can be
    # the gate, and it gives the pull-up the whole supply until the multiplier has started.
    gate = "vcm" if "vcm" in levels else "vbn"
    in_series(c, "raise", LONG_PMOS, count + 1, d="start", g=gate, rail="vdd")
    c.add("release", N_UNIT.times(_RELEASE_UNITS), d="start", g="vbn", s="vss", b="vss")
    c.add("kick", fet("nfet", 0.42, 8), d="vbp", g="start", s="vss", b="vss")
    return c
