"""Clocks that swing above the supply."""

from biofe_layout.circuit.devices import Fet, Mim, fet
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


def doubler(pump: Mim, clear: Fet, strength: int = 1) -> Circuit:
    """`ck` follows `phase` at nearly twice its height, and keeps the dead time between phases.

    `nck` is the inverse of `phase`. While it is high, `clear` holds `ck` at ground. A
    faster clock needs more `strength`, or the pumps do not recharge in time and the doubling stops.
    """
    c = Circuit("phase phaseb nck nckb ck ckb vdd vss", _DOUBLER)
    charge = fet("nfet_lvt", 1, 0.5, pump.m * strength)
    for out, phase, other in (("ck", "phase", "ckb"), ("ckb", "phaseb", "ck")):
        top, inverse = f"{out}_top", f"n{out}"
        c.add(f"{out}_pump", pump, top=top, bottom=phase)
        c.add(f"{out}_charge", charge, d=top, g=f"{other}_top", s="vdd", b="vss")
        c.add(
            f"{out}_pass", fet("pfet", 1, 0.35, pump.m * strength), d=out, g=inverse, s=top, b=top
        )
        c.add(f"{out}_clear", clear.times(pump.m), d=out, g=inverse, s="vss", b="vss")
    return c
