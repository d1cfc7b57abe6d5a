"""The fast path of a multipath amplifier: a folded cascode and Monticelli's class-AB output."""

from dataclasses import dataclass

from biofe_layout.circuit.constraints import Matching
from biofe_layout.circuit.devices import Mim, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch

from . import bias as ua

PAIR = fet("nfet_lvt", 10, 2.5, 8)
# On each side. The steered share exceeds the feedback pair's, which is off while the output is low.
PAIR_UNITS, FOLD_UNITS, _STEERED_UNITS, OUTPUT_UNITS = 4, 4, 6, 10
_COMPARING_UNITS = 2
UNITS = 2 * (2 * PAIR_UNITS + FOLD_UNITS + OUTPUT_UNITS + _COMPARING_UNITS)
# The rest returns to the NMOS cascode's source, which stiffens the output but would ring alone.
_DIRECT_SHARE = 0.22
_SKETCH = Sketch(
    "Fast path: Gm11, Gm12 and the class-AB stage Gm5",
    """
    .        .     .         top1      .        .     .     .
    .        .     .         top       steer    .     .     .
    .        push  .         pcas      .        .     .     .
    .        .     p_gate:h  .         .        .     .     .
    @outp:x  .     .         n_float   p_float  @inp  pair  feedback
    .        .     n_gate:h  .         .        .     .     .
    .        pull  n_fold:h  ncas      .        .     .     .
    .        .     .         sink      .        .     tail  feedback_tail
    .        .     .         sink1     .        .     .     .
    """,
    mirror="x",
    outline="amplifier",
    inputs="inp inn fbp fbn",
    wired="foldp foldn",
)
_COMMON_MODE = Sketch(
    "Output's common-mode feedback",
    """
    .       measured_load  .     wanted_load:x  .
    @vfb:x  .              .     .              .
    @mean   measured       .     wanted:x       @vcm:x
    .       .              tail  .              .
    """,
    inputs="mean",
    outputs="vfb",
)


@dataclass(frozen=True)
class Compensation:
    to_gate: Mim
    """Of the PMOS, and of the NMOS."""
    to_fold: Mim

    @classmethod
    def of(cls, farads: float) -> "Compensation":
        return cls(Mim.bank(farads * _DIRECT_SHARE / 2), Mim.bank(farads * (1 - _DIRECT_SHARE)))


def fast_path(miller: Compensation, more_units: int) -> Circuit:
    """`outp` follows `inp` less `fbp`. Another stage draws `more_units` from each of the folds."""
    pins = "inp inn fbp fbn outp outn foldp foldn vfb vsp vsn vpc vnc vmp vmn vdd vss"
    c, quad = Circuit(pins, _SKETCH), Matching(dummies=1)
    fold, low, up, down = "foldp foldn", "lowp lown", "upp upn", "downp downn"
    out = "outp outn"
    c.matched("pair", PAIR, quad, "pair", d=fold, g="inp inn", s="tail", b="vss")
    c.matched("feedback", PAIR, quad, "feedback", d=fold, g="fbn fbp", s="other", b="vss")
    ua.sinks(c, "tail", PAIR_UNITS, "tail")
    ua.sinks(c, "feedback_tail", PAIR_UNITS, "other")
    ua.sinks(c, "sink", FOLD_UNITS, low, depth=2)
    ua.sources(c, "top", 2 * PAIR_UNITS + FOLD_UNITS + more_units - _STEERED_UNITS, fold, depth=2)
    steer = ua.SOURCE.times(_STEERED_UNITS)
    c.matched("steer", steer, None, "sources", d=fold, g="vfb", s="vdd", b="vdd")
    for name, size, units, d, g, s, b in (
        ("pcas", ua.P_CASCODE, FOLD_UNITS // 2, up, "vpc", fold, "vdd"),
        ("ncas", ua.N_CASCODE, FOLD_UNITS, down, "vnc", low, "vss"),
        ("p_float", ua.P_FLOAT, FOLD_UNITS // 2, down, "vmp", up, "vdd"),
        ("n_float", ua.N_FLOAT, FOLD_UNITS // 2, up, "vmn", down, "vss"),
        ("push", ua.PUSH, OUTPUT_UNITS, out, up, "vdd", "vdd"),
        ("pull", ua.PULL, OUTPUT_UNITS, out, down, "vss", "vss"),
    ):
        c.matched(name, size.times(units), None, "core", d=d, g=g, s=s, b=b)
    for name, gate in (("p_gate", up), ("n_gate", down)):
        c.matched(name, miller.to_gate, None, "miller", top=gate, bottom=out)
    c.matched("n_fold", miller.to_fold, None, "miller", top=low, bottom=out)
    return c


def common_mode_feedback() -> Circuit:
    c, units = Circuit("mean vfb vcm vsn vdd vss", _COMMON_MODE), _COMPARING_UNITS
    c.add("tail", ua.SINK.times(2 * units), d="common", g="vsn", s="vss", b="vss")
    # The pair is lvt, and so keeps room under the sources' large gate drive.
    for name, gate, drain in (("measured", "mean", "vfb"), ("wanted", "vcm", "spare")):
        c.add(name, fet("nfet_lvt", 4, 2), d=drain, g=gate, s="common", b="vss")
        c.add(f"{name}_load", ua.SOURCE.times(units), d=drain, g=drain, s="vdd", b="vdd")
    return c
