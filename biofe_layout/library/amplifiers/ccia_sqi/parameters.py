"""What the user chooses, and the device sizes that follow from it."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated

from pydantic import BeforeValidator

from biofe_layout.circuit.devices import Fet, Mim, Resistor
from biofe_layout.library.parameters import Limits, NoiseBand, Parameters, described, noise_band

from .low_voltage_stages import Folded
from .squeezed_inverter import Inverter

BANDWIDTH = Limits(100, 20e3, "Hz")
# Past this clock the first two stages lag so far that the loop loses its gain at a slow corner.
_LEAST_STEP, _BRISK_CLOCK = 1.5, 40e3


def _bandwidths(value: object) -> list[float]:
    if not isinstance(value, list | tuple) or not 1 <= len(value) <= 4:
        raise ValueError("not a list of one to four frequencies")
    found = [BANDWIDTH.read(entry) for entry in value]
    if any(high < _LEAST_STEP * low for low, high in pairwise(found)):
        raise ValueError(f"each must be at least {_LEAST_STEP} times the one before it")
    return found


class CciaSqi(Parameters):
    gain: Annotated[float, Limits(34, 48, "dB")] = described(40, "set by the capacitors")
    bandwidths: Annotated[list[float], BeforeValidator(_bandwidths)] = described(
        [200, 1000, 10000], f"one to four, rising, each {BANDWIDTH}; bw1 and bw0 pick one"
    )
    f_chop: Annotated[float, Limits(5e3, 40e3, "Hz")] = described(
        10e3, "the frequency of clk; a bandwidth above a quarter of it needs a faster one"
    )
    c_in: Annotated[float, Limits(4e-12, 32e-12, "F")] = described(14.4e-12, "on each input")
    current: Annotated[float, Limits(0.8e-6, 4e-6, "A")] = described(
        1.74e-6, "in all, from both supplies"
    )
    supply: Annotated[float, Limits(0.5, 0.85, "V")] = described(0.8, "vdd; the stacks need 0.75 V")
    low_supply: Annotated[float, Limits(0.1, 0.25, "V")] = described(
        0.2, "vddl; the inverter needs 0.18 V"
    )
    noise_band: NoiseBand = noise_band(0.5, 200)

    @property
    def usual(self) -> int:
        """The setting that the bench and the headline figures use."""
        return (len(self.bandwidths) - 1) // 2

    def clock(self, setting: int) -> float:
        band = self.bandwidths[setting]
        return max(self.f_chop, min(4 * band, max(_BRISK_CLOCK, 3.25 * band)))

    def f_test(self, setting: int) -> float:
        """Near a fifth of the bandwidth, and a whole fraction of the clock."""
        return self.clock(setting) / math.ceil(5 * self.clock(setting) / self.bandwidths[setting])


@dataclass(frozen=True)
class Sizes:
    c_in: Mim
    c_feedback: Mim
    """Each of these stands once for the NMOS gate and once for the PMOS gate."""
    input_switch: Fet
    first: Inverter
    c_couple: Mim
    second: Folded
    output_units: int
    more_output_units: int
    """In the widest setting."""
    millers: tuple[Mim, ...]
    """The widest setting's, and what each narrower one adds, the narrowest first."""
    bias_resistor: Resistor
    divider: tuple[Resistor, Resistor]
    """From vddl to the reference, and from there to ground."""
    release: Mim
    clock_strength: int
