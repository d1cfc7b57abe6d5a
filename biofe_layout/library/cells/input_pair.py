"""A differential pair with a common centroid."""

import math
from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import model_validator

from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.analysis.models.conditions import TYPICAL
from biofe_layout.analysis.models.small_signal import DRAIN_BIAS, at_current, current_range
from biofe_layout.circuit.constraints import Matching
from biofe_layout.circuit.devices import Fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.errors import SpecError
from biofe_layout.layout.place.floorplan import Floorplan
from biofe_layout.library.freedom import Chosen, Freedom
from biofe_layout.library.generator import Design, Generator, PinUse
from biofe_layout.library.parameters import Limits, Parameters, described, drawable
from biofe_layout.process.devices import FETS
from biofe_layout.process.technology import RULES, VIA_CURRENT
from biofe_layout.process.units import format_limit, format_quantity

_NARROWEST, _WIDEST = RULES["difftap.2"].value, 100.0
_WIDTH, _ANY_COUNT = Limits(_NARROWEST, 2000, "um"), Limits(-math.inf, math.inf, whole=True)
_USUAL_WIDTH, _USUAL_FINGERS, _MOST_FINGERS = 30, 8, 400
_CURRENT = Limits(1e-9, VIA_CURRENT, "A")
_HIGHEST_GATE = 1.8
_SKETCH = Sketch(
    "Matched pair",
    """
    @dp:x  .
    @inp   pair
    .      .     | @tail
    """,
    mirror="x",
    outputs="dp dn",
)


class InputPair(Parameters):
    device: Literal["nfet", "nfet_lvt", "pfet", "pfet_lvt"] = described("nfet_lvt", "transistor")
    width: Annotated[float, _WIDTH] = described(
        _USUAL_WIDTH, f"of each transistor; a finger is {_NARROWEST} to {_WIDEST:g} um wide"
    )
    length: Annotated[float, Limits(0.15, 20, "um")] = described(
        0.7, "0.35 um or more for pfet_lvt"
    )
    fingers: Annotated[int, Limits(1, _MOST_FINGERS, whole=True)] = described(
        _USUAL_FINGERS, "of each transistor; if not given, the nearest count that the width allows"
    )
    pattern: Literal["common_centroid", "interdigitated"] = described(
        "common_centroid",
        "rows swapped in turn, or ABBA along each row, for a multiple of 4 fingers",
    )
    dummies: Annotated[int, Limits(0, 4, whole=True)] = described(1, "at each end of each row")
    guard_ring: bool = described(True, "taps on all four sides of each row, rather than two")
    deep_nwell: bool = described(False, "a separate body for each NMOS")
    current: Annotated[float, _CURRENT] = described(
        700e-9, "in the tail; the most is what a via carries, or less in a small pair"
    )

    @model_validator(mode="before")
    @classmethod
    def _with_fingers(cls, given: dict[str, Any]) -> dict[str, Any]:
        # What cannot be read is refused later, under its own name.
        with suppress(ValueError):
            width, pattern = _WIDTH.read(given.get("width", _USUAL_WIDTH)), given.get("pattern")
            counts = _finger_counts(width, pattern)
            if "fingers" in given:
                _require_fingers(_ANY_COUNT.read(given["fingers"]), width, counts)
            elif _USUAL_FINGERS not in counts:
                return given | {"fingers": min(counts, key=lambda n: abs(n - _USUAL_FINGERS))}
        return given


def _finger_counts(width: float, pattern: object) -> range:
    step = 4 if pattern == "interdigitated" else 1
    most = min(_MOST_FINGERS, int(width / _NARROWEST + 1e-9))
    if most < step:
        raise SpecError(
            f"width: {width:g} um is too narrow for {step} interdigitated fingers. "
            f"Allowed: {step * _NARROWEST:g} um or more, or any with pattern: common_centroid."
        )
    return range(step * math.ceil(width / _WIDEST / step), most + 1, step)


def _require_fingers(fingers: float, width: float, counts: range) -> None:
    if fingers in counts:
        return
    cause = f"do not suit a width of {width:g} um, as a finger is {_NARROWEST} to {_WIDEST:g} um"
    if fingers > _MOST_FINGERS:
        cause = "are too many"
    elif fingers % counts.step:
        cause = "cannot share a centroid in one row; they can with pattern: common_centroid"
    steps = f", and a multiple of {counts.step}" * (counts.step > 1)
    raise SpecError(
        f"fingers: {fingers} {cause}. Allowed: {counts[0]} to {counts[-1]} fingers{steps}."
    )


def tail_currents(size: Fet) -> tuple[float, float]:
    """The least and the most that a pair of these carries."""
    least, most = current_range(size.times(2), _HIGHEST_GATE)
    return max(least, _CURRENT.low), min(most, _CURRENT.high)


def _require_current(current: float, size: Fet) -> None:
    least, most = tail_currents(size)
    if least <= current <= most:
        return
    cause = (
        f"is more than this pair can carry in saturation, with {DRAIN_BIAS} V on its drains. "
        "A wider or shorter pair carries more"
    )
    if current < least:
        cause = "is less than this pair leaks when it is off. A narrower or longer pair leaks less"
    low, high = format_limit(least, "A", is_upper=False), format_limit(most, "A", is_upper=True)
    raise SpecError(f"current: {format_quantity(current, 'A')} {cause}. Allowed: {low} to {high}.")


def finger(p: InputPair, notes: list[str]) -> Fet:
    kind, width = FETS[p.device], p.width / p.fingers
    if p.length < kind.min_length:
        raise SpecError(
            f"length: {p.length:g} um is too short for {p.device}. "
            f"Allowed: {kind.min_length} to 20 um."
        )
    if p.deep_nwell and kind.polarity == "p":
        raise SpecError(
            f"deep_nwell: {p.device} has an n-well already. Allowed with: nfet, nfet_lvt."
        )
    if p.fingers % 2:
        notes.append("With an odd number of fingers the centroids cannot coincide.")
    w, l = drawable("Each finger's width", width, notes), drawable("The length", p.length, notes)
    return Fet(p.device, w, l, p.fingers)


def design(p: InputPair) -> Design:
    notes: list[str] = []
    size = finger(p, notes)
    _require_current(p.current, size)
    if p.deep_nwell:
        body, wells = "bp bn", "vdd bp bn"
    else:
        body, wells = ("vdd", "vdd") if FETS[p.device].polarity == "p" else ("vss", "")
    c = Circuit(f"inp inn dp dn tail vss {wells}", _SKETCH)
    matching = Matching(p.pattern, p.dummies, p.guard_ring)
    pair = c.matched("pair", size, matching, d="dp dn", g="inp inn", s="tail", b=body)

    def figures(physical: Physical) -> Figures:
        bias = at_current(size, p.current / 2)
        # Some PMOS models give less than shot noise, which no transistor can.
        thermal = max(bias.thermal, 2 * TYPICAL.kt * (bias.gm + bias.gmb + bias.gds))
        return {
            "offset_sigma_v": FETS[p.device].vth_mismatch * math.sqrt(2 / size.gate_area_um2),
            "gm_s": bias.gm,
            "noise_density_v_rthz": math.sqrt(2 * thermal) / bias.gm,
            "flicker_corner_hz": (bias.flicker / thermal) ** (1 / bias.flicker_slope),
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


_FINGER_UM, _MOST_FINGERS = 5.0, 400


def _fingers(p: Chosen) -> Chosen:
    step = 4 if p["pattern"] == "interdigitated" else 2
    return {"fingers": min(_MOST_FINGERS, step * math.ceil(p["width"] / _FINGER_UM / step))}


_FREEDOM = Freedom(
    ("width", "length", "current"),
    {"area": "area_um2", "power": "current", "noise": "noise_density_v_rthz"},
    derived=_fingers,
)
GENERATOR = Generator(
    "input_pair", "Matched differential pair", InputPair, design, _PINS, freedom=_FREEDOM
)
