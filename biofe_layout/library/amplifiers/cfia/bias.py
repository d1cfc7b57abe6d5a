"""A bias for stages that draw microamps on 1.8 V, and the sources and sinks that follow it."""

from itertools import pairwise

from biofe_layout.circuit.devices import Fet, Resistor, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.library.blocks import bias
from biofe_layout.process.devices import RESISTORS

UNIT_CURRENT = 0.5e-6
# Each of these carries one unit. The sink is lvt for its far lower flicker noise.
SOURCE, SINK = fet("pfet", 2, 4), fet("nfet_lvt", 1.2, 8)
P_CASCODE, N_CASCODE = fet("pfet_lvt", 6, 2), fet("nfet", 3, 1)
PUSH, PULL = fet("pfet_lvt", 1, 2), fet("nfet", 2, 1)
P_FLOAT, N_FLOAT = fet("pfet_lvt", 3, 1), fet("nfet_lvt", 2, 1)
_TRIODE = fet("nfet_lvt", 0.5, 5)
# The master's unit is this share of ours. Two units make each reference that must match.
MASTER_SHARE, _REFERENCE = 5, 2
UNITS = 4 * _REFERENCE + 5 + (bias.BRANCHES - 2) / MASTER_SHARE
# Across the resistor of a quiet source, which leaves it a quarter of its noise power.
_QUIET_VOLTS, _DROP_WIDTH = 0.24, 690
_MAKE_VPC = fet("pfet_lvt", 3, 6)
LEVELS = "vsp vsn vsr vpc vnc vmp vmn"
_SKETCH = Sketch(
    "Bias for the microamp stages",
    """
    .     make_vsp:x  feed_vsn  feed_vsr  feed_vnc    make_vpc_0  feed_vmn   push
    .     .           .         .         .           make_vpc_1  .          p_float
    .     .           .         .         make_vnc_3  make_vpc_2  .          .
    .     .           .         .         make_vnc_2  .           .          .
    .     .           .         make_vsr  make_vnc_1  .           n_float    .
    @vbn  take        make_vsn  triode    make_vnc_0  feed_vpc    pull       feed_vmp
    """,
    inputs="vbn vcm",
    outputs=LEVELS,
)
_QUIET = Sketch(
    "Bias for the quiet sources",
    """
    .     drop_vsq    .     drop_vqc     .
    .     make_vsq:x  @vsq  make_vqc0:x  @vqc
    .     .           .     make_vqc1:x  .
    .     .           .     make_vqc2:x  .
    @vsn  feed_vsq    .     feed_vqc     .
    """,
    inputs="vsn",
    outputs="vsq vqc",
)


def levels() -> Circuit:
    """From the master's `vbn`: gates for sources, sinks, regulated sinks, the two cascodes, and the
    floating pair of a class-AB stage."""
    c = Circuit(f"vbn vcm {LEVELS} vdd vss", _SKETCH)
    nmos, pmos = {"s": "vss", "b": "vss"}, {"s": "vdd", "b": "vdd"}
    c.add("take", bias.N_UNIT.times(_REFERENCE * MASTER_SHARE), d="vsp", g="vbn", **nmos)
    c.add("make_vsp", SOURCE.times(_REFERENCE), d="vsp", g="vsp", **pmos)
    for net, units in (("vsn", _REFERENCE), ("vsr", _REFERENCE), ("vnc", 1), ("vmn", 1)):
        c.add(f"feed_{net}", SOURCE.times(units), d=net, g="vsp", **pmos)
    for net in ("vpc", "vmp"):
        c.add(f"feed_{net}", SINK, d=net, g="vsn", **nmos)
    c.add("make_vsn", SINK.times(_REFERENCE), d="vsn", g="vsn", **nmos)
    c.add("make_vsr", SINK.times(_REFERENCE), d="vsr", g="vsr", s="foot", b="vss")
    c.add("triode", _TRIODE.times(_REFERENCE), d="foot", g="vcm", **nmos)
    bias.in_series(c, "make_vnc", fet("nfet", 1, 10), 4, d="vnc", g="vnc", rail="vss")
    bias.in_series(c, "make_vpc", _MAKE_VPC, 3, d="vpc", g="vpc", rail="vdd")
    c.add("pull", PULL, d="low", g="low", **nmos)
    c.add("n_float", N_FLOAT, d="vmn", g="vmn", s="low", b="vss")
    c.add("push", PUSH, d="high", g="high", **pmos)
    c.add("p_float", P_FLOAT, d="vmp", g="vmp", s="high", b="vdd")
    return c


def quiet_levels() -> Circuit:
    """Gates for quiet sources, and for the cascodes under them."""
    c = Circuit("vsn vsq vqc vdd vss", _QUIET)
    for net, units in (("vsq", _REFERENCE), ("vqc", 1)):
        c.add(f"drop_{net}", _drop(units), a="vdd", b=f"over_{net}", sub="vss")
        c.add(f"feed_{net}", SINK.times(units), d=net, g="vsn", s="vss", b="vss")
    c.add("make_vsq", SOURCE.times(_REFERENCE), d="vsq", g="vsq", s="over_vsq", b="vdd")
    nets = ("over_vqc", "first", "second", "vqc")
    for k, (high, low) in enumerate(pairwise(nets)):
        c.add(f"make_vqc{k}", _MAKE_VPC, d=low, g="vqc", s=high, b="vdd")
    return c


def _drop(units: int) -> Resistor:
    segments, length = RESISTORS["high_po"].fold(
        _DROP_WIDTH, _QUIET_VOLTS / (units * UNIT_CURRENT), 180_000
    )
    return Resistor("high_po", _DROP_WIDTH, length, segments)


def quiet_sources(c: Circuit, name: str, units: int, d: str) -> None:
    over = f"{name}p {name}n"
    c.matched(f"drop_{name}", _drop(units), None, "drops", a="vdd", b=over, sub="vss")
    c.matched(name, SOURCE.times(units), None, "sources", d=d, g="vsq", s=over, b="vdd")


def sources(
    c: Circuit, name: str, units: int, d: str, block: str = "sources", depth: int = 1
) -> None:
    """`depth` in series, and as many times as wide, have less flicker noise and mismatch."""
    _stacked(c, name, SOURCE.times(units * depth), depth, block, d, "vsp", "vdd")


def sinks(c: Circuit, name: str, units: int, d: str, block: str = "sinks", depth: int = 1) -> None:
    _stacked(c, name, SINK.times(units * depth), depth, block, d, "vsn", "vss")


def _stacked(
    c: Circuit, name: str, size: Fet, depth: int, block: str, d: str, g: str, rail: str
) -> None:
    nets = [d, *(f"{name}{k}p {name}{k}n" for k in range(1, depth)), rail]
    for k, (drain, source) in enumerate(pairwise(nets)):
        c.matched(f"{name}{k or ''}", size, None, block, d=drain, g=g, s=source, b=rail)


def regulated_sinks(c: Circuit, units: dict[str, tuple[int, str]], outputs: str) -> None:
    """For each name, its units and its drains. All stand on a pair in the triode region whose gates
    are the `outputs`. That holds their mean at vcm, and draws no current from them."""
    for name, (count, d) in units.items():
        c.matched(name, SINK.times(count), None, "sinks", d=d, g="vsr", s="foot", b="vss")
    triode = _TRIODE.times(sum(count for count, _ in units.values()))
    c.matched("triode", triode, None, "triode", d="foot", g=outputs, s="vss", b="vss")
