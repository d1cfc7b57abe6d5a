"""Resistors and MIM capacitors at a corner and a temperature. Sizes are in nanometres."""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from biofe_layout.analysis.models.conditions import TYPICAL, Conditions
from biofe_layout.analysis.models.parts import Family
from biofe_layout.circuit.spice.elements import plain_model
from biofe_layout.process.data import pdk_file
from biofe_layout.process.devices import resistor_table
from biofe_layout.process.technology import NM_PER_UM

_FALLING = "res_xhigh_po"
# Its fall with the voltage is left out if it stays under this share, up to these volts.
_NEGLIGIBLE_FALL, _MOST_VOLTS = 1e-3, 5.5


@cache
def _widths() -> dict[str, list[tuple[int, str]]]:
    """For each kind, the widths in the table and their names there."""
    found: dict[str, list[tuple[int, str]]] = {}
    for name in sorted(name for name, corner in resistor_table() if corner == TYPICAL.corner):
        kind, _, width = name.rpartition("_")
        found.setdefault(kind, []).append((round(NM_PER_UM * float(width.replace("p", "."))), name))
    return found


def is_resistor(model: str) -> bool:
    return plain_model(model)[0] in _widths()


class Ohms(NamedTuple):
    """Of one segment."""

    body: float
    """Of its drawn length."""
    whole: float
    """With its ends."""
    farads: float
    """To the substrate."""


@cache
def segment(model: str, w: float, l: float, conditions: Conditions) -> Ohms:
    """Between the table's widths and beyond them, conductances and capacitances are linear."""
    known, table = _widths()[plain_model(model)[0]], resistor_table()
    k = min(max(sum(width <= w for width, _ in known), 1), len(known) - 1)
    share, found = (w - known[k - 1][0]) / (known[k][0] - known[k - 1][0]), np.zeros(3)
    corner, warm = conditions.corner, conditions.celsius - TYPICAL.celsius
    for (_, name), weight in zip(known[k - 1 : k + 1], (1 - share, share), strict=True):
        row = table.get((name, corner + "_binned" * conditions.binned)) or table[name, corner]
        body = row["ohm_per_um"] * l / NM_PER_UM * (1 + warm * (row["tc1"] + warm * row["tc2"]))
        ends = row["ends_ohm"] * (1 + warm * (row["ends_tc1"] + warm * row["ends_tc2"]))
        farads = row["f_per_um"] * l / NM_PER_UM + row["ends_f"]
        found += weight * np.array([1 / body, 1 / (body + ends), farads])
    return Ohms(float(1 / found[0]), float(1 / found[1]), float(found[2]))


def length_of_series(model: str, w: float, l: float, segments: int) -> int:
    """Of one resistor that equals that many in series, whose inner contacts it lacks."""
    one = segment(model, w, l, TYPICAL)
    return round(l * (1 + (segments - 1) * one.whole / one.body))


def _body_length(model: str, l: float) -> float:
    added = pdk_file("models")["poly"]["lengthening"].get(plain_model(model)[0], 0.0)
    return float(l + NM_PER_UM * added)


def body_share(model: str, w: float, l: float, conditions: Conditions = TYPICAL) -> float:
    """Of a segment's ohms. The rest is in its contacts."""
    one = segment(model, w, l, conditions)
    return one.body * _body_length(model, l) / l / one.whole


def falling(
    model: str, w: float, l: float, segments: int, conditions: Conditions
) -> dict[str, float]:
    """The constants of `FALL`. There are none if the voltage hardly changes the resistor."""
    if plain_model(model)[0] != _FALLING or conditions.binned:
        return {}
    fit = pdk_file("models")["poly"]["fall"]
    width, length = w / NM_PER_UM, _body_length(model, l) / NM_PER_UM
    shape = (
        1 + fit["bp22"] / width + fit["bp23"] * min(0.2, length - 0.5) * math.log(length / width)
    )
    field = fit["bq2"] * shape / length / segments
    if -fit["bp2"] * (math.hypot(1, field * _MOST_VOLTS) - 1) < _NEGLIGIBLE_FALL:
        return {}
    ohms, share = segment(model, w, l, conditions).whole, body_share(model, w, l, conditions)
    return {"ohms": segments * ohms, "share": share, "field": field, "depth": fit["bp2"]}


def _flows(k: Any, one: Any, _b: Any, _c: Any, other: Any) -> tuple[Any, ...]:
    volts, share = one - other, k.share
    # The second pass has the body's own share of the voltage.
    for _ in range(2):
        field = k.field * share * volts
        body = k.share * np.maximum(1 + k.depth * (np.sqrt(1 + field * field) - 1), 0.2)
        whole = 1 - k.share + body
        share = body / whole
    return volts * (1 / whole - 1) / k.ohms, 0.0, 0.0, 0.0, 0.0, 0.0


FALL = Family(("ohms", "share", "field", "depth"), _flows, (0, 1, 1, 1), {}, lambda *_: [], {})
"""The current that a short poly resistor passes beyond Ohm's law."""


def mim(w: float, l: float, conditions: Conditions) -> float:
    density, bias = pdk_file("models")["mim"][conditions.corner]
    return float(density * (w / NM_PER_UM + bias) * (l / NM_PER_UM + bias))
