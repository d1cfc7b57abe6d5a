"""Four switches that swap a differential signal with each half of the clock."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal

from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.analysis.models.small_signal import at_voltage, on_conductance
from biofe_layout.circuit.devices import Fet, Mim, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.errors import SpecError
from biofe_layout.layout.geometry.shapes import snap
from biofe_layout.layout.place.floorplan import Floorplan
from biofe_layout.library.blocks.clock_doubler import doubler
from biofe_layout.library.freedom import Freedom
from biofe_layout.library.generator import Design, Generator, PinUse
from biofe_layout.library.parameters import Limits, Parameters, described, drawable
from biofe_layout.process.devices import FETS, RATED_VOLTAGE
from biofe_layout.process.technology import NM_PER_UM, RULES, rule, to_grid

_WIDEST_FINGER = 5.0
# It must conduct on the lowest supply.
_BOOST_SWITCH = fet("nfet_lvt", 1, 0.5)
_BRIDGE = Sketch(
    "Chopper",
    """
    .     straight_nmos_dummy_in:h  straight_nmos:h  straight_nmos_dummy_out:h  .
    @inp  straight_pmos_dummy_in:hy straight_pmos:hy straight_pmos_dummy_out:hy @outp
    .     crossed_nmos_dummy_in:h   crossed_nmos:h   crossed_nmos_dummy_out:h   .
    .     crossed_pmos_dummy_in:hy  crossed_pmos:hy  crossed_pmos_dummy_out:hy  .
    """,
    mirror="y",
    outline="chopper",
)
_CELL = Sketch(
    "Chopper cell",
    """
    @inp  bridge   @outp
    .     booster  .
    """,
)


class Chopper(Parameters):
    style: Literal["nmos", "cmos", "boosted"] = described(
        "cmos", "NMOS switches, transmission gates, or NMOS on a doubled clock"
    )
    width: Annotated[float, Limits(RULES["difftap.2"].value, 200, "um")] = described(
        2, "of each switch"
    )
    length: Annotated[float, Limits(0.15, 5, "um")] = described(0.5, "of each switch")
    dummy_switches: bool = described(True, "half-size devices that take up the switches' charge")
    supply: Annotated[float, Limits(0.6, 1.8, "V")] = described(
        0.95, f"used only for the figures; boosted allows at most {RATED_VOLTAGE / 2:g} V"
    )


def _is_nmos(size: Fet) -> bool:
    return FETS[size.kind].polarity == "n"


def bridge(
    switches: Sequence[Fet], dummies: Sequence[Fet] = (), dead_time: bool = False
) -> Circuit:
    """`ck` high joins inp to outp. Each side of the mirror has one switch on either clock.

    Clocks with a `dead_time` are not each other's inverse, so the PMOS take `nck` and `nckb`.
    """
    inverse = ("nck", "nckb") if dead_time else ("ckb", "ck")
    c = Circuit(f"inp inn outp outn ck ckb {'nck nckb' * dead_time} vdd vss", _BRIDGE)
    for name, out, clocks in (
        ("straight", "outp outn", ("ck", inverse[0])),
        ("crossed", "outn outp", ("ckb", inverse[1])),
    ):
        for sizes, is_dummy in ((switches, False), (dummies, True)):
            for size in sizes:
                body = "vss" if _is_nmos(size) else "vdd"
                gate = clocks[_is_nmos(size) == is_dummy]
                stem = f"{name}_{FETS[size.kind].polarity}mos"
                if not is_dummy:
                    c.matched(stem, size, d=out, g=gate, s="inp inn", b=body)
                    continue
                for end, nets in (("in", "inp inn"), ("out", out)):
                    c.matched(f"{stem}_dummy_{end}", size, d=nets, g=gate, s=nets, b=body)
    c.clocks |= {"ck", "ckb", *inverse}
    return c


def on_resistance(switches: Sequence[Fet], level: float, supply: float, high: float) -> float:
    """Of one closed switch that passes `level`; `high` is the top of the NMOS clock."""
    gates = [high if _is_nmos(size) else 0.0 for size in switches]
    return 1 / sum(
        on_conductance(s, level, g, supply) for s, g in zip(switches, gates, strict=True)
    )


def _halves(switches: Sequence[Fet]) -> list[Fet]:
    """None if one cannot be halved: a whole switch would inject as much as it cancels."""
    found = [
        replace(size, m=size.m // 2) if size.m > 1 else replace(size, l=snap(size.l / 2))
        for size in switches
    ]
    return found if all(size.l >= to_grid(FETS[size.kind].min_length) for size in found) else []


def design(p: Chopper) -> Design:
    notes: list[str] = []
    boosted = p.style == "boosted"
    if boosted and 2 * p.supply > RATED_VOLTAGE:
        raise SpecError(
            f"supply: doubled, {p.supply:g} V exceeds the {RATED_VOLTAGE} V that the gates stand. "
            f"Allowed with style boosted: 0.6 to {RATED_VOLTAGE / 2:g} V."
        )
    if boosted:
        notes.append(
            f"The clock is doubled: never run this cell on more than {RATED_VOLTAGE / 2:g} V."
        )
    # An even number of fingers makes a dummy exactly half a switch.
    splits = p.width * NM_PER_UM >= 2 * rule("difftap.2")
    fingers = 2 * math.ceil(p.width / _WIDEST_FINGER / 2) if splits else 1
    w = drawable("Each finger's width", p.width / fingers, notes)
    l = drawable("The length", p.length, notes)
    switches = [Fet("nfet_lvt", w, l, fingers)]
    if p.style == "cmos":
        long_enough = p.length >= FETS["pfet_lvt"].min_length
        switches.append(Fet("pfet_lvt" if long_enough else "pfet", w, l, fingers))
        if not long_enough:
            notes.append("The PMOS switches are pfet: pfet_lvt cannot be drawn this short.")
    dummies = _halves(switches) if p.dummy_switches else []
    if p.dummy_switches and not dummies:
        notes.append("There are no dummy switches: half a switch is too small to draw.")

    c = Circuit("inp inn outp outn ck ckb vdd vss", _CELL)
    gate_load = sum(at_voltage(size, p.supply).cgg for size in (*switches, *dummies, *dummies)) * 2
    pump = Mim.of(max(300e-15, 10 * gate_load))
    clocks = {"ck": "high", "ckb": "highb"} if boosted else {}
    c.include("bridge", bridge(switches, dummies), **clocks)
    if boosted:
        phases = {"phase": "ck", "phaseb": "ckb", "nck": "ckb", "nckb": "ck"}
        c.include("booster", doubler(pump, _BOOST_SWITCH), **phases, **clocks)

    def figures(physical: Physical) -> Figures:
        level, high = p.supply / 2, p.supply
        if boosted:
            strays = gate_load + physical.total("high") + physical.total("booster_ck_top")
            high *= 2 * pump.capacitance / (pump.capacitance + strays)

        def charge(size: Fet) -> float:
            """What a device gives up as its gate swings off, by the integral of its capacitance."""
            drive = high - level if _is_nmos(size) else level
            steps = [drive * (k + 0.5) / 20 for k in range(20)]
            held = sum(at_voltage(size, vgs).cgg for vgs in steps) * drive / 20
            return -held if _is_nmos(size) else held

        def skew(clock: str) -> float:
            return round(physical.between(clock, "outp") - physical.between(clock, "outn"), 21)

        def spread(size: Fet) -> float:
            sigma = FETS[size.kind].vth_mismatch / math.sqrt(size.gate_area_um2)
            return sigma * at_voltage(size, p.supply).cgg

        # Half of a switch's charge goes each way; a dummy takes all of its own from one side.
        injected = sum(map(charge, switches)) / 2 - sum(map(charge, dummies))
        # What cancels on paper still differs by the devices' threshold mismatch.
        mismatch = [*(spread(size) / 2 for size in switches), *map(spread, dummies)]
        return {
            "on_resistance_ohm": on_resistance(switches, level, p.supply, high),
            "charge_injection_c": math.hypot(injected, *mismatch),
            "switch_charge_c": abs(sum(map(charge, switches))) / 2,
            "clock_high_v": high,
            "clock_imbalance_f": max(abs(skew(clocks.get(ck, ck))) for ck in ("ck", "ckb")),
        }

    plan = Floorplan(pins={"inp": "bottom", "outp": "left", "ck": "top", "ckb": "top"}, ring=True)
    return Design(c, plan, figures, notes)


_PINS = {
    "in[pn]": PinUse("analog", "Input"),
    "out[pn]": PinUse("analog", "Output"),
    "ck": PinUse("digital", "High joins inp to outp"),
    "ckb": PinUse("digital", "The inverse of ck; high joins inp to outn"),
}
GENERATOR = Generator(
    "chopper", "Chopper switch bridge", Chopper, design, _PINS, freedom=Freedom(("width",))
)
