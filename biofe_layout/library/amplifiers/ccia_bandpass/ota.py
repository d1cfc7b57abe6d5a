"""A single-stage OTA, and the buffers that keep its load off it."""

from dataclasses import dataclass

from biofe_layout.circuit.constraints import Matching
from biofe_layout.circuit.devices import Fet, Mim, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.library.blocks.bias import N_UNIT, P_UNIT

BUFFER_UNITS, MILLER = 4, Mim.of(1.2e-12)
# Narrower, it would give the PMOS pair more gain and the outputs less swing.
_LOWER = fet("pfet_lvt", 1.5, 20)
_OTA = Sketch(
    "OTA: two cascoded pairs on one current",
    """
    .      .         top   steer  | .
    .      .         ppair .      | lower
    .      couple:h  pcas  .      | pull
    @inp   .         @outn:x  .   | .
    .      .         ncas  .      | .
    .      .         pair  .      | .
    .      .         tail  .      | .
    """,
    mirror="x",
    outline="amplifier",
)
_BUFFERS = Sketch(
    "Buffers: two stages with Miller compensation",
    """
    .     .      tail  .        .         load    .
    @inp  plus   .     minus:x  .         .       @outp
    .     .      .     .        miller:h  .       .
    .     mirror:x  .  diode    .         driver  .
    """,
    mirror="x",
    outline="amplifier",
)


@dataclass(frozen=True)
class Ota:
    """Of one side."""

    n_pair: Fet
    p_pair: Fet
    n_cascode: Fet
    p_cascode: Fet
    coupling: Mim
    """From the NMOS pair's gates to the PMOS pair's, which need another level."""
    units: int
    steered_units: int


def ota(s: Ota) -> Circuit:
    """`outp` follows `inp`. The PMOS pair takes the place of a current source, and so adds gain
    where that would add only noise. `upp` and `upn` are its gates, and need a DC level."""
    c = Circuit("inp inn outp outn upp upn vfb vcm vbn vbp vdd vss", _OTA)
    quad, out = Matching(dummies=1), "outn outp"
    nmos, pmos = {"s": "vss", "b": "vss"}, {"s": "vdd", "b": "vdd"}
    c.matched("tail", N_UNIT.times(s.units), None, "sinks", d="low", g="vbn", **nmos)
    c.matched("pair", s.n_pair, quad, "pair", d="lown lowp", g="inp inn", s="low", b="vss")
    c.matched("ncas", s.n_cascode, None, "cascodes", d=out, g="vcm", s="lown lowp", b="vss")
    c.matched("pcas", s.p_cascode, None, "cascodes", d=out, g="vc", s="highn highp", b="vdd")
    c.matched("ppair", s.p_pair, quad, "ppair", d="highn highp", g="upp upn", s="high", b="vdd")
    fixed = P_UNIT.times(s.units - s.steered_units)
    c.matched("top", fixed, None, "sources", d="high", g="vbp", **pmos)
    c.matched("steer", P_UNIT.times(s.steered_units), None, "sources", d="high", g="vfb", **pmos)
    c.matched("couple", s.coupling, None, "couple", top="inp inn", bottom="upp upn")
    # The cascodes' gates hang from the pair's source, so they follow its threshold.
    c.add("lower", _LOWER, d="vc", g="vc", s="high", b="vdd")
    c.add("pull", N_UNIT, d="vc", g="vbn", **nmos)
    c.sensitive |= {"inp", "inn", "upp", "upn"}
    return c


def buffers() -> Circuit:
    c = Circuit("inp inn outp outn vbp vdd vss", _BUFFERS)
    out, mid, copy, tail = "outp outn", "midp midn", "copyp copyn", "tailp tailn"
    nmos, pmos = {"s": "vss", "b": "vss"}, {"s": "vdd", "b": "vdd"}
    half, pair = fet("nfet", 1, 8), fet("pfet_lvt", 3, 2, 2)
    c.matched("tail", P_UNIT, None, "core", d=tail, g="vbp", **pmos)
    c.matched("plus", pair, None, "core", d=mid, g="inp inn", s=tail, b="vdd")
    c.matched("minus", pair, None, "core", d=copy, g=out, s=tail, b="vdd")
    c.matched("diode", half, None, "core", d=copy, g=copy, **nmos)
    c.matched("mirror", half, None, "core", d=mid, g=copy, **nmos)
    c.matched("driver", N_UNIT.times(BUFFER_UNITS - 1), None, "core", d=out, g=mid, **nmos)
    c.matched("load", P_UNIT.times(BUFFER_UNITS - 1), None, "core", d=out, g="vbp", **pmos)
    c.matched("miller", MILLER, None, "miller", top=mid, bottom=out)
    return c
