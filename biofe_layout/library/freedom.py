"""What sizing may choose in a generator. Every other parameter keeps its default."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from biofe_layout.analysis.verdict.aims import Targets
from biofe_layout.library.parameters import Limits

Chosen = dict[str, Any]
AMPLIFIER_COSTS = {"power": "power_w", "area": "area_um2", "noise": "noise_rms_v"}
AREA_OR_NOISE = {"area": "area_um2", "noise": "noise_rms_v"}
FOLLOWS_GAIN: dict[str, Sequence[str]] = {"gain": ("gain_db", "gain_at_test_db")}
FOLLOWS_BAND: dict[str, Sequence[str]] = {"bandwidth": ("f_high_hz",)}
_REUSED_NEF = math.sqrt(0.5)
_PERIODS_IN_BAND = 4


@dataclass(frozen=True)
class Freedom:
    knobs: Sequence[str] = ()
    """These are searched. One that also `follows` is, unless its figure's target has a minimum."""
    costs: Mapping[str, str] = field(default_factory=lambda: {"area": "area_um2"})
    """The figure or parameter behind each thing that may be minimised. The first is the default."""
    follows: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Parameters that a build trims itself to, and the figures that each of them sets."""
    options: Callable[[Chosen, Targets], Sequence[Chosen]] = field(default=lambda *_: [{}])
    """Choices that are not a matter of degree. Each gets a search of its own."""
    derived: Callable[[Chosen], Chosen] = field(default=lambda _: {})
    """Parameters that follow from the rest."""
    floors: Callable[[Chosen], Chosen] = field(default=lambda _: {})
    """The least value of knobs that the rest bound more closely than their limits do."""
    least_nef: float = 0.0
    """An amplifier's: 1, or less where two devices amplify with one current."""
    least_supply: float = 0.0
    """The lowest from which its first stage can run, unless `supply_name` is set."""
    supply_name: str = "supply"
    entry_limits: Mapping[str, Limits] = field(default_factory=dict)
    """Of each entry of a parameter that is a list."""
    passes_dc: bool = False
    """Whether it amplifies an offset between its inputs."""
    offset_name: str = ""
    """The parameter for the most offset that it cancels, if it has one."""
    is_offered: bool = False
    """Whether it is tried for a spec that names no generator."""


def slowest_clock(p: Chosen) -> Chosen:
    band = p["bandwidths"][0] if "bandwidths" in p else p["bandwidth"]
    return {"f_chop": max(_PERIODS_IN_BAND * band, 2 * p["noise_band"][1])}


CCIA = Freedom(
    ("current", "c_in", "f_chop"), AMPLIFIER_COSTS, FOLLOWS_GAIN | FOLLOWS_BAND,
    floors=slowest_clock, least_nef=_REUSED_NEF, passes_dc=True, is_offered=True,
)  # fmt: skip
"""What the capacitively coupled amplifiers start from."""
