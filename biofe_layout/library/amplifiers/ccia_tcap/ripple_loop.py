"""The ripple loop's auto-zeroed integrator."""

from biofe_layout.analysis.models.small_signal import at_current, at_voltage
from biofe_layout.circuit.devices import Mim, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.library.blocks.bias import P_UNIT

SWITCH = fet("nfet_lvt", 0.42, 0.5)
# A longer tail lifts the pair out of saturation, which costs CMRR. A larger one is switched with
# the output, and leaks the integrator's charge.
_TAIL = fet("nfet_lvt", 0.42, 4)
# With the tail, it sets the level of the switches. A standard threshold would leave them too little
# drive on a low supply, and their lag would make the common mode ring.
_PAIR = fet("nfet_lvt", 4, 3, 2)
_MEMORY, _MEMORY_CLOCK = 3.5e-12, 10e3
# More current cuts more ripple, but passes more of the chopped signal to the output.
_LOAD, _LOAD_STACK = fet("pfet_lvt", 0.42, 13), 3
_SKETCH = Sketch(
    "Ripple loop: auto-zeroed integrator",
    """
    .     .         .       .         .          load0    .         .         .
    .     .         .       .         .          load1    .         .         .
    .     .         .       .         .          load2    .         .         .
    .     .         .       .         .          .        hold:h    .         @outp
    .     .         .       .         close:hx   cascode  clear     ground    across
    @inp  sample:h  .       store:hx  .          pair     .         .         .
    .     .         zero    .         .          tail     .         .         .
    """,
    mirror="x",
)


def integrator_current(unit_current: float) -> float:
    """Of both sides."""
    return 2 * at_voltage(_LOAD, at_current(P_UNIT, unit_current).vgs).id / _LOAD_STACK


def integrator(f_chop: float) -> Circuit:
    """An inverting Gm-C integrator of a few nanoamps.

    In `az` it stores its own offset. In `run` it integrates for one whole chopping period, over
    which the chopped signal sums to nothing.
    """
    c = Circuit("inp inn outp outn az run reset vbn vbp vnc vdd vss", _SKETCH)
    plate, gate, drain, out = "platep platen", "gatep gaten", "drainp drainn", "outp outn"
    for name, d, clock, s in (
        ("sample", plate, "run", "inp inn"),
        ("zero", plate, "az", "vbn"),
        ("close", gate, "az", drain),
        ("hold", out, "run", drain),
        ("clear", out, "reset", "vbn"),
    ):
        c.matched(name, SWITCH, None, "switches", d=d, g=clock, s=s, b="vss")
    c.matched("store", Mim.of(1.1e-12), None, "store", top=gate, bottom=plate)

    c.matched("pair", _PAIR, None, "core", d="lowp lown", g=gate, s="tail", b="vss")
    # The ripple falls by about this stage's gain, hence the cascode.
    c.matched("cascode", fet("nfet", 2, 1), None, "core", d=drain, g="vnc", s="lowp lown", b="vss")
    # With the outputs as its gates, the tail holds their common mode a little under vbn.
    c.matched("tail", _TAIL, None, "core", d="tail", g=drain, s="vss", b="vss")
    stack = ["vdd", *(f"load{k}p load{k}n" for k in range(1, _LOAD_STACK)), drain]
    for k in range(_LOAD_STACK):
        c.matched(f"load{k}", _LOAD, None, "core", d=stack[k + 1], g="vbp", s=stack[k], b="vdd")

    # On a slower clock it would integrate more of the signal in each period.
    memory = _MEMORY * max(1, _MEMORY_CLOCK / f_chop)
    # A capacitor between the sides needs a quarter of the area of two to ground.
    c.matched("across", Mim.of(memory), None, "memory", top=out, bottom="outn outp")
    c.matched("ground", Mim.of(0.4e-12), None, "store", top=out, bottom="vss")
    c.sensitive |= {"gatep", "gaten"}
    # A femtofarad from a drain to its gate would set the gain in place of the cascode.
    c.noisy |= {"drainp", "drainn"}
    return c
