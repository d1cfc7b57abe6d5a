"""The squeezed-inverter chopper amplifier of J. Low Power Electron. Appl. 13(2), 37 (2023)."""

from collections.abc import Sequence
from dataclasses import replace

from biofe_layout.analysis.figures.bench import Bench, Setting
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.figures.probes import Loop, Probes
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.models.small_signal import gate_drive
from biofe_layout.analysis.models.terminals import GATE, SOURCE
from biofe_layout.library.freedom import CCIA, FOLLOWS_GAIN
from biofe_layout.library.generator import Design, Generator, PinUse
from biofe_layout.process.units import format_quantity

from ..trimming import DC_INPUT, PASSES_DC, PINS, Goal, Trims, aliasing, trimmed
from .circuit import FLOORPLAN, circuit
from .parameters import BANDWIDTH, CciaSqi
from .sizing import UP, UP_CURRENT, release_seconds, reset_seconds, size

_LOW_SUPPLY = CciaSqi().low_supply
# A slow corner takes half as long again to release. Then the band settles for eight time constants.
_RELEASES, _BAND_PERIODS = 1.5, 1.3


def _pumped(conditions: Conditions) -> dict[str, float]:
    drive = gate_drive(UP.shape, UP_CURRENT, 0.0, _LOW_SUPPLY / 2, conditions)
    negative = _LOW_SUPPLY - drive
    return {"vneg": negative, "negative_vb": negative, "negative_control": drive}


PROBES = Probes(
    loops=(
        Loop("signal", "gm2_pair", GATE, chopped=True),
        Loop("first common-mode", "cmfb1_sensor", SOURCE, differential=False),
        Loop("output common-mode", "gm3_load", GATE, differential=False),
        Loop("negative bias", "negative_replica", GATE, differential=False),
    ),
    saturated=(
        "gm1", "gm2_pair", "gm2_tail", "gm2_top", "gm2_ncas", "gm3_driver", "gm3_tail", "gm3_load",
        "negative_replica", "bias_narrow", "bias_wide",
    ),
    most_supply=0.95,
    pumped=_pumped,
    released=("hold",),
    logic=("clocks", "doubler", "decoder"),
)  # fmt: skip
_BY_SETTING = {
    "bandwidths_hz": "f_high_hz",
    "gains_db": "gain_db",
    "noise_densities_v_rthz": "noise_density_v_rthz",
    "powers_w": "power_w",
    "input_impedances_ohm": "input_impedance_ohm",
    "phase_margins_deg": "phase_margin_deg",
}
_CAUTIONS = [
    PASSES_DC,
    f"The clocks are doubled: never run it on more than {PROBES.most_supply} V.",
    "Once reset has ended, the inputs' common mode must stay within about 5 mV of where it was.",
]


def bench(p: CciaSqi, setting: int) -> Bench:
    pins = {f"bw{k}": p.supply * (setting >> k & 1) for k in (0, 1)}
    clock, tone, reset = p.clock(setting), p.f_test(setting), reset_seconds(p, setting)
    ready = reset + _RELEASES * release_seconds(p) + _BAND_PERIODS / p.bandwidths[setting]
    usual = Bench.clocked(p.supply, clock, tone, reset, ready, PROBES, p.noise_band, **pins)
    return replace(usual, supplies={"vdd": p.supply, "vddl": p.low_supply, "vss": 0})


def settings(p: CciaSqi) -> list[Setting]:
    return [Setting(bench(p, k), p.gain, hertz) for k, hertz in enumerate(p.bandwidths)]


def _by_setting(solved: Sequence[Figures]) -> Figures:
    return {key: [figures[one] for figures in solved] for key, one in _BY_SETTING.items()}


def design(p: CciaSqi) -> Design:
    benches = [setting.bench for setting in settings(p)]
    faster = []
    for hertz, setting in zip(p.bandwidths, benches, strict=True):
        if setting.f_chop > p.f_chop:
            band, clock = (format_quantity(f, "Hz") for f in (hertz, setting.f_chop))
            faster.append(
                " ".join([*aliasing(hertz, p.f_chop), f"For {band}, run clk at {clock}."])
            )

    def sized(trims: Trims) -> Design:
        notes = [*_CAUTIONS, *faster]
        made = circuit(p, size(p, trims, notes))
        return Design(
            made, FLOORPLAN, benches[p.usual], notes, settings=benches, by_setting=_by_setting
        )

    return trimmed(sized, Goal(p.gain, p.bandwidths, p.current))


_PINS = PINS | {
    "in[pn]": DC_INPUT,
    "vddl": PinUse("supply", "The first stage's supply"),
    "bw[01]": PinUse("digital", "A binary index into bandwidths; past the end it picks the last"),
}
_FREEDOM = replace(
    CCIA,
    follows={**FOLLOWS_GAIN, "bandwidths": ("f_high_hz",)},
    least_supply=0.18,
    supply_name="low_supply",
    entry_limits={"bandwidths": BANDWIDTH},
)
GENERATOR = Generator(
    "ccia_sqi",
    "Chopper amplifier with a squeezed inverter",
    CciaSqi,
    design,
    _PINS,
    PROBES,
    settings,
    freedom=_FREEDOM,
)
