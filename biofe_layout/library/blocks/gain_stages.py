"""Gain stages and their common-mode feedback. Currents are in units of the bias."""

from dataclasses import dataclass

from biofe_layout.circuit.constraints import Matching
from biofe_layout.circuit.devices import Fet, Mim, Resistor, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.library.blocks.bias import N_UNIT, P_UNIT

# Small, because its gates make a pole in the common-mode loop.
STEERED_UNIT = fet("pfet_lvt", 0.7, 8)
COMMON_MODE_UNITS, _COMPARING = 2, fet("nfet_lvt", 2, 2)
_FOLDED_CASCODE = Sketch(
    "First stage: folded cascode",
    """
    .        top   steer  .
    .        pcas  .      .
    @outp:x  .     @inp   pair
    .        ncas  .      .
    .        foot  .      tail
    """,
    mirror="x",
    outline="amplifier",
    wired="bp bn",
)
_SECOND_STAGE = Sketch(
    "Second stage, with Miller compensation",
    """
    .     .          load    .
    .     neutral:h  .       .
    .     miller:h   .       @outp
    @inn  .          driver  .
    """,
    mirror="x",
    outline="amplifier",
)
_COMMON_MODE = Sketch(
    "Common-mode feedback",
    """
    .      .        .       measured_load  .     wanted_load:x  .
    .      .        @vfb:x  .              .     .              .
    @outp  sense:h  .       measured       .     wanted:x       @vcm:x
    .      .        .       .              tail  .              .
    """,
    inputs="outp outn",
    outputs="vfb",
)
_COMPARATOR = Sketch(
    "Common-mode feedback",
    """
    .      measured_load  .     wanted_load:x  .
    .      .              .     .              @vfb
    @mean  measured       .     wanted:x       @vcm:x
    .      .              tail  .              .
    """,
    inputs="mean",
    outputs="vfb",
)
_TAPPED_COMMON_MODE = Sketch(
    "Common-mode feedback, and the servo's tap",
    """
    .      .        .        .      .      measured_load  .     wanted_load:x  .
    .      .        @tapp    .      @mean  .              .     .              @vfb
    @outp  sense:h  .        tap:h  .      measured       .     wanted:x       @vcm:x
    .      .        .        .      .      .              tail  .              .
    """,
    inputs="outp outn",
    outputs="tapp tapn vfb",
)


@dataclass(frozen=True)
class FoldedCascode:
    """Sizes and currents of one side."""

    pair: Fet
    p_cascode: Fet
    n_cascode: Fet
    pair_units: int
    fold_units: int
    steered_units: int
    """The share of the top current that the common-mode loop sets."""

    @property
    def top_units(self) -> int:
        return self.pair_units + self.fold_units - self.steered_units


@dataclass(frozen=True)
class SecondStage:
    units: int
    miller: Mim
    neutral: Mim | None
    """Crossed over: it takes from the Miller capacitor for the signal, and adds for common mode."""


def folded_cascode(s: FoldedCascode) -> Circuit:
    """`outp` follows `inp` and the body `bp`. The gates rest at vdd, which lifts the pair's source
    to about the level of the bodies."""
    c = Circuit("inp inn outp outn bp bn vfb vbn vbp vnc vpc vdd vss", _FOLDED_CASCODE)
    quad = Matching(dummies=1)
    fold, foot, out = "foldp foldn", "footp footn", "outp outn"
    c.matched("pair", s.pair, quad, "pair", d="foldn foldp", g="inp inn", s="tail", b="bp bn")
    nmos, pmos = {"s": "vss", "b": "vss"}, {"s": "vdd", "b": "vdd"}
    c.matched("tail", N_UNIT.times(s.pair_units), None, "sinks", d="tail", g="vbn", **nmos)
    c.matched("foot", N_UNIT.times(s.fold_units), None, "sinks", d=foot, g="vbn", **nmos)
    c.matched("ncas", s.n_cascode, None, "cascodes", d=out, g="vnc", s=foot, b="vss")
    c.matched("pcas", s.p_cascode, None, "cascodes", d=out, g="vpc", s=fold, b="vdd")
    c.matched("top", P_UNIT.times(s.top_units), None, "sources", d=fold, g="vbp", **pmos)
    c.matched(
        "steer", STEERED_UNIT.times(s.steered_units), None, "sources", d=fold, g="vfb", **pmos
    )
    c.sensitive |= {"inp", "inn", "foldp", "foldn", "bp", "bn"}
    return c


def second_stage(s: SecondStage) -> Circuit:
    """Common source. Its drivers are bias units, which puts its inputs' common mode at vbn."""
    c = Circuit("inp inn outp outn vbp vdd vss", _SECOND_STAGE)
    out = "outp outn"
    c.matched("driver", N_UNIT.times(s.units), None, "core", d=out, g="inn inp", s="vss", b="vss")
    c.matched("load", P_UNIT.times(s.units), None, "core", d=out, g="vbp", s="vdd", b="vdd")
    c.matched("miller", s.miller, None, "miller", top="inn inp", bottom=out)
    if s.neutral:
        c.matched("neutral", s.neutral, None, "miller", top="inp inn", bottom=out)
    return c


def common_mode_feedback(sense: Resistor, pair: Fet = _COMPARING) -> Circuit:
    """For two stages. Resistors sense linearly over the whole swing, which a pair cannot."""
    c = Circuit("outp outn vcm vfb vbn vdd vss", _COMMON_MODE)
    c.matched("sense", sense, a="outp outn", b="mean", sub="vss")
    _compare(c, STEERED_UNIT, "vfb", "spare", pair)
    return c


def tapped_common_mode_feedback(sense: Resistor, tap: Resistor) -> Circuit:
    """For one stage. `tapp` and `tapn` have the outputs' common mode and part of their signal."""
    c = Circuit("outp outn tapp tapn mean vcm vfb vbn vdd vss", _TAPPED_COMMON_MODE)
    c.matched("sense", sense, a="outp outn", b="tapp tapn", sub="vss")
    c.matched("tap", tap, a="tapp tapn", b="mean", sub="vss")
    _compare(c, P_UNIT, "spare", "vfb")
    return c


def comparator(steered: Fet) -> Circuit:
    """For one stage, whose outputs' `mean` is given."""
    c = Circuit("mean vcm vfb vbn vdd vss", _COMPARATOR)
    _compare(c, steered, "spare", "vfb")
    return c


def _compare(c: Circuit, steered: Fet, measured: str, wanted: str, pair: Fet = _COMPARING) -> None:
    c.add("tail", N_UNIT.times(COMMON_MODE_UNITS), d="common", g="vbn", s="vss", b="vss")
    for name, gate, drain in (("measured", "mean", measured), ("wanted", "vcm", wanted)):
        c.add(name, pair, d=drain, g=gate, s="common", b="vss")
        c.add(f"{name}_load", steered, d=drain, g=drain, s="vdd", b="vdd")
