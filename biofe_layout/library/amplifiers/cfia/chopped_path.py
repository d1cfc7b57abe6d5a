"""The slow path of a multipath amplifier, and its ripple loop. Currents are in microamp units."""

from biofe_layout.circuit.constraints import Matching
from biofe_layout.circuit.devices import Fet, Mim, Resistor, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch

from . import bias as ua

# On each side.
FOLD_UNITS, TRIM_UNITS, INTEGRATOR_UNITS, LINK_UNITS = 6, 2, 8, 1
_INTEGRATOR_FOLD, _BUFFER_FOLD = 2, 1
UNITS = 2 * (FOLD_UNITS + TRIM_UNITS + INTEGRATOR_UNITS + LINK_UNITS)
UNITS += 2 * (_INTEGRATOR_FOLD + _BUFFER_FOLD + 2)
"""Without the two chopped pairs."""
LINK = fet("nfet_lvt", 6, 1)
_QUAD = Matching(dummies=1)
_FRONT = Sketch(
    "Slow path: Gm21, Gm22, and the ripple loop's Gm6",
    """
    .        drop_top  .   .     .     .              .       .
    .        top     .     .     .     .              .       .
    .        pcas    .     .     .     .              .       .
    @outp:x  .       @inp  pair  @fbp  feedback       @trimp  trim
    .        ncas    .     .     .     .              .       .
    .        sink    .     tail  .     feedback_tail  .       third_tail
    .        triode  .     .     .     .              .       .
    """,
    mirror="x",
    outline="amplifier",
    inputs="inp inn fbp fbn",
    wired="trimp trimn heldp heldn",
)
_BOOSTED = """
    .        top     .        .      .     tail
    .        pcas    .        feed   .     .
    @outp:x  .       .        .      @inn  pair
    .        ncas:x  calm     boost  .     .
    .        sink    .        .      .     .
    .        triode  .        .      .     .
"""
_LINK = Sketch(
    "Gm4: from the integrator into the fast path",
    """
    .     @outp  .
    @inn  pair   .
    .     .      set:h
    .     tail   .
    .     tail1  .
    """,
    mirror="x",
    outline="amplifier",
)


def front(pair: Fet, units: int) -> Circuit:
    """`outp` follows `inp` less `fbp`, and falls as `trimn` does. Its common mode is sensed on
    `heldp` and `heldn`, behind the chopper."""
    pins = "inp inn fbp fbn outp outn trimp trimn heldp heldn vsq vsr vqc vnc vdd vss"
    c, fold, out, low = Circuit(pins, _FRONT), "foldp foldn", "outp outn", "lowp lown"
    c.matched("pair", pair, _QUAD, "pair", d=fold, g="inn inp", s="tail", b="vss")
    c.matched("feedback", pair, _QUAD, "feedback", d=fold, g="fbp fbn", s="other", b="vss")
    trim = fet("nfet_lvt", 3, 4)
    c.matched("trim", trim, None, "cascodes", d=fold, g="trimn trimp", s="third", b="vss")
    drawn = {"tail": (units, "tail"), "feedback_tail": (units, "other")}
    drawn |= {"third_tail": (TRIM_UNITS, "third"), "sink": (FOLD_UNITS, low)}
    ua.regulated_sinks(c, drawn, "heldp heldn")
    ua.quiet_sources(c, "top", sum(count for count, _ in drawn.values()), fold)
    p_cascode, n_cascode = (size.times(FOLD_UNITS // 2) for size in (ua.P_CASCODE, ua.N_CASCODE))
    c.matched("pcas", p_cascode, None, "cascodes", d=out, g="vqc", s=fold, b="vdd")
    c.matched("ncas", n_cascode, None, "cascodes", d=out, g="vnc", s=low, b="vss")
    c.sensitive |= {"foldp", "foldn"}
    return c


def _boosted(title: str, pins: str, fold: str, units: int, more: int, held: str) -> Circuit:
    """A cascode from the `fold`, which a common-source stage holds still."""
    ends = {"inputs": "inp inn", "outputs": "outp outn", "wired": pins}
    sketch = Sketch(title, _BOOSTED, mirror="x", outline="amplifier", **ends)
    c = Circuit(f"inp inn outp outn {pins} vsp vsr vpc vdd vss", sketch)
    out, high, gate = "outp outn", "highp highn", "gatep gaten"
    ua.sources(c, "top", units, high, "core")
    c.matched("pcas", ua.P_CASCODE.times(units), None, "core", d=out, g="vpc", s=high, b="vdd")
    c.matched("ncas", ua.N_CASCODE.times(units), None, "core", d=out, g=gate, s=fold, b="vss")
    ua.sources(c, "feed", 1, gate, "core")
    c.matched("boost", fet("nfet_lvt", 4, 1), None, "core", d=gate, g=fold, s="vss", b="vss")
    c.matched("calm", Mim.of(0.6e-12), None, "core", top=gate, bottom="vss")
    ua.regulated_sinks(c, {"sink": (units + more, fold)}, held)
    return c


def integrator() -> Circuit:
    """Its amplifier."""
    fold, title = "foldp foldn", "Gm3: the integrator's gain-boosted amplifier"
    c = _boosted(title, "", fold, _INTEGRATOR_FOLD, INTEGRATOR_UNITS, "outp outn")
    pair = fet("pfet_lvt", 16, 2, 12)
    c.matched("pair", pair, _QUAD, "pair", d=fold, g="inn inp", s="tail", b="vdd")
    ua.sources(c, "tail", INTEGRATOR_UNITS, "tail", "core")
    return c


def current_buffer() -> Circuit:
    """A current into `inp` leaves by `outp`. Its common mode is sensed behind the chopper."""
    title = "Ripple loop: gain-boosted current buffer"
    return _boosted(title, "heldp heldn", "inp inn", _BUFFER_FOLD, 0, "heldp heldn")


def link(resistor: Resistor) -> Circuit:
    """`outp` draws less as `inp` rises. Resistors keep it linear over the integrator's swing."""
    c = Circuit("inp inn outp outn vsn vss", _LINK)
    c.matched("pair", LINK, d="outp outn", g="inn inp", s="lowp lown", b="vss")
    c.matched("set", resistor, a="lowp lown", b="middle", sub="vss")
    ua.sinks(c, "tail", LINK_UNITS, "lowp lown", "", depth=2)
    return c
