"""A gate over an n-well, whose charge and series resistance follow the foundry's fits."""

from typing import Any

import numpy as np

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.models.formulas import Lookup
from biofe_layout.analysis.models.parts import Family, Source

# The second of the two steps in its capacitance is this share of the first.
_SECOND_STEP = 0.9
# Below these volts the high-threshold kind goes on depleting.
_DEEP_VOLTS = -0.8
_STRAY_FARADS, _PEAK = 0.15e-15, 20
_AS_GIVEN = ("cmin", "cmax", "cmin_slope", "slope1", "slope2", "vt1", "vt2", "vtr", "n1", "n2")


def constants(p: Lookup, conditions: Conditions) -> dict[str, float]:
    ohms = {name: p(f"{name}*rg_tcmult") for name in ("a", "b1", "c")}
    given = {name: p(name) for name in _AS_GIVEN}
    return given | ohms | {"stray": _STRAY_FARADS, "kt": conditions.kt}


def _bend(volts: Any, width: Any) -> Any:
    """`width` log cosh (`volts` / `width`), but for a constant."""
    far = np.maximum(volts, -volts)
    return far + width * np.log1p(np.exp(-2 * far / width))


def _flows(k: Any, gate: Any, well: Any, _: Any, inner: Any) -> tuple[Any, ...]:
    volts = gate - inner
    steps = _bend(volts - k.vt1, k.slope1) + _SECOND_STEP * _bend(volts - k.vt2, k.slope2)
    deep, over = np.minimum(volts - _DEEP_VOLTS, 0), volts - k.vtr
    charge = (k.cmax + k.cmin) * volts + (k.cmax - k.cmin) * steps / (1 + _SECOND_STEP)
    charge += k.cmin_slope * deep * deep
    gathered = 1 / (1 + np.exp(np.minimum(-2 * over / k.n1, 60.0)))
    ohms = k.a + gathered * (k.b1 + _PEAK * k.c * np.exp(np.minimum(over, -over) / k.n2))
    return 0.0, (well - inner) / ohms, 0.0, 0.5 * charge, 0.0, 0.0


def _noise(k: Any, values: Floats) -> list[Source]:
    return [Source((1, 3), 4 * k.kt * values[:, 1, 1 + 1])]


# Its nodes are the gate, the well and the substrate, and then the well under the gate.
VARACTOR = Family(
    (*_AS_GIVEN, "a", "b1", "c", "stray", "kt"),
    _flows,
    (0, 1, 1, 3),
    {},
    _noise,
    {(0, 2): "stray", (1, 2): "stray"},
)
