"""The parameters of a diode, a PNP or a varactor, from the foundry's formulas for them."""

from collections.abc import Callable, Mapping, Sequence

from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.circuit.spice.expressions import Scope
from biofe_layout.process.data import pdk_file

Lookup = Callable[[str], float]


def models() -> Mapping[str, Mapping[str, str]]:
    """Each one's formulas, in which `draw0`, `draw1` and so on are its mismatch in sigmas."""
    found: Mapping[str, Mapping[str, str]] = pdk_file("formulas")["models"]
    return found


def draw_count(model: str) -> int:
    return sum(text.count("draw") for text in models().get(model, {}).values())


def of_corner(corner: str) -> dict[str, float]:
    corners = pdk_file("formulas")["corners"]
    return dict(corners["tt"] | corners.get(corner, {}))


def lookup(
    model: str, given: Mapping[str, float], draws: Sequence[float], conditions: Conditions
) -> Lookup:
    errors = {f"draw{k}": draws[k] if draws else 0.0 for k in range(draw_count(model))}
    known = of_corner(conditions.corner) | errors | {"temper": conditions.celsius, **given}
    return Scope({**models()[model], **{k: repr(float(v)) for k, v in known.items()}}).evaluate
