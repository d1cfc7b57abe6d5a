"""The devices that are neither transistors nor linear, by family."""

from collections.abc import Mapping, Sequence

from biofe_layout.analysis.models import bipolar, diodes, formulas, passives, varactors
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.models.parts import Family

FAMILIES = (diodes.DIODE, bipolar.PNP, varactors.VARACTOR, passives.FALL)
WIDTH = 1 + max(len(family.constants) for family in FAMILIES)
_BY_STEM = {
    "diode_": (diodes.DIODE, diodes.constants),
    "pnp_": (bipolar.PNP, bipolar.constants),
    "cap_var_": (varactors.VARACTOR, varactors.constants),
}


def names(family: Family) -> list[str]:
    """Of the rows of its constants. All families have as many, so that one table holds them."""
    own = ["count", *family.constants]
    return [*own, *(f"spare{k}" for k in range(WIDTH - len(own)))]


def modelled(
    model: str, given: Mapping[str, float], draws: Sequence[float], conditions: Conditions
) -> tuple[Family, dict[str, float]]:
    """With the constants of one unit."""
    family, constants = next(found for stem, found in _BY_STEM.items() if stem in model)
    return family, constants(formulas.lookup(model, given, draws, conditions), conditions)
