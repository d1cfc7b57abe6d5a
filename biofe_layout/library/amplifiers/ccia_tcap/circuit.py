"""The amplifier's netlist and floorplan."""

from biofe_layout.circuit.constraints import Matching
from biofe_layout.circuit.netlist import Circuit, between
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.layout.place.floorplan import Floorplan
from biofe_layout.library.blocks import bias, clock_phases, gain_stages, pseudo_resistors
from biofe_layout.library.cells import chopper, tcap

from . import ripple_loop
from .parameters import CciaTcap, Sizes

# The signal runs up the middle, from the inputs at the bottom; the large capacitors flank it.
FLOORPLAN = Floorplan(
    pins={"inp": "bottom", "outp": "left", "clk": "top", "reset": "top"}, ring=True
)
SKETCH = Sketch(
    "Chopper amplifier with T-capacitor feedback",
    """
    .     .        .        .            feedback:x  .         chop_fb:x  .            .
    .     .        .        hold_t:x     .           .         .          .            .
    @inp  chop_in  c_in:hx  .            gm1         chop_out  gm2        .            @outp
    .     .        .        hold_gate:x  .           ripple:x  reset_mid  reset_out:x  cmfb
    .     clocks   .        az_clocks    bias        release       .          .            .
    """,
    inputs="inp inn clk reset",
)


def circuit(p: CciaTcap, s: Sizes) -> Circuit:
    c = Circuit("inp inn outp outn vdd vss clk reset", SKETCH)
    c.include("chop_in", chopper.bridge(s.input_switch), **between("in", "c"))
    c.matched("c_in", s.c_in, Matching(dummy_ring="slim"), "c_in", top="gp gn", bottom="cp cn")
    bodies = {} if p.ripple_loop else {"bp": "vbn", "bn": "vbn"}
    c.include("gm1", gain_stages.folded_cascode(s.first), **between("g", "o1"), **bodies)
    c.include("chop_out", chopper.bridge(s.output_switch), **between("o1", "i2"))
    c.include("gm2", gain_stages.second_stage(s.second), **between("i2", "out"))

    crossed = {"inp": "outn", "inn": "outp", "outp": "fbp", "outn": "fbn"}
    c.include("chop_fb", chopper.bridge(s.feedback_switch), **crossed)
    c.include("feedback", tcap.network(s.t_unit, p.n), **between("fb", "g"), tn1="tp", tn2="tn")
    # With no ripple loop, nothing would remove an input that the gates kept as reset ended.
    release = "resetb" if p.ripple_loop else "holdb"
    c.include("hold_gate", pseudo_resistors.pseudo_resistors(), p="gp", n="gn", resetb=release)
    c.include("hold_t", pseudo_resistors.pseudo_resistors(), p="tp", n="tn")
    # Reset opens the feedback, so it must also hold each stage's outputs together.
    c.include("reset_mid", pseudo_resistors.equaliser(), p="i2p", n="i2n")
    c.include("reset_out", pseudo_resistors.equaliser(), p="outp", n="outn")

    c.include("cmfb", gain_stages.common_mode_feedback(s.sense))
    c.include("bias", bias.bias(s.bias_resistor, p.supply))
    c.include("clocks", clock_phases.chopping_clocks(s.clock_strength))
    if p.ripple_loop:
        c.include("ripple", ripple_loop.integrator(p.f_chop), **between("o1", "b"))
        c.include("az_clocks", clock_phases.auto_zero_clocks())
    else:
        unit = bias.unit_current(s.bias_resistor)
        c.include("release", pseudo_resistors.slow_release_of_pmos(unit, p.f_chop))
    c.noisy |= {"outp", "outn"}
    return c
