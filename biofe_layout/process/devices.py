"""The devices that can be drawn, and the sizes that give a wanted value."""

import csv
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from biofe_layout.process.data import data_folder, pdk_file
from biofe_layout.process.technology import NM_PER_UM, to_grid

Shape = tuple[str, float, float]
"""The kind, and one finger's width and length in nanometres."""
_DATA = pdk_file("devices")
PREFIX: str = _DATA["prefix"]
RATED_VOLTAGE: float = _DATA["rated_voltage"]
RESISTOR_SLOTS: dict[int, int] = _DATA["resistor_slots"]


@dataclass(frozen=True)
class FetKind:
    model: str
    polarity: str
    min_length: float
    vth_mismatch: float
    markers: Sequence[str] = ()
    rated_voltage: float = RATED_VOLTAGE
    leaky: bool = False


@dataclass(frozen=True)
class MimKind:
    model: str
    density: float
    bias: float
    mismatch: float
    max_side: float

    def capacitance(self, side: int) -> float:
        """Of a square plate, `side` nanometres wide."""
        return self.density * (side / NM_PER_UM + self.bias) ** 2

    def side(self, farads: float) -> int:
        return to_grid(math.sqrt(farads / self.density) - self.bias)

    def sigma(self, farads: float) -> float:
        """Relative mismatch of one capacitor."""
        return self.mismatch / math.sqrt(farads / self.density)

    def plates(self, farads: float) -> int:
        """The fewest plates that hold this capacitance."""
        return math.ceil(farads / self.capacitance(to_grid(self.max_side)))


@dataclass(frozen=True)
class ResistorKind:
    model: str
    implant: str
    mismatch: float

    def model_at(self, width: int) -> str:
        return f"{self.model}_{width / NM_PER_UM:.2f}".replace(".", "p")

    def resistance(self, width: int, length: int) -> float:
        """Of one segment, its contacts included."""
        row = resistor_table()[self.model_at(width), "tt"]
        return row["ohm_per_um"] * length / NM_PER_UM + row["ends_ohm"]

    def length(self, width: int, ohms: float) -> int:
        row = resistor_table()[self.model_at(width), "tt"]
        return to_grid((ohms - row["ends_ohm"]) / row["ohm_per_um"])

    def fold(self, width: int, ohms: float, longest: int) -> tuple[int, int]:
        """An even number of segments, and their length, that give `ohms` in series."""
        segments = 2 * math.ceil(ohms / self.resistance(width, longest) / 2)
        return segments, self.length(width, ohms / segments)


@cache
def resistor_table() -> dict[tuple[str, str], dict[str, float]]:
    """By model and corner."""
    with (data_folder("pdk") / "resistors.csv").open(encoding="utf-8") as file:
        return {
            (row.pop("model"), row.pop("corner")): {key: float(text) for key, text in row.items()}
            for row in csv.DictReader(file)
        }


FETS = {name: FetKind(**entry) for name, entry in _DATA["fets"].items()}
_DENSITY, _BIAS = pdk_file("models")["mim"]["tt"]
MIM = MimKind(density=_DENSITY, bias=_BIAS, **_DATA["mim"])
RESISTORS = {name: ResistorKind(**entry) for name, entry in _DATA["resistors"].items()}
