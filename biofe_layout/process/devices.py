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

    def capacitance(self, w: int, l: int | None = None) -> float:
        """Of a plate that is `w` by `l` nanometres, or square."""
        return self.density * (w / NM_PER_UM + self.bias) * ((l or w) / NM_PER_UM + self.bias)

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
        """Five widths have models of their own. Any other is a parameter of the plain one."""
        if width not in RESISTOR_SLOTS:
            return self.model
        return f"{self.model}_{width / NM_PER_UM:.2f}".replace(".", "p")

    def resistance(self, width: int, length: int) -> float:
        """Of one segment, its contacts included."""
        nearest = min(RESISTOR_SLOTS, key=lambda known: abs(math.log(known / width)))
        row = resistor_table()[self.model_at(nearest), "tt"]
        return (row["ohm_per_um"] * length / NM_PER_UM + row["ends_ohm"]) * (nearest / width)

    def length(self, width: int, ohms: float) -> int:
        row = resistor_table()[self.model_at(width), "tt"]
        return to_grid((ohms - row["ends_ohm"]) / row["ohm_per_um"])

    def fold(self, width: int, ohms: float, longest: int) -> tuple[int, int]:
        """An even number of segments, and their length, that give `ohms` in series."""
        segments = 2 * math.ceil(ohms / self.resistance(width, longest) / 2)
        return segments, self.length(width, ohms / segments)


@dataclass(frozen=True)
class PlainResistorKind:
    layer: str
    marker: str
    min_width: float
    min_length: float
    sheet: float
    body: str = ""
    thick: bool = False


@dataclass(frozen=True)
class DiodeKind:
    polarity: str
    markers: Sequence[str] = ()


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
PLAIN_RESISTORS = {name: PlainResistorKind(**e) for name, e in _DATA["plain_resistors"].items()}
UPPER_MIM: str = _DATA["upper_mim"]
DIODES = {name: DiodeKind(**entry) for name, entry in _DATA["diodes"].items()}
VARACTORS: dict[str, str] = _DATA["varactors"]
PNP: dict[str, list[int]] = _DATA["pnp"]
