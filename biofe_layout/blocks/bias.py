"""A beta multiplier with start-up, cascode voltages and a mid-supply reference."""

from biofe_layout.circuit.devices import Fet, Resistor, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.tech.devices import RESISTORS

# Each carries one unit of current. A standard pfet would need 0.9 V of gate drive, so the PMOS is
# lvt; long devices match better and add less noise.
N_UNIT, P_UNIT = fet("nfet", 2, 8), fet("pfet_lvt", 1, 20)
NOMINAL_UNIT_CURRENT = 20e-9
BRANCHES = 4
LONG_NMOS, LONG_PMOS = fet("nfet", 0.5, 16), fet("pfet_lvt", 0.42, 20)
_RATIO = 4
_RESISTOR_WIDTH = 350
# Above this a single diode on each side of the mid-supply would draw several units.
_ONE_DIODE_SUPPLY = 1.3
_SKETCH = Sketch(
    "Bias: beta multiplier, cascode voltages, mid-supply and start-up",
    """
    .       copy_0:x  diode_0  .     feed_vnc    .     make_vpc  .     divide0  .     raise_0  .
    .       copy_1:x  diode_1  .     .           .     .         .     divide1  .     raise_1  .
    @vbn:x  .         .        @vbp  .           @vnc  .         @vpc  .        @vcm  .        .
    .       narrow:x  wide     .     make_vnc_2  .     feed_vpc  .     divide2  .     release  kick
    .       .         set      .     make_vnc_1  .     .         .     divide3  .     .        .
    .       .         .        .     make_vnc_0  .     .         .     .        .     .        .
    """,
    outputs="vbn vbp vnc vpc vcm",
)


def poly_resistor(ohms: float, longest: int) -> Resistor:
    segments, length = RESISTORS["xhigh_po"].fold(_RESISTOR_WIDTH, ohms, longest)
    return Resistor("xhigh_po", _RESISTOR_WIDTH, length, segments)


def in_series(c: Circuit, name: str, size: Fet, count: int, d: str, g: str, rail: str) -> None:
    """One transistor, longer than the models allow, made of `count`."""
    nets = [rail, *(f"{name}{k}" for k in range(1, count)), d]
    for k in range(count):
        c.add(f"{name}_{k}", size, d=nets[k + 1], g=g, s=nets[k], b=rail)


def source_resistance(current: float) -> float:
    """The resistor that makes the multiplier settle at `current`."""
    narrow, wide = N_UNIT.at_current(current), N_UNIT.times(_RATIO).at_current(current)
    # The resistor lifts the wide device's source, so its body effect takes part of the difference.
    return (narrow.vgs - wide.vgs) / (current * (1 + wide.gmb / wide.gm))


def unit_current(resistor: Resistor) -> float:
    current = NOMINAL_UNIT_CURRENT
    for _ in range(12):
        current *= source_resistance(current) / resistor.resistance
    return current


def _diodes(supply: float) -> int:
    return 2 if supply <= _ONE_DIODE_SUPPLY else 4


def standing_current(supply: float) -> float:
    """Of the mid-supply divider, and of the start-up branch that copies half of it."""
    return 1.5 * LONG_PMOS.at_voltage(supply / _diodes(supply)).id


def bias(resistor: Resistor, supply: float, cascodes: str = "vnc vpc") -> Circuit:
    """Each of the `cascodes` that is left out saves one of the `BRANCHES`."""
    c = Circuit(f"vbn vbp {cascodes} vcm vdd vss", _SKETCH)
    c.add("narrow", N_UNIT, d="vbn", g="vbn", s="vss", b="vss")
    c.add("wide", N_UNIT.times(_RATIO), d="vbp", g="vbn", s="source", b="vss")
    c.add("set", resistor, a="source", b="vss", sub="vss")
    # Two in series by two in parallel carry one unit with half the mismatch.
    in_series(c, "copy", P_UNIT.times(2), 2, d="vbn", g="vbp", rail="vdd")
    in_series(c, "diode", P_UNIT.times(2), 2, d="vbp", g="vbp", rail="vdd")

    # Long diodes leave about 0.2 V across the current sources under the cascodes.
    if "vnc" in cascodes:
        c.add("feed_vnc", P_UNIT, d="vnc", g="vbp", s="vdd", b="vdd")
        in_series(c, "make_vnc", LONG_NMOS, 3, d="vnc", g="vnc", rail="vss")
    if "vpc" in cascodes:
        c.add("feed_vpc", N_UNIT, d="vpc", g="vbn", s="vss", b="vss")
        c.add("make_vpc", LONG_PMOS, d="vpc", g="vpc", s="vdd", b="vdd")

    # Equal diodes, each in its own well, halve the supply.
    count = _diodes(supply)
    taps = ["vdd", *(f"tap{k}" for k in range(1, count)), "vss"]
    taps[count // 2] = "vcm"
    for k in range(count):
        c.add(f"divide{k}", LONG_PMOS, d=taps[k + 1], g=taps[k + 1], s=taps[k], b=taps[k])

    # With no current in the multiplier, `start` rises and pulls vbp down.
    in_series(c, "raise", LONG_PMOS, 2, d="start", g=taps[1], rail="vdd")
    c.add("release", N_UNIT.times(4), d="start", g="vbn", s="vss", b="vss")
    c.add("kick", fet("nfet", 0.42, 8), d="vbp", g="start", s="vss", b="vss")
    return c
