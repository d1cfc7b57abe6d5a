"""An inverter on a fifth of a volt, and the loops that set its gates."""

from dataclasses import dataclass, replace

from biofe_layout.circuit.constraints import Matching
from biofe_layout.circuit.devices import Fet, Mim, Resistor, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.library.blocks import bias, pseudo_resistors

from .level_shifter import level_shifter
from .low_voltage_stages import P_UNIT

REPLICA_SHARE = 10
# Each amplifier's diode carries this share of a bias unit.
_BRANCH_SHARE, _COMMON_MODE_UNITS = 2, 2
DIODE_UNITS = 1 / _BRANCH_SHARE
UNITS = 2 * DIODE_UNITS + _COMMON_MODE_UNITS
"""Without those that feed the pumps."""
FLYING = Mim.of(260e-15)
_SENSOR, _SWITCH = fet("nfet", 2, 4), fet("nfet", 0.5, 0.5)
_STAGE = Sketch(
    "First stage: squeezed inverter",
    """
    @upp   up    .
    .      .     @outn:x
    @inp   down  .
    """,
    mirror="x",
    outline="amplifier",
    inputs="inp inn upp upn",
)
_COMMON_MODE = Sketch(
    "First stage's common-mode feedback",
    """
    .      feed_gate_0:x  feed      .         .
    .      feed_gate_1:x  pcas      .         .
    .      .              .         .         @out
    .      .              ncas      .         .
    filter:x  diode:x     sensor_p  sensor_n  .
    @vref  .              .         .         .
    """,
    inputs="p n vref",
    outputs="out",
)
_ERROR = Sketch(
    "Error amplifier",
    """
    .       feed_gate_0:x  feed        .
    .       feed_gate_1:x  .           .
    .       .              .           @out
    .       diode:x        sensor      .
    @minus  .              .           @plus:x
    """,
    inputs="minus plus",
    outputs="out",
)
_PUMP = Sketch(
    "Charge pump",
    """
    @control  take:h  .       .    fill:hx  @vddl:x
    .         .       fly:hx  .    .        .
    .         .       drop    .    give:h   @out
    """,
    inputs="control",
    outputs="out",
)
_NEGATIVE = Sketch(
    "Negative bias generator",
    """
    replica:x  .        .        pump0  .     @vneg
    .          .        compare  pump1  hold  join
    load       @vref    .        aux0   auxiliary  shifter
    .          .        .        aux1   .          .
    """,
    inputs="vref",
    outputs="vneg",
)
_NEGATIVE_HOLD = replace(pseudo_resistors.SKETCH, title="Pseudo-resistors to the negative bias")


@dataclass(frozen=True)
class Inverter:
    down: Fet
    up: Fet
    load: Resistor
    """Of the replica. With `vref` across it, it sets the current."""
    pump_units: float
    hold: Mim


def stage(s: Inverter) -> Circuit:
    """`outp` follows the NMOS gate `inp` and the PMOS gate `upp`."""
    c, quad = Circuit("inp inn upp upn outp outn vddl vss", _STAGE), Matching(dummies=1)
    c.matched("down", s.down, quad, "down", d="outn outp", g="inp inn", s="vss", b="vss")
    c.matched("up", s.up, quad, "up", d="outn outp", g="upp upn", s="vddl", b="vddl")
    c.sensitive |= {"inp", "inn", "upp", "upn", "outp", "outn"}
    return c


def _comparing(pins: str, sketch: Sketch, minus: str) -> Circuit:
    """Near ground no pair has room, so these amplifiers take their inputs at two sources."""
    c = Circuit(f"{pins} out vbp vdd vss", sketch)
    bias.in_series(c, "feed_gate", P_UNIT, _BRANCH_SHARE, d="gate", g="vbp", rail="vdd")
    c.add("diode", _SENSOR, d="gate", g="gate", s=minus, b="vss")
    return c


def common_mode_feedback() -> Circuit:
    """One loop for both branches: `out` rises with the mean of `p` and `n`.

    The CMRR rises with its gain at the mains frequency, and again with that at the clock's. So it
    has cascodes, which share their sources' gates and make room by a lower threshold or current
    density.
    """
    c = _comparing("p n vref", _COMMON_MODE, "vref")
    c.add("feed", P_UNIT.times(_COMMON_MODE_UNITS), d="high", g="vbp", s="vdd", b="vdd")
    c.add("pcas", fet("pfet_lvt", 3, 3), d="out", g="vbp", s="high", b="vdd")
    c.add("ncas", fet("nfet_lvt", 4, 2, 2), d="out", g="gate", s="low", b="vss")
    sensor = _SENSOR.times(_COMMON_MODE_UNITS * _BRANCH_SHARE // 2)
    c.matched("sensor", sensor, d="low", g="gate", s="p n", b="vss")
    # The pumps leave ripple on the reference, which the loop would pass on to both outputs.
    c.add("filter", fet("nfet_lvt", 10, 10, 6), d="idle", g="gate", s="vss", b="vss")
    c.sensitive |= {"out", "gate", "low", "vref", "vbp"}
    return c


def _error_amplifier(units: float) -> Circuit:
    """It feeds the pumps, whose stray capacitance takes a share of that current."""
    c, whole = _comparing("minus plus", _ERROR, "minus"), int(units)
    # What is more than a whole number of units goes into the fingers' width.
    feed, sensor = (replace(size, w=round(size.w * units / whole)) for size in (P_UNIT, _SENSOR))
    c.add("feed", feed.times(whole), d="out", g="vbp", s="vdd", b="vdd")
    c.add("sensor", sensor.times(whole * _BRANCH_SHARE), d="out", g="gate", s="plus", b="vss")
    return c


def _pump(flying: Mim) -> Circuit:
    """`out` approaches vddl less `control`."""
    c = Circuit("control out first second low_first low_second rail vddl vdd vss", _PUMP)
    c.noisy |= {"plate", "back"}
    c.add("fly", flying, top="plate", bottom="back")
    c.add("take", _SWITCH, d="back", g="first", s="control", b="vss")
    c.add("drop", _SWITCH, d="back", g="second", s="vss", b="vss")
    for name, gate, net in (("fill", "low_first", "vddl"), ("give", "low_second", "out")):
        c.add(name, _SWITCH, d="plate", g=gate, s=net, b="rail")
    return c


def negative_bias(s: Inverter) -> Circuit:
    """Pumps `vneg` to where a tenth of the PMOS puts `vref` on the load.

    Two more make the auxiliary copy `vb`, from which the level shifter and the switches' wells draw
    in place of `vneg`. Pumps take turns, at twice the clock's rate: anything at the rate itself
    would modulate the inverter's gain, and undo the chopping.
    """
    c = Circuit("vneg vref ck ckb reset vbp vddl vdd vss", _NEGATIVE)
    replica = Fet(s.up.kind, s.up.w, s.up.l, s.up.m // REPLICA_SHARE)
    c.add("replica", replica, d="drain", g="vneg", s="vddl", b="vddl")
    c.add("load", s.load, a="drain", b="vss", sub="vss")
    c.include("compare", _error_amplifier(s.pump_units), minus="drain", plus="vref", out="control")
    for name, out in (("pump", "vneg"), ("aux", "vb")):
        for k, (a, b) in enumerate((("", "b"), ("b", ""))):
            phases = {"first": f"ck{a}", "second": f"ck{b}"}
            phases |= {"low_first": f"low{a}", "low_second": f"low{b}"}
            c.include(f"{name}{k}", _pump(FLYING), out=out, rail="vb", **phases)
    c.add("hold", s.hold, "hold", top="vneg", bottom="vddl")
    c.add("auxiliary", Mim.of(0.8e-12), "hold", top="vb", bottom="vss")
    # At power-up vb has little to discharge. Left to run ahead, it would take the switches' gates
    # so low that the pumps nearly stop.
    c.add("join", _SWITCH, d="vneg", g="reset", s="vb", b="vb")
    c.include("shifter", level_shifter(), rail="vb")
    c.noisy |= {"low", "lowb"}
    c.sensitive.add("vneg")
    return c


def negative_hold() -> Circuit:
    """Holds `p` and `n` at `level`, which may be below ground, and joins them to it in reset.

    The lower the level, the more the switches leak and the less the PMOS, so one always conducts.
    """
    c = Circuit("p n level reset vddl vdd", _NEGATIVE_HOLD)
    c.matched("leak", fet("pfet_lvt", 0.42, 20), d="p n", g="level", s="level", b="vddl")
    c.matched("short", fet("nfet", 0.5, 16), d="p n", g="reset", s="level", b="level")
    return c
