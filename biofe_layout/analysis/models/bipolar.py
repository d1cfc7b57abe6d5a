"""A PNP, by the Gummel-Poon model."""

import math
from typing import Any

import numpy as np

from biofe_layout.analysis.models.bsim import band_gap
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.conditions import (
    BOLTZMANN,
    CHARGE,
    TYPICAL,
    ZERO_CELSIUS,
    Conditions,
)
from biofe_layout.analysis.models.formulas import Lookup
from biofe_layout.analysis.models.junctions import GMIN
from biofe_layout.analysis.models.parts import Family, Source, depleted, forward

_AS_GIVEN = ("vaf", "var", "ikr", "nkf", "rb", "rbm", "irb", "rc", "re", "tf", "tr", "kf", "af")
# A junction's capacitance grows by this share for each kelvin, beside what its potential does.
_EXPANSION = 4e-4
# The series, in z squared, of sin z / z, of cos z, and of 3 (sin z - z cos z) / z cubed.
_SINC, _COSINE, _CROWDING = (
    [(-1) ** n * top(n) / math.factorial(2 * n + odd) for n in range(6)]
    for top, odd in ((lambda _: 1, 1), (lambda _: 1, 0), (lambda n: 6 * (n + 1), 3))
)


def _junction(p: Lookup, side: str, conditions: Conditions) -> dict[str, float]:
    def shift(kelvin: float) -> float:
        """Of the potential, beside the part that is in proportion to the temperature."""
        ratio = kelvin / TYPICAL.kelvin
        gaps = float(band_gap(kelvin) - ratio * band_gap(TYPICAL.kelvin))
        return gaps - 3 * BOLTZMANN * kelvin / CHARGE * math.log(ratio)

    nominal, grading = p("tref") + ZERO_CELSIUS, p(f"mj{side}")
    at_room = (p(f"vj{side}") - shift(nominal)) * TYPICAL.kelvin / nominal

    def at(kelvin: float) -> tuple[float, float]:
        potential = at_room * kelvin / TYPICAL.kelvin + shift(kelvin)
        return potential, 1 + grading * (
            _EXPANSION * (kelvin - TYPICAL.kelvin) + 1 - potential / at_room
        )

    potential, growth = at(conditions.kelvin)
    farads = p(f"cj{side}") * growth / at(nominal)[1]
    return {f"cj{side}": farads, f"vj{side}": potential, f"mj{side}": grading}


def constants(p: Lookup, conditions: Conditions) -> dict[str, float]:
    warm, vt = conditions.celsius - p("tref"), conditions.thermal_voltage
    ratio = conditions.kelvin / (p("tref") + ZERO_CELSIUS)
    growth, gain = (ratio - 1) * p("eg") / vt + p("xti") * math.log(ratio), ratio ** p("xtb")
    return {
        **{name: p(name) for name in _AS_GIVEN},
        **_junction(p, "e", conditions),
        **_junction(p, "c", conditions),
        "saturation": p("is") * math.exp(growth),
        "ise": p("ise") * math.exp(growth / p("ne")) / gain,
        "isc": p("isc") * math.exp(growth / p("nc")) / gain,
        "bf": p("bf") * gain,
        "br": p("br") * gain,
        "ikf": p("ikf") * (1 + warm * p("tikf1")),
        "nf": vt * p("nf") * (1 + warm * (p("tnf1") + warm * p("tnf2"))),
        **{name: vt * p(name) for name in ("nr", "ne", "nc")},
        "kt": conditions.kt,
    }


def _sum(terms: list[float], x: Any) -> Any:
    return terms[0] + x * _sum(terms[1:], x) if terms[1:] else terms[0]


def _base_ohms(k: Any, current: Any) -> Any:
    """It falls from `rb` to `rbm` as the current crowds to the emitter's edge."""
    load = np.maximum(current / k.irb, 1e-9)
    angle = 6 * np.sqrt(load) / (1 + np.sqrt(1 + 144 / math.pi**2 * load))
    sinc, cosine, crowding = (_sum(x, angle * angle) for x in (_SINC, _COSINE, _CROWDING))
    return k.rbm + (k.rb - k.rbm) * crowding * cosine / (sinc * sinc)


def _flows(k: Any, collector: Any, emitter: Any, pin: Any, base: Any) -> tuple[Any, ...]:
    veb, vcb = emitter - base, collector - base
    onwards, back = forward(k.saturation, k.nf, veb), forward(k.saturation, k.nr, vcb)
    crowded = np.maximum(1 + 4 * (onwards / k.ikf + back / k.ikr), 1e-9)
    width = np.maximum(1 - vcb / k.vaf - veb / k.var, 0.01)
    share = 2 * width / (1 + np.exp(k.nkf * np.log(crowded)))
    from_emitter = onwards / k.bf + forward(k.ise, k.ne, veb) + GMIN * veb
    from_collector = back / k.br + forward(k.isc, k.nc, vcb) + GMIN * vcb
    through = share * (onwards - back)
    return (
        from_collector - through,
        from_emitter + through,
        (pin - base) / _base_ohms(k, from_emitter + from_collector),
        k.tr * back + depleted(k.cjc, k.vjc, k.mjc, vcb),
        k.tf * share * onwards + depleted(k.cje, k.vje, k.mje, veb),
        0.0,
    )


def _noise(k: Any, values: Floats) -> list[Source]:
    collector, base = abs(values[:, 0, 0]), abs(values[:, 0, 0] + values[:, 1, 0])
    return [
        Source((0, 1), 2 * CHARGE * collector),
        Source((1, 3), 2 * CHARGE * base, k.count * k.kf * (base / k.count) ** k.af),
        Source((2, 3), 4 * k.kt * values[:, 2, 1 + 2]),
    ]


_NAMES = "saturation ise isc bf br ikf nf nr ne nc kt cje vje mje cjc vjc mjc"
# Its nodes are the collector, the base and the emitter, and then the same three inside.
PNP = Family(
    (*_AS_GIVEN, *_NAMES.split()), _flows, (3, 5, 1, 4), {(0, 3): "rc", (2, 5): "re"}, _noise, {}
)
