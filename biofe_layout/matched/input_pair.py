"""A differential pair with a common centroid."""

import math
from typing import Annotated, Literal

from biofe_layout.circuit.devices import Fet
from biofe_layout.circuit.netlist import Circuit, Matching
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.errors import SpecError
from biofe_layout.generator import (
    Design,
    Generator,
    Limits,
    Parameters,
    PinUse,
    described,
    drawable,
)
from biofe_layout.place.floorplan import Floorplan
from biofe_layout.prediction.physical import Figures, Physical
from biofe_layout.tech.devices import FETS
from biofe_layout.tech.process import RULES

_NARROWEST, _WIDEST = RULES["difftap.2"].value, 100.0
_VIA_CURRENT = 100e-6
_SKETCH = Sketch(
    "Matched pair",
    """
    @dp:x  .
    @inp   pair
    .      .     | @tail
    """,
    mirror="x",
    inputs="inp inn",
    outputs="dp dn",
)


class InputPair(Parameters):
    device: Literal["nfet", "nfet_lvt", "pfet", "pfet_lvt"] = described("nfet_lvt", "transistor")
    width: Annotated[float, Limits(_NARROWEST, 2000, "um")] = described(
        30, f"of each transistor; a finger is {_NARROWEST} to {_WIDEST:g} um wide"
    )
    length: Annotated[float, Limits(0.15, 20, "um")] = described(
        0.7, "0.35 um or more for pfet_lvt"
    )
    fingers: Annotated[int, Limits(1, 400, whole=True)] = described(8, "of each transistor")
    pattern: Literal["common_centroid", "interdigitated"] = described(
        "common_centroid",
        "rows swapped in turn, or ABBA along each row, for a multiple of 4 fingers",
    )
    dummies: Annotated[int, Limits(0, 4, whole=True)] = described(1, "at each end of each row")
    guard_ring: bool = described(True, "taps on all four sides of each row, rather than two")
    deep_nwell: bool = described(False, "a separate body for each NMOS")
    current: Annotated[float, Limits(1e-9, 1e-2, "A")] = described(
        700e-9, "in the tail; used only for the figures"
    )


def _finger(p: InputPair, notes: list[str]) -> Fet:
    kind, width = FETS[p.device], p.width / p.fingers
    if not _NARROWEST - 1e-9 <= width <= _WIDEST:
        fewest, most = math.ceil(p.width / _WIDEST), int(p.width / _NARROWEST + 1e-9)
        raise SpecError(
            f"fingers: a width of {p.width:g} um in {p.fingers} gives fingers of {width:.3g} um. "
            f"Allowed: {_NARROWEST} to {_WIDEST:g} um, which is {fewest} to {most} fingers."
        )
    if p.length < kind.min_length:
        raise SpecError(
            f"length: {p.length:g} um is too short for {p.device}. "
            f"Allowed: {kind.min_length} to 20 um."
        )
    if p.deep_nwell and kind.polarity == "p":
        raise SpecError(
            f"deep_nwell: {p.device} has an n-well already. Allowed with: nfet, nfet_lvt."
        )
    if p.pattern == "interdigitated" and p.fingers % 4:
        raise SpecError(
            f"fingers: {p.fingers} cannot share a centroid in one row. "
            "Allowed: a multiple of 4, or any number with pattern: common_centroid."
        )
    if p.current > _VIA_CURRENT:
        notes.append("The pins are single wires with single vias: widen them for this current.")
    if p.fingers % 2:
        notes.append("With an odd number of fingers the centroids cannot coincide.")
    w, l = drawable("Each finger's width", width, notes), drawable("The length", p.length, notes)
    return Fet(p.device, w, l, p.fingers)


def design(p: InputPair) -> Design:
    notes: list[str] = []
    size = _finger(p, notes)
    if p.deep_nwell:
        body, wells = "bp bn", "vdd bp bn"
    else:
        body, wells = ("vdd", "vdd") if FETS[p.device].polarity == "p" else ("vss", "")
    c = Circuit(f"inp inn dp dn tail vss {wells}", _SKETCH)
    matching = Matching(p.pattern, p.dummies, p.guard_ring, "vdd" if p.deep_nwell else None)
    pair = c.matched("pair", size, matching, d="dp dn", g="inp inn", s="tail", b=body)

    def figures(physical: Physical) -> Figures:
        bias = size.at_current(p.current / 2)
        return {
            "offset_sigma_v": FETS[p.device].vth_mismatch * math.sqrt(2 / size.gate_area_um2),
            "gm_s": bias.gm,
            "noise_density_v_rthz": math.sqrt(2 * bias.thermal) / bias.gm,
            "flicker_corner_hz": (bias.flicker / bias.thermal) ** (1 / bias.flicker_slope),
            "gate_capacitance_f": bias.cgg + physical.total("inp"),
            "centroid_error_um": physical.centroid_error(pair),
        }

    pins = Floorplan(
        pins={"inp": "bottom", "dp": "top", "tail": "bottom", "bp": "left"}, ring=bool(wells)
    )
    return Design(c, pins, figures, notes)


_PINS = {
    "in[pn]": PinUse("analog", "Gate"),
    "d[pn]": PinUse("analog", "Drain"),
    "tail": PinUse("analog", "The common source"),
    "b[pn]": PinUse("analog", "Body; keep it below vdd, which biases the deep n-well"),
}
GENERATOR = Generator("input_pair", "Matched differential pair", InputPair, design, _PINS)
