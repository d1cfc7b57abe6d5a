"""Gain stages for a supply of 0.8 V and an input near ground. Currents are in units of the bias."""

from collections.abc import Sequence
from dataclasses import dataclass

from biofe_layout.circuit.constraints import Matching
from biofe_layout.circuit.devices import Fet, Mim, Resistor, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.library.blocks import clock_phases
from biofe_layout.library.blocks.bias import N_UNIT

# Wider than those for a higher supply, which at a slow corner would take all of this one.
P_UNIT, STEERED_UNIT = fet("pfet_lvt", 2, 10), fet("pfet_lvt", 2, 4)
CASCODE, DRIVER = fet("nfet_lvt", 2, 2), fet("nfet_lvt", 3, 2, 2)
_SWITCH = fet("nfet_lvt", 0.5, 0.5)
# With only the switches' capacitance, a clock's stray moves the outputs by tens of millivolts.
_CARRIER = Mim.of(25e-15)
_FOLDED = Sketch(
    "Second stage: folded cascode",
    """
    .        top    .        .         tail
    @outp:x  .      .        @inp      pair
    .        ncas   nother   .         .
    .        sink   .        shunt:h   narrow:h
    """,
    mirror="x",
    outline="amplifier",
)
_OUTPUT = Sketch(
    "Output stage, with switched Miller capacitors",
    """
    .     .       .           .           load    .
    .     null:h  .           miller:h    .       @outp
    .     .       choose0:h   miller0:h   .       .
    .     .       .           park0:h     .       .
    .     .       choose1:h   miller1:h   .       .
    .     .       .           park1:h     .       .
    @inn  .       .           .           driver  .
    .     .       .           .           tail    more
    .     .       .           .           .       drain
    """,
    mirror="x",
    outline="amplifier",
)
_AVERAGE = Sketch(
    "Output's common mode",
    """
    .   fast:hx   .       .       .
    @p  take0:h   carry0  give0:h @mean
    .   take1:h   carry1  give1:h .
    .   nmos:h    .       .       .
    .   pmos:h    .       .       .
    """,
    mirror="y",
    inputs="p n",
    outputs="mean",
)


@dataclass(frozen=True)
class Folded:
    """Of one side."""

    pair: Fet
    pair_units: int
    fold_units: int
    sink: Resistor
    shunt: Resistor | None
    """While `narrow` is high it takes part of the signal, in place of a larger Miller capacitor."""


def folded_cascode(s: Folded) -> Circuit:
    """`outp` follows `inp`. A resistor is a quieter sink than a transistor with so little room.
    With the outputs as their gates, the cascodes set the common mode."""
    c = Circuit("inp inn outp outn narrow vbp vdd vss", _FOLDED)
    fold, out, pmos = "foldp foldn", "outp outn", {"g": "vbp", "s": "vdd", "b": "vdd"}
    c.matched("tail", P_UNIT.times(s.pair_units), None, "sources", d="tail", **pmos)
    c.matched("top", P_UNIT.times(s.fold_units), None, "sources", d=out, **pmos)
    c.matched(
        "pair",
        s.pair,
        Matching(),
        "pair",
        d="foldn foldp",
        g="inp inn",
        s="tail",
        b="vdd",
    )
    c.matched("sink", s.sink, None, "sink", a=fold, b="vss", sub="vss")
    for name, gates in (("ncas", out), ("nother", "outn outp")):
        c.matched(name, CASCODE, None, "cascodes", d=out, g=gates, s=fold, b="vss")
    if s.shunt:
        c.matched("shunt", s.shunt, None, "shunt", a=fold, b="shuntp shuntn", sub="vss")
        switch, ends, crossed = fet("nfet", 2, 0.5), "shuntp shuntn", "shuntn shuntp"
        c.matched("narrow", switch, None, "cascodes", d=ends, g="narrow", s=crossed, b="vss")
    c.sensitive |= {"inp", "inn"}
    return c


def output_stage(units: int, more_units: int, null: Resistor, millers: Sequence[Mim]) -> Circuit:
    """The first Miller capacitor is always in; each other one unless its pin `offK` is high. While
    the last of those is high its tail has `more_units`, and the common-mode loop feeds them."""
    offs = " ".join(f"off{k}" for k in range(len(millers) - 1))
    c = Circuit(f"inp inn outp outn {offs} vfb vbn vdd vss", _OUTPUT)
    out, null_nets = "outp outn", "nulln nullp"
    c.matched("tail", N_UNIT.times(units), None, "core", d="tail", g="vbn", s="vss", b="vss")
    c.matched("driver", DRIVER, None, "core", d=out, g="inn inp", s="tail", b="vss")
    c.matched("load", STEERED_UNIT.times(units), None, "core", d=out, g="vfb", s="vdd", b="vdd")
    if more_units:
        sink, widest = N_UNIT.times(more_units), offs.split()[-1]
        c.matched("more", sink, None, "more", d="tail", g="vbn", s="drained", b="vss")
        c.matched("drain", _SWITCH, None, "more", d="drained", g=widest, s="vss", b="vss")
    c.matched("null", null, None, "null", a="inn inp", b=null_nets, sub="vss")
    c.matched("miller", millers[0], None, "miller", top=null_nets, bottom=out)
    for k, size in enumerate(millers[1:]):
        plate, off = f"plate{k}n plate{k}p", f"off{k}"
        c.matched(f"miller{k}", size, None, f"miller{k}", top=plate, bottom=out)
        # A shorter one, fast and hot, would take the gain of the stage before when it is off.
        switch = fet("pfet_lvt", 6, 1, 2)
        c.matched(f"choose{k}", switch, None, "switches", d=plate, g=off, s=null_nets, b="vdd")
        c.matched(
            f"park{k}", fet("nfet_lvt", 1, 0.5), None, "switches", d=plate, g=off, s=out, b="vss"
        )
    return c


def average() -> Circuit:
    """Capacitors give `mean` the fast part, and switched ones its DC level: a pseudo-resistor
    would rectify the signal, and a real one would take the whole current."""
    c = Circuit("p n mean ck ckb reset resetb vdd vss", _AVERAGE)
    c.matched("fast", Mim.of(150e-15), top="mean", bottom="p n")
    for k, (first, second) in enumerate((("ck", "ckb"), ("ckb", "ck"))):
        c.matched(f"take{k}", _SWITCH, d=f"held{k}p held{k}n", g=first, s="p n", b="vss")
        c.matched(f"carry{k}", _CARRIER, top=f"held{k}p held{k}n", bottom="vss")
        c.matched(f"give{k}", _SWITCH, d=f"held{k}p held{k}n", g=second, s="mean", b="vss")
    c.matched("nmos", fet("nfet_lvt", 2, 0.5), d="p n", g="reset", s="mean", b="vss")
    c.matched("pmos", fet("pfet_lvt", 1, 0.35), d="p n", g="resetb", s="mean", b="vdd")
    return c


def decoder(settings: int) -> Circuit:
    """`aboveK` is high while the binary index on `bw1` and `bw0` is above K."""
    outputs = "narrow above0" + " above2" * (settings > 3)
    c = Circuit(
        f"bw0 bw1 {outputs} vdd vss", Sketch("Bandwidth decoder", inputs="bw0 bw1", outputs=outputs)
    )
    c.include("narrow", clock_phases.nor(), a="bw0", b="bw1", y="narrow")
    c.include("above0", clock_phases.inverter(), a="narrow", y="above0")
    if settings > 3:
        for pin in ("bw0", "bw1"):
            c.include(f"not_{pin}", clock_phases.inverter(), a=pin, y=f"{pin}b")
        c.include("above2", clock_phases.nor(), a="bw0b", b="bw1b", y="above2")
    return c
