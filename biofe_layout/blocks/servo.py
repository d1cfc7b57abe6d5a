"""The integrator of a DC servo."""

from biofe_layout.blocks.bias import N_UNIT, P_UNIT, poly_resistor
from biofe_layout.circuit.devices import Mim, Resistor, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch

PAIR_UNITS, MILLER = 1, Mim.of(1.3e-12)
_SKETCH = Sketch(
    "DC servo: integrator",
    """
    .        driver:x  .         .        steer  .
    @outp:x  .         miller:hx null:hx  .      .
    .        .         memory:hx .        .      .
    .        sink:x    .         @inp     pair   .
    .        .         .         .        tail   .
    """,
    mirror="x",
    outline="amplifier",
    inputs="inp inn",
    outputs="outp outn",
)
_RESERVOIR = Sketch(
    "DC servo: reservoir",
    "@inp  feed:h  store  @outp",
    mirror="y",
    inputs="inp inn",
    outputs="outp outn",
)


def integrator(memory: Mim, units: int) -> Circuit:
    """Of the currents into `inp` and `inn`; `outp` falls as charge comes into `inp`.

    With an NMOS pair it cannot latch up: gates that are too low are raised quickly by the NMOS
    resistors that feed them.
    """
    c = Circuit("inp inn outp outn vfb vbn vdd vss", _SKETCH)
    out, mid = "outp outn", "midp midn"
    nmos, pmos = {"s": "vss", "b": "vss"}, {"s": "vdd", "b": "vdd"}
    pair = fet("nfet_lvt", 6, 5, 6)
    c.matched("pair", pair, None, "core", d="midn midp", g="inp inn", s="tail", b="vss")
    c.matched("tail", N_UNIT.times(PAIR_UNITS), None, "core", d="tail", g="vbn", **nmos)
    c.matched("steer", P_UNIT.times(PAIR_UNITS), None, "core", d=mid, g="vfb", **pmos)
    c.matched("driver", fet("pfet", 4, 1, units), None, "core", d=out, g=mid, **pmos)
    c.matched("sink", N_UNIT.times(units), None, "core", d=out, g="vbn", **nmos)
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
