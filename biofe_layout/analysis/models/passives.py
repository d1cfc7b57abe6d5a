"""Poly resistors and MIM capacitors at a corner and a temperature. Sizes are in nanometres."""

from biofe_layout.analysis.models.conditions import TYPICAL, Conditions
from biofe_layout.process.data import pdk_file
from biofe_layout.process.devices import resistor_table
from biofe_layout.process.technology import NM_PER_UM


def resistor(model: str, length: float, conditions: Conditions) -> tuple[float, float]:
    """Its ohms, and its farads to the substrate."""
    corner = conditions.corner + "_binned" * conditions.binned
    row, warm = resistor_table()[model, corner], conditions.celsius - TYPICAL.celsius
    ohms = row["ohm_per_um"] * length / NM_PER_UM + row["ends_ohm"]
    farads = row["f_per_um"] * length / NM_PER_UM + row["ends_f"]
    return ohms * (1 + warm * (row["tc1"] + warm * row["tc2"])), farads


def length_of_series(model: str, length: float, count: int) -> int:
    """Of one resistor that equals `count` in series, whose inner contacts it lacks."""
    row = resistor_table()[model, TYPICAL.corner]
    return round(count * length + (count - 1) * NM_PER_UM * row["ends_ohm"] / row["ohm_per_um"])


def mim(w: float, l: float, conditions: Conditions) -> float:
    density, bias = pdk_file("models")["mim"][conditions.corner]
    return float(density * (w / NM_PER_UM + bias) * (l / NM_PER_UM + bias))
