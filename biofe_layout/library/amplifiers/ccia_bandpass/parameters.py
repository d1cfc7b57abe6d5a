"""What the user chooses, and the device sizes that follow from it."""

import math
from dataclasses import dataclass
from typing import Annotated

from biofe_layout.circuit.devices import Fet, Mim, Resistor
from biofe_layout.library.parameters import Limits, NoiseBand, Parameters, described, noise_band

from .load_capacitor import Load
from .ota import Ota
from .tuned_pseudo_resistors import Tuning

# Releasing the gates moves the output by up to 1.6 % of the amplified offset: here 48 mV.
_MOST_AMPLIFIED_OFFSET = 3.0


class CciaBandpass(Parameters):
    gain: Annotated[float, Limits(26, 52, "dB")] = described(40, "set by the capacitors")
    f_low: Annotated[float, Limits(0.05, 5, "Hz")] = described(0.1, "lower -3 dB frequency")
    bandwidth: Annotated[float, Limits(200, 10e3, "Hz")] = described(
        1e3, "upper -3 dB frequency; above f_chop / 2 it aliases"
    )
    f_chop: Annotated[float, Limits(1e3, 40e3, "Hz")] = described(4e3, "also the frequency of clk")
    c_in: Annotated[float, Limits(2e-12, 32e-12, "F")] = described(10e-12, "each input capacitor")
    current: Annotated[float, Limits(2e-6, 12e-6, "A")] = described(
        4e-6, "in all, bias and clocks included"
    )
    electrode_offset: Annotated[float, Limits(10e-3, 300e-3, "V")] = described(
        50e-3, "the most that the servo cancels, of either sign; more costs noise"
    )
    supply: Annotated[float, Limits(1.0, 1.8, "V")] = described(1.8, "vdd; the stack needs 1.7 V")
    noise_band: NoiseBand = noise_band(0.5, 100)

    @property
    def has_large_offset(self) -> bool:
        return bool(self.electrode_offset * 10 ** (self.gain / 20) > _MOST_AMPLIFIED_OFFSET)

    @property
    def releases_slowly(self) -> bool:
        """What the gates keep as reset ends is ripple, which a band near the clock lets through."""
        return self.bandwidth > self.f_chop / (32 if self.has_large_offset else 5)

    @property
    def timer_hz(self) -> float:
        """The pace of a timer that keeps the servo fast after reset, or 0 for none."""
        is_needed = self.releases_slowly or self.has_large_offset
        # The servo needs two or three time constants, and a slow release takes most of the timer.
        bands = 4 if self.releases_slowly else 16
        return min(self.f_chop, bands * self.bandwidth) if is_needed else 0.0

    @property
    def f_test(self) -> float:
        """Near a fifth of the bandwidth, in step with the clock but clear of its harmonics."""
        if self.bandwidth <= self.f_chop:
            return self.f_chop / math.ceil(5 * self.f_chop / self.bandwidth)
        tenths = math.floor(2 * self.bandwidth / self.f_chop)
        return self.f_chop * (tenths - (tenths % 5 == 0)) / 10


@dataclass(frozen=True)
class Sizes:
    c_in: Mim
    c_feedback: Mim
    c_servo: Mim
    c_memory: Mim
    c_reservoir: Mim
    r_reservoir: Resistor
    load: Load
    input_switch: list[Fet]
    ota: Ota
    servo_units: int
    servo_resistors: Tuning
    gate_resistors: Tuning
    bias_resistor: Resistor
