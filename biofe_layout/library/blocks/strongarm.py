"""A StrongARM comparator."""

from biofe_layout.circuit.constraints import Matching
from biofe_layout.circuit.devices import Fet, Mim, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch

PAIR = fet("nfet_lvt", 6, 0.5, 8)
# A weak tail keeps the pair near weak inversion, where it gains most before the latch takes over.
TAIL, CROSS_N, CROSS_P = fet("nfet", 0.5, 1), fet("nfet", 2, 0.3, 2), fet("pfet", 2, 0.3, 2)
LOAD = Mim.of(150e-15)
_SMALL_N, _SMALL_P = fet("nfet", 0.5, 0.15), fet("pfet", 1, 0.15)
_SKETCH = Sketch(
    "StrongARM comparator",
    """
    .          .         .            .            .
    over       up:x      charge_high  cross_p:x    .
    under      @high:x   .            .            .
    @q:x       down:x    charge_low   cross_n:x    .
    set        hold      .            .            load
    .          .         @inp         pair         .
    .          .         .            tail         .
    """,
    mirror="x",
    inputs="inp inn strobe",
    outputs="high low q qb",
)


def comparator(pair: Fet = PAIR, latched: bool = False, tail: Fet = TAIL) -> Circuit:
    """While `strobe` is high, `high` rises if `inp` is the higher, and `low` if not. If it is
    `latched`, `q` holds the last answer."""
    c = Circuit(f"inp inn strobe high low {'q qb' * latched} vdd vss", _SKETCH)
    x, y, crossed, answer = "xp xn", "yp yn", "yn yp", "high low"
    nmos, pmos = {"s": "vss", "b": "vss"}, {"s": "vdd", "b": "vdd"}
    c.matched("tail", tail, None, "tail", d="common", g="strobe", **nmos)
    quad = Matching(dummies=1)
    c.matched("pair", pair, quad, "pair", d=x, g="inp inn", s="common", b="vss")
    c.matched("load", LOAD, None, "load", top=x, bottom="vss")
    c.matched("cross_n", CROSS_N, None, "latch", d=y, g=crossed, s=x, b="vss")
    c.matched("cross_p", CROSS_P, None, "latch", d=y, g=crossed, **pmos)
    c.matched("charge_low", _SMALL_P, None, "latch", d=x, g="strobe", **pmos)
    c.matched("charge_high", _SMALL_P, None, "latch", d=y, g="strobe", **pmos)
    # Both nodes dip before one wins. Fed from the other, an output waits until they part.
    c.matched("up", fet("pfet", 2, 0.15), None, "out", d=answer, g=y, s=crossed, b="vdd")
    c.matched("down", fet("nfet", 1, 0.15), None, "out", d=answer, g=y, **nmos)
    if latched:
        held, other, stack = "qb q", "q qb", "abovep aboven"
        c.matched("set", _SMALL_N, None, "out", d=held, g=answer, **nmos)
        c.matched("hold", _SMALL_N, None, "out", d=held, g=other, **nmos)
        c.matched("over", _SMALL_P.times(2), None, "out", d=stack, g=other, **pmos)
        c.matched("under", _SMALL_P.times(2), None, "out", d=held, g=answer, s=stack, b="vdd")
    c.sensitive |= {"inp", "inn"}
    c.noisy |= {"strobe"}
    return c
