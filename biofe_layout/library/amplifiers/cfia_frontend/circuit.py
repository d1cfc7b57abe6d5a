"""The front end's netlist and floorplan."""

from dataclasses import replace

from biofe_layout.circuit.devices import fet
from biofe_layout.circuit.netlist import Circuit, between
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.layout.place.floorplan import Floorplan, Side, downwards, outwards
from biofe_layout.library.amplifiers.cfia.circuit import FLOORPLAN, SHARED_LEVELS
from biofe_layout.library.amplifiers.cfia.circuit import circuit as amplifier
from biofe_layout.library.amplifiers.cfia.gain_divider import CODE_PINS
from biofe_layout.library.blocks import registers, sar, strongarm
from biofe_layout.library.blocks.gates import bus, invert, listed
from biofe_layout.library.converters import adc, comparator, dac

from . import output_filter
from .parameters import Sizes

FIELDS = (*CODE_PINS, "pace0", "pace1", "fast")
"""The register's bits, from the least."""
_INPUTS = "clk reset sck sdi csb cal convert"


def _output_stage(bandwidth: float) -> Circuit:
    sketch = Sketch("Filter and buffer", "@inp filter buffer @outp", outputs="outp outn")
    c = Circuit(f"inp inn outp outn {SHARED_LEVELS} vdd vss", sketch)
    c.include("filter", output_filter.low_pass(bandwidth), **between("in", "slow"))
    c.include("buffer", output_filter.buffer(), **between("slow", "out"))
    return c


def _sensor(lead: output_filter.Lead) -> Circuit:
    sketch = Sketch(
        "Calibration's comparator",
        "@inp lead compare",
        inputs="inp inn strobe",
        outputs="keep drop",
    )
    c = Circuit("inp inn strobe fast fastb keep drop vdd vss", sketch)
    c.include("lead", output_filter.lead(lead), **between("in", "seen"))
    c.include("compare", strongarm.comparator(), inp="seenp", inn="seenn", high="keep", low="drop")
    return c


def _calibration(bits: int) -> Circuit:
    c = listed(
        "Calibration's logic",
        "clk reset cal keep pace0 pace1 fast",
        f"strobe eoc fastb {' '.join(bus('b', bits))}",
        "pace sar busy eoc",
        ". . fastb .",
    )
    c.include("pace", registers.pacer())
    c.include("sar", sar.sequencer(bits, 1), go="cal")
    invert(c, "eoc", invert(c, "busy", "done"), 2)
    invert(c, "fastb", "fast")
    return c


def _control(bits: int) -> Circuit:
    inputs, code = f"{_INPUTS} keep", " ".join(bus("b", bits))
    outputs = f"sdo eoc strobe fast fastb {' '.join(CODE_PINS)} {code}"
    c = listed("SPI and calibration", inputs, outputs, "spi trim", labelled="*")
    c.include("spi", registers.spi_register(FIELDS))
    c.include("trim", _calibration(bits))
    # These run far from their pins, and need a junction against the antenna rule.
    for pin in _INPUTS.split():
        c.add(f"{pin}_diode", fet("nfet", 1, 0.5), d=pin, g="vss", s="vss", b="vss")
    return c


def circuit(s: Sizes) -> Circuit:
    bits, code = s.dac.bits, " ".join(bus("d", s.adc.bits))
    sketch = Sketch(
        "Front end: amplifier, offset calibration, filter, buffer and ADC",
        """
        .     .     .     .      smooth  @outp
        @inp  .     .     amp    .       adc
        .     .     .     .      sense   .
        .     logic dac   .      .       .
        """,
        inputs=f"inp inn {_INPUTS}",
        outputs=f"outp outn sdo eoc ready {code}",
        labelled="clk reset convert keep strobe fast* g? code*",
    )
    pins = f"inp inn outp outn vdd vss clk reset sck sdi sdo csb cal eoc convert ready {code}"
    c, trims = Circuit(pins, sketch), bus("code", bits)
    c.include("amp", amplifier(s.amplifier), outp="gainedp", outn="gainedn")
    c.include("smooth", _output_stage(s.bandwidth), **between("gained", "out"))
    c.include("adc", adc.circuit(s.adc), inp="outp", inn="outn")
    c.include("sense", _sensor(s.lead), inp="gainedp", inn="gainedn")
    inputs, outputs = (dict(zip(bus(stem, bits), trims, strict=True)) for stem in "db")
    c.include("dac", dac.circuit(s.dac), outp="fbp", outn="fbn", **inputs)
    c.include("logic", _control(bits), **outputs)
    return c


def floorplan(s: Sizes) -> Floorplan:
    """The amplifier's inputs face the bottom edge, and all else lies beyond its other side."""
    amp = replace(FLOORPLAN, pins={**FLOORPLAN.pins, "fbp": "left"})
    smooth = Floorplan(outwards("buffer", "filter.r", "filter.c"), fit=(385, 75), aspect=5)
    inner = outwards(comparator.arrangement("compare."), downwards("lead.switches", "lead.near"))
    sense = Floorplan(outwards(inner, "lead.r", "lead.c"), fit=(385, 90), aspect=4)
    controls = ("sck", "sdi", "csb", "cal", "sdo", "eoc")
    results = ("ready", *bus("d", s.adc.bits))
    inner_pins = _on("bottom", "clk", "reset", "convert", "vdd", "vss")
    inner_pins |= _on("left", "inp") | _on("right", "inn", *results)
    converter = replace(adc.floorplan(s.adc), pins=inner_pins, pin_pitch=3, ring=False)
    trims = bus("b", s.dac.bits)
    logic = (
        _on("right", *controls)
        | _on("left", *trims)
        | _on("bottom", *CODE_PINS, "keep", "strobe", "fast", "fastb")
    )
    trimmer = dac.floorplan(s.dac)
    above = outwards(downwards("dac", "smooth"), downwards("adc", "logic", "sense"))
    return Floorplan(
        band=downwards(above, "amp"),
        pins=_on("right", "clk", "reset", *controls, "convert", *results)
        | _on("bottom", "inp", "inn")
        | _on("top", "outp", "outn"),
        pin_pitch=4,
        ring=True,
        macros={
            "amp": amp,
            "adc": converter,
            "dac": replace(trimmer, pin_pitch=1, ring=False),
            "logic": Floorplan(pins=logic, pin_pitch=2, aspect=10),
            "sense": sense,
            "smooth": smooth,
        },
    )


def _on(side: Side, *pins: str) -> dict[str, Side]:
    return dict.fromkeys(pins, side)
