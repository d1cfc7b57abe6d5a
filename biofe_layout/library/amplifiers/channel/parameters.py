"""What the user chooses."""

from typing import Annotated

from biofe_layout import Limits, NoiseBand, Parameters, described, noise_band


class Channel(Parameters):
    gain: Annotated[float, Limits(30, 48, "dB")] = described(40, "set by the capacitors")
    f_low: Annotated[float, Limits(0.003, 1, "Hz")] = described(
        0.004, "lower -3 dB frequency; the noise under 1 Hz grows with its root"
    )
    bandwidth: Annotated[float, Limits(100, 1e3, "Hz")] = described(250, "upper -3 dB frequency")
    c_in: Annotated[float, Limits(8e-12, 64e-12, "F")] = described(
        28e-12, "each input capacitor; the input transistors grow with it"
    )
    current: Annotated[float, Limits(1e-6, 5e-6, "A")] = described(
        1.9e-6, "of one channel with its own bias"
    )
    supply: Annotated[float, Limits(1.7, 1.8, "V")] = described(1.8, "vdd")
    noise_band: NoiseBand = noise_band(0.5, 100)
