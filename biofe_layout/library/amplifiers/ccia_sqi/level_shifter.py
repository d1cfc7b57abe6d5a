"""Clocks that swing below ground."""

from biofe_layout.circuit.devices import Mim, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch

_SHIFTER = Sketch(
    "Level shifter",
    """
    @ck  lift:hx  @low:x   .       .  @lowb     liftb:h  @ckb:x
    .    .        clamp:x  .       .  clampb    .        .
    .    .        .        @rail   .  .         .        .
    """,
    inputs="ck ckb rail",
    outputs="low lowb",
)


def level_shifter() -> Circuit:
    """`low` follows `ck` from `rail` upwards. Its charge comes from the clock, not the rail."""
    c = Circuit("ck ckb low lowb rail vdd", _SHIFTER)
    for b, other in (("", "b"), ("b", "")):
        c.add(f"lift{b}", Mim.of(300e-15), top=f"low{b}", bottom=f"ck{b}")
        c.add(f"clamp{b}", fet("nfet", 0.5, 0.5), d=f"low{b}", g=f"low{other}", s="rail", b="rail")
    return c
