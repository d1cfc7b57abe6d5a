"""The multipath current-feedback amplifier of Laababid, El Khadiri and Tahiri (2023)."""

import math
from collections.abc import Sequence

from biofe_layout.analysis.figures.bench import Bench, Setting
from biofe_layout.analysis.figures.curves import decibels
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.figures.probes import Loop, Probes
from biofe_layout.analysis.models.terminals import GATE
from biofe_layout.analysis.verdict.aims import Targets, aims_of
from biofe_layout.library.freedom import AMPLIFIER_COSTS, FOLLOWS_GAIN, Chosen, Freedom
from biofe_layout.library.generator import Design, Generator, PinUse

from ..trimming import PINS, Goal, Trims, trimmed
from .circuit import FLOORPLAN, circuit
from .gain_divider import BITS, CODE_PINS
from .parameters import HIGHEST_GAIN_DB, LAST_CODE, LOWEST_GAIN_DB, SUPPLY, UNITY_GAIN, Cfia
from .sizing import size

PROBES = Probes(
    loops=(
        Loop("signal", "fast_feedback", GATE),
        Loop("slow path", "link_pair", GATE),
        Loop("ripple", "slow_trim", GATE),
        Loop("common-mode", "fast_steer", GATE, differential=False, fast=True),
    ),
    saturated=(
        "fast_pair", "fast_feedback", "fast_tail", "fast_top", "fast_sink", "fast_pcas",
        "fast_ncas", "fast_push", "fast_pull", "slow_pair", "slow_feedback", "slow_tail",
        "slow_top", "slow_pcas", "slow_ncas", "integrator_pair", "integrator_pcas",
        "integrator_ncas", "link_pair", "buffer_ncas", "buffer_pcas", "cmfb_measured",
        "cmfb_wanted", "bias_narrow", "bias_wide",
    ),
    class_ab=("fast_push", "fast_pull", "fast_pcas", "fast_ncas"),
    logic=("clocks", "code"),
    feedback=("outp", "outn", "fbp", "fbn"),
)  # fmt: skip
_SOLVED_CODES = (0, LAST_CODE, *(LAST_CODE - 2**k for k in range(BITS - 1)))
# The bias starts within reset. Then the slow path recovers, and the band settles to 0.03 %.
RESET_SECONDS, _RECOVERY_SECONDS, _TIME_CONSTANTS = 0.3e-3, 0.3e-3, 8


def gain_at(code: int) -> float:
    """As designed."""
    most, least = (1 / (math.pow(10, db / 20) - 1) for db in (LOWEST_GAIN_DB, HIGHEST_GAIN_DB))
    return float(1 + LAST_CODE / (most * (LAST_CODE - code) + least * code))


def bench(p: Cfia, code: int) -> Bench:
    bandwidth = UNITY_GAIN / gain_at(code)
    pins = {pin: SUPPLY * (code >> k & 1) for k, pin in enumerate(CODE_PINS)}
    ready = RESET_SECONDS + _RECOVERY_SECONDS + _TIME_CONSTANTS / (2 * math.pi * bandwidth)
    tone = p.f_chop / math.ceil(10 * p.f_chop / bandwidth)
    return Bench.clocked(SUPPLY, p.f_chop, tone, RESET_SECONDS, ready, PROBES, p.noise_band, **pins)


def settings(p: Cfia) -> list[Setting]:
    gains = map(gain_at, range(LAST_CODE + 1))
    return [Setting(bench(p, k), decibels(g), UNITY_GAIN / g) for k, g in enumerate(gains)]


def by_code(solved: Sequence[Figures]) -> Figures:
    """The legs' conductances add, so the first code, the last and each lone leg give them all."""
    gains = (figures["gain_db"] for figures in solved[: len(_SOLVED_CODES)])
    first, last, *lone = (1 / (10 ** (gain / 20) - 1) for gain in gains)
    legs = [share - last for share in lone]
    legs.append(first - last - sum(legs))
    shares = (
        last + sum(leg for k, leg in enumerate(legs) if not code >> k & 1)
        for code in range(LAST_CODE + 1)
    )
    return {
        "gains_db": [decibels(1 + 1 / share) for share in shares],
        "highest_gain_bandwidth_hz": solved[1]["f_high_hz"],
    }


def solved_codes(p: Cfia) -> list[int]:
    return list(dict.fromkeys([*_SOLVED_CODES, p.code]))


def goal(p: Cfia) -> Goal:
    return Goal(LOWEST_GAIN_DB, [UNITY_GAIN], p.current, is_lowest_gain=True)


def design(p: Cfia) -> Design:
    benches = [bench(p, code) for code in solved_codes(p)]

    def sized(trims: Trims) -> Design:
        made = circuit(size(p, trims))
        return Design(made, FLOORPLAN, bench(p, p.code), settings=benches, by_setting=by_code)

    return trimmed(sized, goal(p))


_PINS = PINS | {
    "in[pn]": PinUse("analog", "Input, at half the supply or above. It passes DC"),
    r"g\d": PinUse("digital", "A bit of the gain code, g0 the least"),
}


def _gain_code(p: Chosen, targets: Targets) -> list[Chosen]:
    """The one that is nearest the targets, or the lowest of those that meet them."""
    aims = aims_of(targets)

    def distance(code: int) -> tuple[float, int]:
        gain = gain_at(code)
        figures = dict.fromkeys(FOLLOWS_GAIN["gain"], decibels(gain))
        figures["f_high_hz"] = p.get("bandwidth", UNITY_GAIN / gain)
        missed = (aim.excess(figures) for aim in aims if aim.figure in figures)
        return sum(max(0, excess) for excess in missed), code

    return [{"code": min(range(LAST_CODE + 1), key=distance)}]


_FREEDOM = Freedom(
    ("current", "f_chop"),
    AMPLIFIER_COSTS,
    options=_gain_code,
    least_nef=1,
    least_supply=SUPPLY,
    passes_dc=True,
    is_offered=True,
)
GENERATOR = Generator(
    "cfia",
    "Multipath current-feedback amplifier",
    Cfia,
    design,
    _PINS,
    PROBES,
    settings,
    freedom=_FREEDOM,
)
