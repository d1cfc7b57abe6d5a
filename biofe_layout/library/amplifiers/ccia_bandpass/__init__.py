"""The band-pass chopper amplifier of Adesara and Naik (2021), with a DC servo."""

import math
from dataclasses import replace

from biofe_layout.analysis.figures.bench import Bench, Setting
from biofe_layout.analysis.figures.probes import Loop, Probes
from biofe_layout.analysis.models.terminals import GATE
from biofe_layout.library.freedom import CCIA
from biofe_layout.library.generator import Design, Generator, PinUse

from ..trimming import PINS, Goal, Trims, aliasing, trimmed, within_reach
from .circuit import FLOORPLAN, circuit
from .parameters import CciaBandpass
from .sizing import reset_corner, size

PROBES = Probes(
    loops=(
        Loop("signal", "buffer_plus", GATE),
        Loop("common-mode", "ota_steer", GATE, differential=False, fast=True),
        Loop("servo common-mode", "servo_steer", GATE, differential=False, fast=True),
    ),
    saturated=(
        "ota", "buffer", "servo_pair", "servo_steer", "servo_driver", "servo_sink", "servo_feed",
        "cmfb_measured", "cmfb_wanted", "bias_narrow", "bias_wide",
    ),
    lowest_hz=1e-3,
    released=("holdb", "hurry"),
    logic=("clocks",),
    costly=("The servo that cancels electrode_offset", ("servo", "reservoir", "chop_servo")),
)  # fmt: skip
# The resistors saturate, so a large offset is first slewed away at this many volts of output for
# each time constant.
_SLEW_VOLTS, _TIME_CONSTANTS, _RELEASE_PERIODS = 0.36, 8, 45


def bench(p: CciaBandpass) -> Bench:
    slewing = p.electrode_offset * 10 ** (p.gain / 20) / _SLEW_VOLTS
    reset = math.ceil(1e3 * (slewing + _TIME_CONSTANTS) / (2 * math.pi * reset_corner(p))) / 1e3
    release = _RELEASE_PERIODS / p.timer_hz if p.timer_hz else 0
    ready = reset + release + 2 / min(p.bandwidth, p.f_chop)
    return Bench.clocked(p.supply, p.f_chop, p.f_test, reset, ready, PROBES, p.noise_band)


@within_reach
def design(p: CciaBandpass) -> Design:
    def sized(trims: Trims) -> Design:
        notes = aliasing(p.bandwidth, p.f_chop)
        return Design(circuit(p, size(p, trims, notes)), FLOORPLAN, bench(p), notes)

    return trimmed(sized, Goal(p.gain, [p.bandwidth], p.current, p.f_low))


_PINS = PINS | {
    "in[pn]": PinUse("analog", "Input, about half the supply. The servo cancels electrode_offset"),
    "reset": PinUse("digital", "High after power-up or an overload, with clk running; then low"),
}
_FREEDOM = replace(
    CCIA,
    knobs=(*CCIA.knobs, "f_low"),
    follows={**CCIA.follows, "f_low": ("f_low_hz",)},
    least_supply=1.7,
    passes_dc=False,
    offset_name="electrode_offset",
)
GENERATOR = Generator(
    "ccia_bandpass",
    "Band-pass chopper amplifier with a DC servo",
    CciaBandpass,
    design,
    _PINS,
    PROBES,
    lambda p: [Setting(bench(p), p.gain, p.bandwidth, p.electrode_offset)],
    freedom=_FREEDOM,
)
