"""The amplifier's netlist and floorplan."""

from biofe_layout.circuit.devices import Mim, fet
from biofe_layout.circuit.netlist import Circuit, between
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.layout.place.floorplan import Floorplan, Side
from biofe_layout.library.blocks import clock_phases, pseudo_resistors
from biofe_layout.library.blocks.bias import bias, poly_resistor
from biofe_layout.library.cells import chopper

from . import chopped_path, class_ab, gain_divider
from .bias import levels, quiet_levels
from .parameters import SUPPLY, Sizes

SHARED_LEVELS, QUIET_SHARE = "vsp vsn vpc vnc", 0.1
_SWITCH = fet("nfet_lvt", 0.5, 0.15)
# For a dead time of some nanoseconds.
_CLOCK_GATE_LENGTH, _CLOCK_STRENGTH = 0.5, 8
_CODE_AT: dict[str, Side] = dict.fromkeys(gain_divider.CODE_PINS, "top")

FLOORPLAN = Floorplan(
    pins={"inp": "bottom", "outp": "left", "clk": "top", "reset": "top", **_CODE_AT}, ring=True
)
_SKETCH = Sketch(
    "Multipath current-feedback amplifier",
    """
    .     .          .          .            sense:hx     gain:x       .          .
    @inp  .          .          .            .            fast         .          @outp
    .     .          .          .            .            .            cmfb       .
    .     .          .          .            c_outer:h    r_outer:hx   .          .
    .     chop_fb    .          c_quiet:h    c_memory:h   .            .          .
    .     chop_in    slow       chop_out     integrator   link         .          .
    .     c_trim:h   chop_trim:x buffer:x    c_sense:h    r_sense:hx   .          .
    .     reset_trim reset_sum  reset_y      .            .            .          .
    .     clocks     bias       levels       quiet        code         .          .
    """,
    inputs=f"inp inn clk reset {' '.join(gain_divider.CODE_PINS)}",
    wired="fbp fbn",
)


def circuit(s: Sizes) -> Circuit:
    """With a `sense` resistor, a current into `fbp` and out of `fbn` offsets the input. The bias
    for other stages is then on pins too."""
    more = f"fbp fbn {SHARED_LEVELS}" if s.sense else ""
    pins = f"inp inn outp outn vdd vss clk reset {' '.join(gain_divider.CODE_PINS)} {more}"
    c = Circuit(pins, _SKETCH)
    c.include("fast", class_ab.fast_path(s.inner, chopped_path.LINK_UNITS))
    c.include("gain", gain_divider.divider(s.divider), **between("out", "tap" if s.sense else "fb"))
    if s.sense:
        c.matched("sense", s.sense, None, "sense", a="tapp tapn", b="fbp fbn", sub="vss")
    c.include("cmfb", class_ab.common_mode_feedback())

    c.include("chop_in", chopper.bridge([s.input_switch]), **between("in", "a"))
    c.include("chop_fb", chopper.bridge([s.input_switch]), **between("fb", "b"))
    ends = {"fbp": "bp", "fbn": "bn", "heldp": "sump", "heldn": "sumn"}
    c.include("slow", chopped_path.front(s.pair, s.pair_units), **between("a", "o1"), **ends)
    c.include("chop_out", chopper.bridge([_SWITCH.times(4)]), **between("o1", "sum"))
    c.include("integrator", chopped_path.integrator(), inp="sump", inn="sumn", outp="yn", outn="yp")
    c.matched("c_memory", s.memory, None, "c_memory", top="sump sumn", bottom="yp yn")
    c.include("link", chopped_path.link(s.link), **between("y", "fold"))
    # Far above the crossover, these two keep the slow path's large current from the outputs.
    c.matched("r_outer", s.outer_resistor, None, "r_outer", a="outn outp", b="zp zn", sub="vss")
    c.matched("c_outer", s.outer, None, "c_outer", top="sump sumn", bottom="zp zn")
    quiet = Mim.bank(s.outer.capacitance * QUIET_SHARE)
    c.matched("c_quiet", quiet, None, "c_quiet", top="sump sumn", bottom="sumn sump")

    # The buffer comes before the chopper, so that its own offset leaves no ripple.
    sense = poly_resistor(40e3, 50_000)
    c.matched("r_sense", sense, None, "c_sense", a="yp yn", b="wp wn", sub="vss")
    c.matched("c_sense", Mim.of(7e-12), None, "c_sense", top="ip in", bottom="wp wn")
    c.include(
        "buffer", chopped_path.current_buffer(), **between("i", "o2"), heldp="trimp", heldn="trimn"
    )
    c.include("chop_trim", chopper.bridge([_SWITCH]), **between("o2", "trim"))
    c.matched("c_trim", Mim.bank(14e-12), None, "c_trim", top="trimp trimn", bottom="trimn trimp")
    for net in ("sum", "y", "trim"):
        c.include(f"reset_{net}", pseudo_resistors.equaliser(), p=f"{net}p", n=f"{net}n")

    c.include("bias", bias(s.bias_resistor, SUPPLY, "vcm"))
    c.include("levels", levels())
    c.include("quiet", quiet_levels())
    c.include(
        "clocks",
        clock_phases.non_overlapping_clocks(
            clock_phases.slowed(_CLOCK_GATE_LENGTH), _CLOCK_STRENGTH
        ),
    )
    c.include("code", gain_divider.inverters())
    c.sensitive |= {"o1p", "o1n", "o2p", "o2n"}
    return c
