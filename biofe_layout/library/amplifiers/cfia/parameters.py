"""What the user chooses, and the device sizes that follow from it."""

from dataclasses import dataclass
from typing import Annotated

from biofe_layout.circuit.devices import Fet, Mim, Resistor
from biofe_layout.library.converters import trials
from biofe_layout.library.parameters import Limits, NoiseBand, Parameters, described, noise_band

from .class_ab import Compensation
from .gain_divider import BITS, Divider

SUPPLY, UNITY_GAIN = trials.SUPPLY, 500e3
LOWEST_GAIN_DB, HIGHEST_GAIN_DB, LAST_CODE = 20.35, 55.14, 2**BITS - 1


class Cfia(Parameters):
    f_chop: Annotated[float, Limits(50e3, 150e3, "Hz")] = described(75e3, "the frequency of clk")
    current: Annotated[float, Limits(70e-6, 200e-6, "A")] = described(
        143e-6, "in all, bias and clocks included; more lowers the noise, and takes more area"
    )
    code: Annotated[int, Limits(0, LAST_CODE, whole=True)] = described(
        0, "the gain code of the bench and of the headline figures; the chip has them all"
    )
    noise_band: NoiseBand = noise_band(0.5, 200)


@dataclass(frozen=True)
class Sizes:
    pair: Fet
    pair_units: int
    input_switch: Fet
    inner: Compensation
    outer: Mim
    outer_resistor: Resistor
    memory: Mim
    link: Resistor
    divider: Divider
    bias_resistor: Resistor
    sense: Resistor | None = None
    """Between the divider and the feedback pairs."""
