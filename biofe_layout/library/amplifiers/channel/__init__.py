"""An amplifier for electrodes: capacitors block their offset, and large gates beat flicker noise.

It is written with the package's public names alone.
"""

import math
from collections.abc import Callable

from biofe_layout import (
    Bench,
    Design,
    Floorplan,
    Freedom,
    Generator,
    Goal,
    Loop,
    PinUse,
    Probes,
    Setting,
    Trims,
    trimmed,
)

from . import recovery
from .circuit import channel
from .parameters import Channel
from .sizing import Sizes, hold_seconds, size

RESET_SECONDS, _TEST_HZ = 0.02, 10.0
# The slowest timer, and the time to remove the largest offset, in times of the typical timer.
_READY = 2.5
RESET = PinUse("digital", "High to bring the output back at once; it may be tied low")
FLOORPLAN = Floorplan(
    pins={"inp": "bottom", "outp": "left", "reset": "top"}, aspect=1, ring=True, tries=12
)


def probes(prefix: str = "") -> Probes:
    """Of a channel whose devices' names begin so."""
    saturated = "first_tail", "first_?pair", "first_foot", "second", "follower", "dc_feed"
    return Probes(
        loops=(
            Loop("signal", f"{prefix}first_?pair"),
            Loop("common-mode", f"{prefix}second_level", differential=False),
            Loop("follower", f"{prefix}follower_minus"),
        ),
        saturated=(*(prefix + name for name in saturated), "*bias_narrow", "*bias_wide"),
        lowest_hz=1e-4,
        released=(f"{prefix}hold",),
        trip=(f"{prefix}detector_watch", math.exp(math.acosh(recovery.TRIP_RATIO / 2))),
    )


PROBES = probes()


def bench(p: Channel) -> Bench:
    reset = [[0, p.supply], [RESET_SECONDS, p.supply], [RESET_SECONDS + 1e-6, 0]]
    return Bench(
        {"vdd": p.supply, "vss": 0},
        {"reset": reset},
        f_test=_TEST_HZ,
        settle=round(RESET_SECONDS + _READY * hold_seconds(p), 3),
        probes=PROBES,
        noise_band=p.noise_band,
    )


def sized_for(p: Channel, made: Callable[[Sizes], Design], current: float = 0.0) -> Design:
    """What is `made` of the sizes, which its layout then trims. `current` is that of the whole."""
    goal = Goal(p.gain, [p.bandwidth], current or p.current, p.f_low)

    def sized(trims: Trims) -> Design:
        return made(size(p, trims))

    return trimmed(sized, goal)


def design(p: Channel) -> Design:
    return sized_for(p, lambda sizes: Design(channel(sizes), FLOORPLAN, bench(p)))


_PINS = {
    "in[pn]": PinUse("analog", "Input, at any DC level between the rails"),
    "out[pn]": PinUse("analog", "Output, about 0.8 V"),
    "reset": RESET,
}
FREEDOM = Freedom(
    knobs=("current", "c_in", "f_low"),
    costs={"power": "power_w", "area": "area_um2", "noise": "noise_rms_v"},
    follows={
        "gain": ("gain_db", "gain_at_test_db"),
        "bandwidth": ("f_high_hz",),
        "f_low": ("f_low_hz",),
    },
    least_nef=math.sqrt(0.5),
    least_supply=1.7,
    is_offered=True,
)
GENERATOR = Generator(
    "channel",
    "Capacitively coupled amplifier for wet and dry electrodes",
    Channel,
    design,
    _PINS,
    PROBES,
    lambda p: [Setting(bench(p), p.gain, p.bandwidth)],
    freedom=FREEDOM,
    is_for_electrodes=True,
)
