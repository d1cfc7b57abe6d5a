"""The amplifier's netlist and floorplan."""

from biofe_layout.circuit.constraints import Matching
from biofe_layout.circuit.devices import Mim, fet
from biofe_layout.circuit.netlist import Circuit, between
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.layout.place.floorplan import Floorplan
from biofe_layout.library.blocks import (
    bias,
    clock_doubler,
    clock_phases,
    gain_stages,
    pseudo_resistors,
)
from biofe_layout.library.cells import chopper

from . import low_voltage_stages, squeezed_inverter
from .parameters import CciaSqi, Sizes

SWITCH = fet("nfet_lvt", 0.5, 0.15)
COMMON_MODE_CAPACITOR = Mim.of(150e-15)
_PUMP, _CLEAR = Mim.of(1.7e-12), fet("nfet", 1, 0.35)
NULL = bias.poly_resistor(0.9e6, 70_000)

FLOORPLAN = Floorplan(
    pins={
        "inp": "bottom",
        "outp": "left",
        "clk": "top",
        "reset": "top",
        "bw0": "top",
        "bw1": "top",
        "vddl": "top",
    },
    ring=True,
)
_SKETCH = Sketch(
    "Chopper amplifier with a squeezed inverter",
    """
    .    .       c_fb:h     .           .             .       .        chop_fb:x .         .
    .    .       c_fb_up:h  .           .             .       .        .         .         .
    @inp chop_in c_in:hx    gm1         c_couple:hx   gm2     chop_out gm3       .         @outp
    .    .       c_in_up:hx .           hold_couple:x .       .        cmfb3:x   average:x .
    .    .       hold_up:x  hold_gate:x c_common:h    cmfb1:x .        .         .         .
    .    .       .          .           c_common_up:h upper   .        .         .         .
    .    clocks  doubler    negative    bias          lower   decoder  release   .         .
    """,
    inputs="inp inn clk reset bw0 bw1",
)


def circuit(p: CciaSqi, s: Sizes) -> Circuit:
    c = Circuit("inp inn outp outn vdd vss clk reset vddl bw0 bw1", _SKETCH)
    c.include("chop_in", chopper.bridge([s.input_switch]), **between("in", "c"))
    # Each gate has capacitors of its own, so no coupling capacitor loses signal between them.
    inputs: list[str] = []
    for suffix, gates in (("", "gp gn"), ("_up", "upp upn")):
        quad = Matching()
        inputs += c.matched(f"c_in{suffix}", s.c_in, quad, "c_in", top=gates, bottom="cp cn")
        c.matched(f"c_fb{suffix}", s.c_feedback, None, "c_fb", top=gates, bottom="fbp fbn")
        # Through these the common-mode loop holds all four gates still, whatever the inputs do.
        c.matched(
            f"c_common{suffix}", COMMON_MODE_CAPACITOR, None, "c_common", top=gates, bottom="vg"
        )
    c.match(*inputs)
    c.include("gm1", squeezed_inverter.stage(s.first), **between("g", "o1"))
    c.include("negative", squeezed_inverter.negative_bias(s.first))
    c.include(
        "hold_up", squeezed_inverter.negative_hold(), p="upp", n="upn", level="vneg", reset="hold"
    )
    c.add("upper", s.divider[0], "divider", a="vddl", b="vref", sub="vss")
    c.add("lower", s.divider[1], "divider", a="vref", b="vss", sub="vss")
    c.include("cmfb1", squeezed_inverter.common_mode_feedback(), p="o1p", n="o1n", out="vg")
    c.include(
        "hold_gate",
        pseudo_resistors.low_pseudo_resistors(isolated=True),
        p="gp",
        n="gn",
        level="vg",
        reset="hold",
    )
    c.include("release", pseudo_resistors.slow_release(s.release))

    # The first stage's offset, amplified, would take all the current of the second's cascodes.
    c.matched("c_couple", s.c_couple, None, "c_couple", top="i2p i2n", bottom="o1p o1n")
    c.include(
        "hold_couple",
        pseudo_resistors.low_pseudo_resistors(),
        p="i2p",
        n="i2n",
        level="vpc",
        reset="hold",
    )
    second = low_voltage_stages.folded_cascode(s.second)
    c.include("gm2", second, **between("i2", "o2"))
    c.include("chop_out", chopper.bridge([SWITCH]), **between("o2", "i3"))
    offs = dict(
        zip(
            ("off0", "off1", "off2"),
            ("above0", "bw1", "above2")[: len(s.millers) - 1],
            strict=False,
        )
    )
    third = low_voltage_stages.output_stage(s.output_units, s.more_output_units, NULL, s.millers)
    c.include("gm3", third, **between("i3", "out"), **offs)
    c.include("average", low_voltage_stages.average(), p="outp", n="outn")
    c.include("cmfb3", gain_stages.comparator(low_voltage_stages.STEERED_UNIT), vcm="vbn")
    crossed = {"inp": "outn", "inn": "outp", "outp": "fbp", "outn": "fbn"}
    c.include("chop_fb", chopper.bridge([SWITCH]), **crossed)

    c.include("decoder", low_voltage_stages.decoder(len(p.bandwidths)))
    c.include("bias", bias.bias(s.bias_resistor, p.supply, "vpc", low_voltage_stages.P_UNIT))
    c.include(
        "clocks",
        clock_phases.non_overlapping_clocks(clock_phases.LOW_VOLTAGE, s.clock_strength),
        ck="phase",
        ckb="phaseb",
    )
    c.include("doubler", clock_doubler.doubler(_PUMP, _CLEAR, s.clock_strength))
    c.noisy |= {"outp", "outn"}
    return c
