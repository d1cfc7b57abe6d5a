"""An inverter on a fifth of a volt, and the loops that set its gates."""

from dataclasses import dataclass

from biofe_layout.blocks import bias, boosting
from biofe_layout.circuit.devices import Fet, Mim, Resistor, fet
from biofe_layout.circuit.netlist import Circuit, Matching
from biofe_layout.circuit.sketch import Sketch

REPLICA_SHARE = 10
# Each of an error amplifier's two branches carries this share of a bias unit.
BRANCH_SHARE = 2
_FLYING = Mim.of(220e-15)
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
    outputs="outp outn",
)
_COMPARE = """
    .    feed_gate_0:x  feed_out_0  .       .
    .    feed_gate_1:x  feed_out_1  .       .
    .    .              .           .       @out
    .    diode:x        {}
    @{}  .              .           .       @plus:x
"""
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
    .          .        compare  pump1  hold  .
    load       @vref    .        aux0   auxiliary  shifter
    .          .        .        aux1   .          .
    """,
    inputs="vref",
    outputs="vneg",
)
_NEGATIVE_HOLD = Sketch(
    "Pseudo-resistors to the negative bias",
    """
    .   short  leak
    @p  .      .
    """,
    mirror="x",
    inputs="p n",
)


@dataclass(frozen=True)
class Inverter:
    down: Fet
    up: Fet
    load: Resistor
    """Of the replica. With half the low supply across it, it sets the current."""


def stage(s: Inverter) -> Circuit:
    """`outp` follows the NMOS gate `inp` and the PMOS gate `upp`."""
    c, quad = Circuit("inp inn upp upn outp outn vddl vss", _STAGE), Matching("common_centroid", 1)
    c.matched("down", s.down, quad, "down", d="outn outp", g="inp inn", s="vss", b="vss")
    c.matched("up", s.up, quad, "up", d="outn outp", g="upp upn", s="vddl", b="vddl")
    c.sensitive |= {"inp", "inn", "upp", "upn", "outp", "outn"}
    return c


def _comparing(title: str, pins: str, minus: str, sensors: str) -> Circuit:
    """Near ground no pair has room, so these amplifiers take their inputs at two sources."""
    sketch = Sketch(title, _COMPARE.format(sensors, minus), inputs=pins, outputs="out")
    c = Circuit(f"{pins} out vbp vdd vss", sketch)
    for net in ("gate", "out"):
        bias.in_series(c, f"feed_{net}", bias.P_UNIT, BRANCH_SHARE, d=net, g="vbp", rail="vdd")
    c.add("diode", _SENSOR.times(2), d="gate", g="gate", s=minus, b="vss")
    return c


def common_mode_feedback() -> Circuit:
    """One loop for both branches: `out` rises with the mean of `p` and `n`."""
    c = _comparing("First stage's common-mode feedback", "p n vref", "vref", "sensor_p sensor_n")
    c.matched("sensor", _SENSOR, d="out", g="gate", s="p n", b="vss")
    return c


def _pump(flying: Mim) -> Circuit:
    """`out` approaches vddl less `control`."""
    c = Circuit("control out first second low_first low_second rail vddl vdd vss", _PUMP)
    c.add("fly", flying, top="plate", bottom="back")
    c.add("take", _SWITCH, d="back", g="first", s="control", b="vss")
    c.add("drop", _SWITCH, d="back", g="second", s="vss", b="vss")
    for name, gate, net in (("fill", "low_first", "vddl"), ("give", "low_second", "out")):
        c.isolated[c.add(name, _SWITCH, d="plate", g=gate, s=net, b="rail")] = "vdd"
    return c


def negative_bias(s: Inverter) -> Circuit:
    """Pumps `vneg` to where a tenth of the PMOS puts `vref` on the load.

    Two more make the auxiliary copy `vb`, from which the level shifter and the switches' wells draw
    in place of `vneg`. Pumps take turns, at twice the clock's rate: anything at the rate itself
    would modulate the inverter's gain, and undo the chopping.
    """
    c = Circuit("vneg vref ck ckb vbp vddl vdd vss", _NEGATIVE)
    replica = Fet(s.up.kind, s.up.w, s.up.l, s.up.m // REPLICA_SHARE)
    c.add("replica", replica, d="drain", g="vneg", s="vddl", b="vddl")
    c.add("load", s.load, a="drain", b="vss", sub="vss")
    compare = _comparing("Error amplifier", "minus plus", "minus", "sensor")
    compare.add("sensor", _SENSOR.times(2), d="out", g="gate", s="plus", b="vss")
    c.include("compare", compare, minus="drain", plus="vref", out="control")
    for name, out in (("pump", "vneg"), ("aux", "vb")):
        for k, (a, b) in enumerate((("", "b"), ("b", ""))):
            phases = {"first": f"ck{a}", "second": f"ck{b}"}
            phases |= {"low_first": f"low{a}", "low_second": f"low{b}"}
            c.include(f"{name}{k}", _pump(_FLYING), out=out, rail="vb", **phases)
    c.add("hold", Mim.of(3.5e-12), "hold", top="vneg", bottom="vddl")
    c.add("auxiliary", Mim.of(0.8e-12), "hold", top="vb", bottom="vss")
    c.include("shifter", boosting.level_shifter(), rail="vb")
    return c


def negative_hold() -> Circuit:
    """Holds `p` and `n` at `level`, which may be below ground, and joins them to it in reset.

    The lower the level, the more the switches leak and the less the PMOS, so one always conducts.
    """
    c = Circuit("p n level reset vddl vdd", _NEGATIVE_HOLD)
    c.matched("leak", fet("pfet_lvt", 0.42, 20), d="p n", g="level", s="level", b="vddl")
    isolated = Matching(deep_nwell="vdd")
    c.matched("short", fet("nfet", 0.5, 16), isolated, d="p n", g="reset", s="level", b="level")
    return c
