"""A StrongARM comparator with a latch on its outputs."""

import math
from dataclasses import replace
from typing import Annotated

from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.analysis.models.conditions import TYPICAL
from biofe_layout.analysis.models.small_signal import at_current, on_conductance
from biofe_layout.circuit.devices import Fet, fet
from biofe_layout.layout.place.floorplan import Floorplan, Slice, downwards, outwards
from biofe_layout.library.blocks import strongarm
from biofe_layout.library.converters import trials
from biofe_layout.library.converters.trials import SUPPLY
from biofe_layout.library.freedom import AREA_OR_NOISE, Freedom
from biofe_layout.library.generator import Design, Generator, PinUse
from biofe_layout.library.parameters import Limits, Parameters, described
from biofe_layout.process.devices import FETS

_FINGER_UM = 6


class Comparator(Parameters):
    width: Annotated[float, Limits(12, 240, "um")] = described(
        48, "of each input transistor; more lowers the offset, and kicks the inputs harder"
    )
    length: Annotated[float, Limits(0.3, 2, "um")] = described(0.5, "of the same")


def arrangement(block: str = "") -> Slice:
    """For a floorplan, with its inputs at the bottom. `block` ends in a dot."""
    out, latch, load, pair, tail = (
        block + name for name in ("out", "latch", "load", "pair", "tail")
    )
    return downwards(out, latch, outwards(pair, downwards(load, tail)))


def figures(pair: Fet, physical: Physical, tail: Fet = strongarm.TAIL) -> Figures:
    """The pair integrates on its drains until they have fallen by the latch's threshold."""
    current = (
        on_conductance(tail, 0, SUPPLY, SUPPLY) * (SUPPLY / 2 - at_current(pair, 1e-5).vgs) / 2
    )
    fall, bias = at_current(strongarm.CROSS_N, current).vgs, at_current(pair, current)
    gain, farads = fall * bias.gm / current, strongarm.LOAD.capacitance + physical.total("xp")
    own, latch = (
        FETS[size.kind].vth_mismatch * math.sqrt(2 / size.gate_area_um2)
        for size in (pair, strongarm.CROSS_N)
    )
    # Shot noise on the charge that each drain loses.
    noise = math.sqrt(2 * TYPICAL.kt / TYPICAL.thermal_voltage * fall / farads) / gain
    return {
        "offset_sigma_v": math.hypot(own, latch / gain),
        "noise_rms_v": noise,
        "preamplifier_gain": gain,
    }


def design(p: Comparator) -> Design:
    fingers = 2 * math.ceil(p.width / _FINGER_UM / 2)
    pair = fet("nfet_lvt", p.width / fingers, p.length, fingers)
    plan = Floorplan(
        arrangement(), pins={"inp": "bottom", "q": "top", "high": "top", "strobe": "top"}
    )
    drawn = f"The pair is {fingers} fingers of {pair.w / 1000:g} by {pair.l / 1000:g} um."
    return Design(
        strongarm.comparator(pair, latched=True),
        replace(plan, ring=True),
        lambda physical: figures(pair, physical),
        [drawn],
    )


_PINS = {
    "in[pn]": PinUse("analog", "Input, near half the supply of 1.8 V"),
    "strobe": PinUse("digital", "It decides as this rises, and recovers while it is low"),
    "high|low": PinUse("output", "During the strobe, high rises if inp is the higher"),
    "qb?": PinUse("output", "The last answer, and its inverse"),
}
_FREEDOM = Freedom(("width", "length"), AREA_OR_NOISE)
GENERATOR = Generator(
    "comparator",
    "StrongARM comparator",
    Comparator,
    design,
    _PINS,
    trial=trials.of_comparator,
    freedom=_FREEDOM,
)
