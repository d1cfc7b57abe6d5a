"""Clocks that swing above the supply, and below ground."""

from biofe_layout.circuit.devices import Mim, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch

_DOUBLER = Sketch(
    "Clock doubler",
    """
    .      .         ck_charge:xy  ckb_charge:y  .            .
    .      ck_pass   .             .             ckb_pass:x   .
    @ck:x  .         ck_pump       ckb_pump      .            @ckb
    .      ck_clear  .             .             ckb_clear:x  .
    """,
    outputs="ck ckb",
)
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


def doubler(pump: Mim) -> Circuit:
    """`ck` follows `phase` at nearly twice its height, and keeps the dead time between phases."""
    c = Circuit("phase phaseb nck nckb ck ckb vdd vss", _DOUBLER)
    for out, phase, other in (("ck", "phase", "ckb"), ("ckb", "phaseb", "ck")):
        top, inverse = f"{out}_top", f"n{out}"
        c.add(f"{out}_pump", pump, top=top, bottom=phase)
        c.add(f"{out}_charge", fet("nfet_lvt", 1, 0.5), d=top, g=f"{other}_top", s="vdd", b="vss")
        c.add(f"{out}_pass", fet("pfet", 1, 0.35), d=out, g=inverse, s=top, b=top)
        c.add(f"{out}_clear", fet("nfet", 1, 0.35), d=out, g=inverse, s="vss", b="vss")
    return c


def level_shifter() -> Circuit:
    """`low` follows `ck` from `rail` upwards. Its charge comes from the clock, not the rail."""
    c = Circuit("ck ckb low lowb rail vdd", _SHIFTER)
    for b, other in (("", "b"), ("b", "")):
        c.add(f"lift{b}", Mim.of(300e-15), top=f"low{b}", bottom=f"ck{b}")
        clamp = c.add(
            f"clamp{b}", fet("nfet", 0.5, 0.5), d=f"low{b}", g=f"low{other}", s="rail", b="rail"
        )
        c.isolated[clamp] = "vdd"
    return c
