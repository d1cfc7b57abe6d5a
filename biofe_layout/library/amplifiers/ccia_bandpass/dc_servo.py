"""The integrator of a DC servo."""

from biofe_layout.circuit.devices import Mim, Resistor, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.library.blocks.bias import P_UNIT, in_series, poly_resistor
from biofe_layout.library.blocks.gain_stages import STEERED_UNIT

PAIR_UNITS, MILLER = 1, Mim.of(1.3e-12)
# A bias unit has too much flicker noise for the sinks, so they have a mirror of their own.
_SINK, MIRROR_UNITS = fet("nfet_lvt", 2, 20), 1
_SKETCH = Sketch(
    "DC servo: integrator",
    """
    .        .         .         .        steer  .
    .        feed:x    .         @inp     pair   .
    .        .         memory:hx .        .      .
    @outp:x  .         miller:hx null:hx  .      .
    .        driver:x  .         .        sink   .
    .        .         .         .        foot   .
    """,
    mirror="x",
    outline="amplifier",
)
_RESERVOIR = Sketch("DC servo: reservoir", "@inp  feed:h  store  @outp", mirror="y")


def integrator(memory: Mim, units: int) -> Circuit:
    """Of the currents into `inp` and `inn`; `outp` falls as charge comes into `inp`.

    With a PMOS pair it cannot latch up: gates that are too high are lowered quickly by the PMOS
    resistors that feed them.
    """
    c = Circuit("inp inn outp outn vfb vbp vdd vss", _SKETCH)
    out, mid = "outp outn", "midp midn"
    nmos, pmos = {"s": "vss", "b": "vss"}, {"s": "vdd", "b": "vdd"}
    pair = fet("pfet_lvt", 6, 3, 6)
    c.matched("pair", pair, None, "core", d="midn midp", g="inp inn", s="tail", b="vdd")
    c.matched("steer", STEERED_UNIT, None, "core", d="tail", g="vfb", **pmos)
    c.matched("sink", _SINK, None, "core", d=mid, g="low", s="footp footn", b="vss")
    c.matched("foot", _SINK, None, "core", d="footp footn", g="low", **nmos)
    c.add("copy", P_UNIT, d="low", g="vbp", **pmos)
    in_series(c, "diode", _SINK, 2, d="low", g="low", rail="vss")
    c.matched("driver", fet("nfet", 2, 2, units), None, "core", d=out, g=mid, **nmos)
    c.matched("feed", P_UNIT.times(units), None, "core", d=out, g="vbp", **pmos)
    c.matched("miller", MILLER, None, "miller", top="nullp nulln", bottom=out)
    c.matched(
        "null", poly_resistor(2e6 / units, 60_000), None, "core", a=mid, b="nullp nulln", sub="vss"
    )
    c.matched("memory", memory, None, "memory", top="inp inn", bottom=out)
    c.sensitive |= {"inp", "inn"}
    return c


def reservoir(store: Mim, feed: Resistor) -> Circuit:
    """Each clock edge reverses the servo's capacitors. That charge must come from here: drawn from
    the integrator, it would throw its inputs about, and the resistors there would rectify it."""
    c = Circuit("inp inn outp outn vss", _RESERVOIR)
    c.matched("feed", feed, None, "feed", a="inp inn", b="outp outn", sub="vss")
    c.matched("store", store, None, "store", top="outp outn", bottom="outn outp")
    return c
