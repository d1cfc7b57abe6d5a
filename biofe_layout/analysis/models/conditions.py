"""The process corner and the temperature."""

from dataclasses import dataclass

from biofe_layout.errors import SpecError, unknown

# The last four move resistors (first letter) and capacitors (second), and leave the FETs typical.
CORNERS = ("tt", "ss", "ff", "sf", "fs", "ll", "hh", "hl", "lh")
BOLTZMANN, CHARGE, ZERO_CELSIUS = 1.380649e-23, 1.602176634e-19, 273.15
COLDEST, HOTTEST = -40, 125


@dataclass(frozen=True)
class Conditions:
    corner: str = "tt"
    celsius: float = 27.0
    binned: bool = False
    """Whether the resistors are those of the foundry's other library, which xschem users load."""

    def __post_init__(self) -> None:
        if self.corner not in CORNERS:
            raise SpecError(unknown("corner", self.corner, CORNERS))
        if not COLDEST <= self.celsius <= HOTTEST:
            raise SpecError(
                f"temperature: {self.celsius:g} C is outside the models' range. "
                f"Allowed: {COLDEST} to {HOTTEST} C."
            )

    @property
    def kelvin(self) -> float:
        return self.celsius + ZERO_CELSIUS

    @property
    def kt(self) -> float:
        return BOLTZMANN * self.kelvin

    @property
    def thermal_voltage(self) -> float:
        return self.kt / CHARGE


TYPICAL = Conditions()
