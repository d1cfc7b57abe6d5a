"""The amplifier's netlist and floorplan."""

from biofe_layout.circuit.constraints import Matching
from biofe_layout.circuit.devices import fet
from biofe_layout.circuit.netlist import Circuit, between
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.layout.place.floorplan import Floorplan
from biofe_layout.library.blocks import bias, clock_phases, gain_stages, pseudo_resistors
from biofe_layout.library.cells import chopper

from . import dc_servo, load_capacitor, ota, tuned_pseudo_resistors
from .parameters import CciaBandpass, Sizes

SWITCH, PMOS_SWITCH = fet("nfet_lvt", 1, 0.35), fet("pfet_lvt", 1, 0.35)
# Beside a CMOS switch at the input, a wider one would close first, since its source lies lower.
_NARROW_SWITCH = fet("nfet_lvt", 0.42, 0.35)
# For a dead time of tens of nanoseconds, which no wiring can use up.
_CLOCK_GATE_LENGTH, _TRAILING_GATE_LENGTH = 2.0, 0.5
# Any higher, and on a low supply the tail would take the room of the pair, and with it the CMRR.
GATE_LEVEL = fet("nfet", 2, 12)
# Out of weak inversion it has less gain, which brings the loop under the poles of its resistors.
_SERVO_COMPARING = fet("nfet_lvt", 0.5, 6)
SENSE, TAP, SERVO_SENSE = (bias.poly_resistor(r, 80_000) for r in (3.0e6, 0.6e6, 7e6))

FLOORPLAN = Floorplan(
    pins={"inp": "bottom", "outp": "left", "clk": "top", "reset": "top"}, ring=True
)
_SKETCH = Sketch(
    "Band-pass chopper amplifier with a DC servo",
    """
    .     .        .          .             .           servo_cmfb  .         .       .       .
    .     .        c_servo:h  chop_servo:x  reservoir:x servo:x   servo_in:x  .       .       .
    .     .        c_fb:h     .             .           chop_fb:x .           .       cmfb    .
    @inp  chop_in  c_in:hx    .             ota         chop_out  .           buffer  .       @outp
    .     .        .          hold_gate:x   hold_up:x   .         c_load      .       .       .
    .     clocks   bias       level         .           .         .           .       .       .
    """,
    inputs="inp inn clk reset",
)


def circuit(p: CciaBandpass, s: Sizes) -> Circuit:
    c = Circuit("inp inn outp outn vdd vss clk reset", _SKETCH)
    gates, quad = "gp gn", Matching()
    is_cmos = len(s.input_switch) > 1
    c.include("chop_in", chopper.bridge(s.input_switch, dead_time=is_cmos), **between("in", "c"))
    c.matched("c_in", s.c_in, quad, "c_in", top=gates, bottom="cp cn")
    c.include("ota", ota.ota(s.ota), **between("g", "o1"))
    c.include("chop_out", chopper.bridge([SWITCH.times(2)]), **between("o1", "x"))
    c.include("buffer", ota.buffers(), **between("x", "out"))

    crossed = {"inp": "outn", "inn": "outp", "outp": "fbp", "outn": "fbn"}
    c.include("chop_fb", chopper.bridge([SWITCH]), **crossed)
    c.matched("c_fb", s.c_feedback, None, "c_fb", top=gates, bottom="fbp fbn")
    c.include("cmfb", gain_stages.tapped_common_mode_feedback(SENSE, TAP))

    # The servo sees a sixth of the output, which keeps its resistors linear and six times smaller.
    sides = {"ap": "tapp", "an": "tapn", "bp": "sump", "bn": "sumn"}
    sides |= {"level": "mean", "reset": "hurry" if p.timer_hz else "reset"}
    c.include("servo_in", tuned_pseudo_resistors.quiet_resistors(s.servo_resistors), **sides)
    c.include(
        "servo", dc_servo.integrator(s.c_memory, s.servo_units), **between("sum", "s"), vfb="vs"
    )
    feedback = gain_stages.common_mode_feedback(SERVO_SENSE, _SERVO_COMPARING)
    c.include("servo_cmfb", feedback, outp="sp", outn="sn", vfb="vs")
    c.include("reservoir", dc_servo.reservoir(s.c_reservoir, s.r_reservoir), **between("s", "r"))
    # The servo's outputs swing too near the supply for an NMOS alone.
    switch = (_NARROW_SWITCH if is_cmos else SWITCH, PMOS_SWITCH)
    c.include("chop_servo", chopper.bridge(switch, dead_time=True), **between("r", "sc"))
    c.matched("c_servo", s.c_servo, None, "c_servo", top=gates, bottom="scp scn")

    # Reset does not short the gates, so the amplifier and its servo work through it.
    sides = {"ap": "vg", "an": "vg", "bp": "gp", "bn": "gn"}
    c.include("hold_gate", tuned_pseudo_resistors.resistors(s.gate_resistors), **sides, level="vg")
    c.add("level", GATE_LEVEL, "hold_gate", d="vg", g="vg", s="vss", b="vss")
    sides = {"p": "upp", "n": "upn", "resetb": "holdb" if p.releases_slowly else "resetb"}
    c.include("hold_up", pseudo_resistors.high_pseudo_resistors(), **sides, level="vpc", off="vbp")
    if p.timer_hz:
        unit = bias.unit_current(s.bias_resistor)
        c.include("release", pseudo_resistors.slow_release_of_pmos(unit, p.timer_hz, stack=32))
        c.add("late", fet("pfet_lvt", 2, 1), d="hurry", g="holdb", s="vdd", b="vdd")
        c.add("late_sink", bias.N_UNIT, d="hurry", g="vbn", s="vss", b="vss")

    load_capacitor.add(c, "c_load", s.load, "xp", "xn")
    c.include("bias", bias.bias(s.bias_resistor, p.supply, "vpc vcm"))
    # Were the servo's PMOS to close before the input's switches, its step would meet no c_in, and
    # throw the gates so far that their resistors rectified it.
    slow, quick = map(clock_phases.slowed, (_CLOCK_GATE_LENGTH, _TRAILING_GATE_LENGTH))
    c.include("clocks", clock_phases.non_overlapping_clocks(slow, trailing=quick))
    # A femtofarad from the last four to the gates would move the gain by a tenth of a decibel.
    c.noisy |= {"outp", "outn", "o1p", "o1n", "fbp", "fbn"}
    return c
