"""What the user chooses, and the device sizes that follow from it."""

import math
from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator

from biofe_layout.circuit.devices import Fet, Mim, Resistor
from biofe_layout.library.blocks.gain_stages import FoldedCascode, SecondStage
from biofe_layout.library.cells.tcap import even
from biofe_layout.library.parameters import Limits, NoiseBand, Parameters, described, noise_band


class CciaTcap(Parameters):
    gain: Annotated[float, Limits(26, 52, "dB")] = described(40, "set by the capacitors")
    bandwidth: Annotated[float, Limits(100, 5e3, "Hz")] = described(
        800, "upper -3 dB frequency with 5 pF on each output; at most f_chop / 4"
    )
    f_chop: Annotated[float, Limits(4e3, 40e3, "Hz")] = described(10e3, "also the frequency of clk")
    c_in: Annotated[float, Limits(0.5e-12, 16e-12, "F")] = described(2e-12, "each input capacitor")
    n: Annotated[int, Limits(2, 16, whole=True), AfterValidator(even)] = described(
        4, "units between the T nodes; even"
    )
    supply: Annotated[float, Limits(1.0, 1.8, "V")] = described(1.0, "vdd")
    current: Annotated[float, Limits(0.6e-6, 5e-6, "A")] = described(
        1.18e-6, "in all, bias and clocks included"
    )
    ripple_loop: bool = described(True, "the auto-zeroed loop that drives the input pair's bodies")
    noise_band: NoiseBand = noise_band(0.5, 200)

    @property
    def f_test(self) -> float:
        """Near a fifth of the bandwidth, and a whole fraction of the auto-zero rate."""
        auto_zero = self.f_chop / 2
        return auto_zero / math.ceil(5 * auto_zero / self.bandwidth)


@dataclass(frozen=True)
class Sizes:
    c_in: Mim
    t_unit: Mim
    input_switch: tuple[Fet, ...]
    output_switch: tuple[Fet, ...]
    feedback_switch: tuple[Fet, ...]
    clock_strength: int
    first: FoldedCascode
    second: SecondStage
    sense: Resistor
    bias_resistor: Resistor
