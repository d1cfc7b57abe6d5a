"""What brings the amplifier back after power-up, reset or an overload.

Any of them empties a timer. While it is empty and for a moment after, the gates are led to their
level, and the lower corner is high. For the rest of its time, that corner sinks. Were it to drop at
once, the input of that instant would stay as an offset, and a large signal would overload it again.
"""

from biofe_layout import Circuit, Sketch, fet

from .bias import NMOS, PMOS, TRICKLE, N, P, in_series
from .stages import DRIVER

FINGERS = 5
TRIP_RATIO = 7
"""The fingers that weigh against one on each tap. The output then trips it near 0.9 V, which leaves
room for 0.5 V of signal on the offset that a hold can leave."""
_WATCH, _PULL, _SWITCH = fet("nfet", 2, 2), fet("nfet_5v", 0.5, 1), fet("pfet", 0.42, 1)
# Once it has tripped, only these weigh against the taps. A signal in range must still release it.
_KEPT = 4
# A gate holds little until it inverts, so the timer's first part is short.
_TIMER_SERIES, _STORE, _STORES_PER_SECOND = 8, fet("nfet", 7, 10), 88
_DETECTOR = Sketch(
    "Overload detector",
    """
    .     .        feed   .        .        relax    flag  .
    .     .        .      .        .        .        .     @over
    @inp  watch_p  .      watch_n  kept:x   spare:x  sink  .
    .     .        tail   @inn     .        @mean:x  .     .
    """,
    inputs="inp inn mean join",
    outputs="over",
)
_LOOP_WATCH = Sketch(
    "Watch on the amplifier's loop",
    """
    .     .      | feed
    .     .      | @stuck
    @inp  upper  | .
    .     lower  | .
    """,
    mirror="x",
    outputs="stuck",
)
_GUARD = Sketch(
    "Guard against a collapsed common mode",
    """
    .      feed   .     .
    .      .      lift  @dead
    @mean  sense  .     .
    """,
    inputs="mean",
    outputs="dead",
)
_TIMER = Sketch(
    "Hold timer",
    """
    feed_0:h  feed_1:h  feed_2:h  feed_3:h  .     .          .         .      .         .
    feed_7:hx feed_6:hx feed_5:hx feed_4:hx .     early_feed join_up   .      late      .
    .         .         .         .         .     .          .         @joinb .         @hold
    by_reset  by_over   by_stuck  by_dead   store early      join_down .      late_sink .
    """,
    inputs="reset over stuck dead",
    outputs="join joinb hold elapsed",
    labelled="reset over stuck dead",
)


def detector() -> Circuit:
    """`over` rises if either input is about 70 mV above `mean`."""
    c = Circuit("inp inn mean join over vbn vbp vdd vss", _DETECTOR)
    common = {"s": "common", "b": "vss"}
    c.add("tail", N.times(2), d="common", g="vbn", **NMOS)
    c.matched("watch", _WATCH, None, "", d="calm", g="inp inn", **common)
    c.add("kept", _WATCH.times(_KEPT), d="vdd", g="mean", **common)
    c.add("spare", _WATCH.times(TRIP_RATIO - _KEPT), d="relaxed", g="mean", **common)
    c.add("relax", _SWITCH, d="relaxed", g="join", **PMOS)
    c.add("feed", P, d="calm", g="vbp", **PMOS)
    c.add("flag", fet("pfet_lvt", 0.42, 8), d="over", g="calm", **PMOS)
    c.add("sink", N, d="over", g="vbn", **NMOS)
    return c


def loop_watch() -> Circuit:
    """`stuck` rises if the first stage has turned either driver off. The amplifier is then no
    longer in control, and its output may be too weak to trip the detector."""
    c = Circuit("inp inn stuck vbp vdd vss", _LOOP_WATCH)
    c.add("feed", P, d="stuck", g="vbp", **PMOS)
    # Each side has two in series with their gates exchanged, so both inputs are loaded alike.
    c.matched("upper", DRIVER, d="stuck", g="inp inn", s="middlep middlen", b="vss")
    c.matched("lower", DRIVER, None, "", d="middlep middlen", g="inn inp", **NMOS)
    return c


def guard() -> Circuit:
    """Gates that are far too low turn the NMOS pair off, which takes the outputs to ground, where
    they would keep the gates low. So `mean` may not fall far, and `dead` says when it tries to."""
    c = Circuit("mean dead vbp vdd vss", _GUARD)
    c.add("feed", P, d="dead", g="vbp", **PMOS)
    c.add("sense", fet("nfet_5v", 2, 4), d="dead", g="mean", **NMOS)
    c.add("lift", fet("nfet_lvt", 1, 1), d="vdd", g="dead", s="mean", b="vss")
    return c


def timer(seconds: float) -> Circuit:
    """Its capacitor is empty at power-up, so the amplifier needs no reset."""
    c = Circuit("reset over stuck dead join joinb hold elapsed vbn vbp vdd vss", _TIMER)
    in_series(c, "feed", TRICKLE, _TIMER_SERIES, d="elapsed", g="vbp")
    store = _STORE.times(round(seconds * _STORES_PER_SECOND))
    c.add("store", store, d="channel", g="elapsed", **NMOS)
    for cause in ("reset", "over", "stuck", "dead"):
        c.add(f"by_{cause}", _PULL, d="elapsed", g=cause, **NMOS)
    c.add("early", fet("nfet", 1, 4), d="join", g="elapsed", **NMOS)
    c.add("early_feed", P, d="join", g="vbp", **PMOS)
    c.add("join_up", fet("pfet", 0.42, 8), d="joinb", g="join", **PMOS)
    c.add("join_down", fet("nfet", 0.42, 8), d="joinb", g="join", **NMOS)
    c.add("late", fet("pfet_lvt", 0.42, 4), d="hold", g="elapsed", **PMOS)
    c.add("late_sink", N, d="hold", g="vbn", **NMOS)
    return c
