"""What the user chooses, and the sizes that follow from it."""

import math
from dataclasses import dataclass, replace
from typing import Annotated

from biofe_layout.circuit.devices import Resistor
from biofe_layout.library.amplifiers.cfia import bias, gain_at, parameters, sizing
from biofe_layout.library.amplifiers.cfia.parameters import LAST_CODE, SUPPLY, UNITY_GAIN, Cfia
from biofe_layout.library.converters import adc, dac
from biofe_layout.library.parameters import Limits, described
from biofe_layout.process.devices import RESISTORS

from ..trimming import Trims
from . import output_filter

_SENSE_WIDTHS, _SHORTEST_SENSE = (1410, 2850), 700


class Frontend(Cfia):
    current: Annotated[float, Limits(85e-6, 215e-6, "A")] = described(
        151e-6, "in all, with no offset cancelled; more lowers the noise, and takes more area"
    )
    dac_bits: Annotated[int, Limits(8, 12, whole=True)] = described(12, "of the offset DAC")
    adc_bits: Annotated[int, Limits(8, 12, whole=True)] = described(12, "of the ADC")
    bandwidth: Annotated[float, Limits(500, 10e3, "Hz")] = described(2e3, "of the filter")
    offset_range: Annotated[float, Limits(20e-3, 50e-3, "V")] = described(
        30e-3, "the most input offset, of either sign, that calibration cancels; more adds noise"
    )


@dataclass(frozen=True)
class Sizes:
    amplifier: parameters.Sizes
    dac: dac.Sizes
    adc: adc.Sizes
    lead: output_filter.Lead
    bandwidth: float

    @property
    def offset_range(self) -> float:
        """Referred to the input, where the DAC's resistance and the sense resistor's divide."""
        assert self.amplifier.sense
        below = self.amplifier.sense.resistance + sizing.FOOT_OHMS
        return SUPPLY * below / (below + self.dac.output_ohms)


def time_constant(code: int) -> float:
    """Of the amplifier."""
    return gain_at(code) / (2 * math.pi * UNITY_GAIN)


def _sense(ohms: float) -> Resistor:
    """For a small range, a narrow resistor's contacts would leave nothing for its body."""
    for width in _SENSE_WIDTHS:
        segments, length = RESISTORS["high_po"].fold(width, ohms, 50_000)
        if length >= _SHORTEST_SENSE:
            break
    return Resistor("high_po", width, length, segments)


def size(p: Frontend, trims: Trims) -> Sizes:
    trimmer, share = dac.size(dac.Dac(bits=p.dac_bits)), p.offset_range / SUPPLY
    ohms = trimmer.output_ohms * share / (1 - share) - sizing.FOOT_OHMS
    # At mid-scale, half of each ladder's legs feed the other half.
    spared = SUPPLY / (2 * trimmer.output_ohms) + adc.DIVIDER_CURRENT
    spared += output_filter.BUFFER_UNITS * bias.UNIT_CURRENT
    # The DAC's resistance takes that same share from the feedback.
    amplifier = sizing.size(p, replace(trims, gain=trims.gain * (1 - share)), spared)
    return Sizes(
        replace(amplifier, sense=_sense(ohms)),
        trimmer,
        adc.size(adc.Adc(bits=p.adc_bits)),
        output_filter.Lead.cancelling(time_constant(LAST_CODE)),
        p.bandwidth,
    )
