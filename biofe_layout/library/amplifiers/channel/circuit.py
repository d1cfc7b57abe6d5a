"""The channel's netlist."""

from biofe_layout import Circuit, Matching, Mim, Sketch, between

from . import bias, dc_path, recovery, stages
from .sizing import Sizes

_MILLER = Mim.of(2e-12)
_SKETCH = Sketch(
    "Capacitively coupled channel",
    """
    .     .        .  dc:x   .       .           .         tap:x     .       .
    .     .        .  c_fb:h .       .           .         .         .       .
    @inp  c_in:hx  .  first  second  r_filter:h  c_filter  follower  .       @outp
    .     .        .  .      .       .           .         .         .       .
    .     bias     .  timer  guard   detector    watch     .         .       .
    """,
    inputs="inp inn reset",
    labelled="mean join joinb hold elapsed over stuck dead",
)


def channel(s: Sizes, has_bias: bool = True) -> Circuit:
    """Without its own bias, `vbn` and `vbp` are pins."""
    c = Circuit("inp inn outp outn vdd vss reset" + " vbn vbp" * (not has_bias), _SKETCH)
    gates, filtered = "gp gn", "fp fn"
    c.matched("c_in", s.c_in, Matching(), "c_in", top=gates, bottom="inp inn")
    c.include("first", stages.first(s.n_pair, s.p_pair, s.feet), **between("g", "o"))
    c.include("second", stages.second(s.strength, s.miller), **between("o", "x"))
    c.matched("c_fb", s.c_feedback, None, "c_fb", top=gates, bottom="xn xp")
    # After a gain of 100 a plain resistor adds no noise, and the loop needs no large capacitor.
    c.matched("r_filter", s.r_filter, None, "r_filter", a="xp xn", b=filtered, sub="vss")
    c.matched("c_filter", s.c_filter, None, "c_filter", d="drainp drainn", g=filtered, **bias.NMOS)
    if s.is_filter_beneath:
        c.beneath = {f"c_in_{side}": f"c_filter_{side}" for side in "pn"}
    followers = stages.followers(1, stages.FOLLOWER_FINGERS - 1, _MILLER)
    c.include("follower", followers, **between("f", "out"))

    c.include("tap", dc_path.divider(), **between("out", "tap"))
    c.include("dc", dc_path.resistors(s.tuning), inp="tapn", inn="tapp", outp="gp", outn="gn")
    c.include("detector", recovery.detector(), inp="tapp", inn="tapn")
    c.include("watch", recovery.loop_watch(), inp="op", inn="on")
    c.include("guard", recovery.guard())
    c.include("timer", recovery.timer(s.hold_seconds))
    if has_bias:
        c.include("bias", bias.bias(s.r_bias))
    # A femtofarad from these to the gates would move the gain by 0.03 dB.
    c.noisy |= {"xp", "xn", "outp", "outn", "fp", "fn"}
    return c
