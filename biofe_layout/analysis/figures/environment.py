"""What is outside the pins: loads, pads, and electrodes on a body."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Electrodes:
    """Each is a resistor beside a capacitor, for the skin, behind a small resistor."""

    resistance: float
    capacitance: float
    offset: float
    """Between the two of a channel."""
    noise: float
    """Beyond the resistors' own, in V/sqrt(Hz) at 1 Hz. Its power falls as 1 / f."""
    imbalance: float = 0.5
    """The share by which the skin under each minus input has less impedance."""
    series_resistance: float = 1e3


ELECTRODES = {
    # The skin that the ECG standards test with.
    "wet": Electrodes(51e3, 47e-9, offset=0.01, noise=0.5e-6),
    "dry": Electrodes(1e6, 10e-9, offset=0.1, noise=2e-6),
}


@dataclass(frozen=True)
class Body:
    capacitance: float = 200e-12
    """To earth, which is taken as the chip's ground."""
    mains_capacitance: float = 2e-12
    mains: float = 230.0
    """In volts rms."""


@dataclass(frozen=True)
class Environment:
    load: float = 5e-12
    load_resistance: float | None = None
    """Each of these is from each output to ground."""
    input_capacitance: float = 5e-12
    offset: float = 0.0
    """Between the inputs. If it is not zero, it stands in for that of the electrodes."""
    electrodes: Electrodes | None = None
    body: Body = Body()

    @property
    def worn_offset(self) -> float:
        return self.offset or (self.electrodes.offset if self.electrodes else 0.0)

    def described(self) -> dict[str, Any]:
        """As a spec gives it."""
        absent = ["electrodes"] * (not self.electrodes) + ["body"] * (self.body == Body())
        return {key: value for key, value in asdict(self).items() if key not in absent}
