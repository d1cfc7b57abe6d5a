"""What follows a chopper amplifier: a low-pass filter, a buffer, and a lead network."""

import math
from dataclasses import dataclass

from biofe_layout.circuit.devices import Mim, Resistor, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.library.amplifiers.cfia import bias as ua
from biofe_layout.library.blocks import bias

BUFFER_UNITS = 12
# The second section has this many times the first one's impedance, and so loads it little.
_TAPER = 3
_FIRST_FARADS = 24e-12
_FILTER = Sketch(
    "Second-order low-pass filter",
    """
    @inp  r_first:h  .         r_second:h  .         @outp
    .     .          c_first   .           c_second  .
    """,
    mirror="y",
)
_BUFFER = Sketch(
    "Buffer: a rail-to-rail follower on each side",
    """
    .     .     p_tail  .         top_a   top_b   .
    .     p_in  .       p_back:x  pcas_a  pcas_b  .
    @inp  .     .       .         .       .       @outp
    .     n_in  .       n_back:x  ncas_a  ncas_b  .
    .     .     n_tail  .         sink_a  sink_b  .
    """,
    mirror="x",
    outline="amplifier",
)
_LEAD = Sketch(
    "Lead network with the speed-up capacitor Cv",
    """
    .     on_n:h    .       .      .     .        .     .
    .     on_p:h    cv:hx   .      .     .        .     .
    @inp  top:h     rest:h  .      .     apart:h  .     @outp
    .     skip_n:h  .       shunt  hold  .        near  .
    .     skip_p:h  .       .      .     .        .     .
    """,
    mirror="y",
)


def low_pass(corner: float) -> Circuit:
    """Two RC sections with one time constant. It is 3 dB down at `corner`."""
    damping = (2 + 1 / _TAPER) ** 2 - 2
    seconds = math.sqrt((math.hypot(damping, 2) - damping) / 2) / (2 * math.pi * corner)
    c = Circuit("inp inn outp outn vss", _FILTER)
    for name, start, end, scale in (("first", "in", "mid", 1), ("second", "mid", "out", _TAPER)):
        # A capacitor from each side to the other counts four times.
        across, ends = Mim.bank(_FIRST_FARADS / scale / 4), f"{end}p {end}n"
        resistor = bias.poly_resistor(seconds / (4 * across.capacitance), 45_000)
        c.matched(f"r_{name}", resistor, None, "r", a=f"{start}p {start}n", b=ends, sub="vss")
        c.matched(f"c_{name}", across, None, "c", top=ends, bottom=f"{end}n {end}p")
    return c


def buffer() -> Circuit:
    """One folded-cascode stage, so that any capacitor is a stable load. It drives no resistor."""
    c = Circuit("inp inn outp outn vsp vsn vpc vnc vdd vss", _BUFFER)

    def both(stem: str) -> str:
        return f"{stem}p {stem}n"

    for kind, size, fold, rail in (
        ("n", fet("nfet_lvt", 6, 2, 4), "high", "vss"),
        ("p", fet("pfet_lvt", 8, 2, 6), "low", "vdd"),
    ):
        for name, gate, side in (("in", "in", "a"), ("back", "out", "b")):
            nets = {"d": both(f"{fold}_{side}"), "g": both(gate), "s": both(f"{kind}_common")}
            c.matched(f"{kind}_{name}", size, None, "pairs", b=rail, **nets)
    ua.sinks(c, "n_tail", 2, both("n_common"))
    ua.sources(c, "p_tail", 2, both("p_common"))
    for side, middle in (("a", both("mirror")), ("b", both("out"))):
        high, low = both(f"high_{side}"), both(f"low_{side}")
        ua.sources(c, f"top_{side}", 2, high)
        c.matched(f"pcas_{side}", ua.P_CASCODE.times(2), d=middle, g="vpc", s=high, b="vdd")
        c.matched(f"ncas_{side}", ua.N_CASCODE.times(2), d=middle, g="vnc", s=low, b="vss")
        c.matched(f"sink_{side}", ua.SINK.times(3), d=low, g=both("mirror"), s="vss", b="vss")
    return c


@dataclass(frozen=True)
class Lead:
    top: Resistor
    rest: Resistor
    """These two are in series, over the shunt. Without Cv the first is bridged."""
    shunt: Resistor
    cv: Mim
    hold: Mim
    """There is one on each side of `apart`."""
    apart: Resistor

    @classmethod
    def cancelling(cls, seconds: float) -> "Lead":
        """Its zero has this time constant, and its pole a fifth of it."""
        cv = Mim.bank(7e-12)
        ohms = seconds / cv.capacitance
        top, rest, shunt = (bias.poly_resistor(k * ohms, 65_000) for k in (0.85, 0.15, 0.2))
        return cls(top, rest, shunt, cv, Mim.of(0.8e-12), bias.poly_resistor(1e6, 25_000))


def lead(s: Lead) -> Circuit:
    """With `fast` high, its output shows where a slow input is heading. With it low, it divides
    the input by less, so that a comparator's offset counts for less.

    `near` takes that comparator's kick. What the strobe couples into the long wires, unequally,
    cannot pass `apart` before the decision is made."""
    c = Circuit("inp inn outp outn fast fastb vdd vss", _LEAD)
    inputs, taps, far, outputs = (f"{stem}p {stem}n" for stem in ("in", "tap", "far", "out"))
    c.matched("top", s.top, None, "r", a=inputs, b=taps, sub="vss")
    c.matched("rest", s.rest, None, "r", a=taps, b=far, sub="vss")
    c.matched("shunt", s.shunt, None, "r", a=far, b="middle", sub="vss")
    for name, to, on, off in (
        ("on", "platep platen", "fast", "fastb"),
        ("skip", taps, "fastb", "fast"),
    ):
        ends = {"d": to, "s": inputs}
        c.matched(f"{name}_n", fet("nfet_lvt", 2, 0.35), None, "switches", g=on, b="vss", **ends)
        c.matched(f"{name}_p", fet("pfet_lvt", 2, 0.35), None, "switches", g=off, b="vdd", **ends)
    c.matched("cv", s.cv, None, "c", top=far, bottom="platep platen")
    c.matched("hold", s.hold, None, "c", top=far, bottom="vss")
    c.matched("apart", s.apart, None, "near", a=far, b=outputs, sub="vss")
    c.matched("near", s.hold, None, "near", top=outputs, bottom="vss")
    return c
