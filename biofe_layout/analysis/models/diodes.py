"""A drawn diode. Its series resistance is left out, as ngspice scales it to nothing."""

import math
from typing import Any

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.conditions import CHARGE, TYPICAL, ZERO_CELSIUS, Conditions
from biofe_layout.analysis.models.formulas import Lookup
from biofe_layout.analysis.models.junctions import GMIN
from biofe_layout.analysis.models.parts import Family, Source, depleted, forward


def constants(p: Lookup, conditions: Conditions) -> dict[str, float]:
    """`area` and `perim` are in microns."""
    ratio, vt = conditions.kelvin / (p("tref") + ZERO_CELSIUS), conditions.thermal_voltage
    growth = (ratio - 1) * p("eg") / vt + p("xti") * math.log(ratio)
    warm = conditions.celsius - TYPICAL.celsius
    return {
        "saturation": p("js*area") * math.exp(growth / p("n")) + p("jsw*perim") * math.exp(growth),
        "swing": p("n") * vt,
        "floor": p("cj*area") * (1 + p("cta") * warm),
        "floor_potential": p("pb") - p("tpb") * warm,
        "floor_grading": p("mj"),
        "wall": p("cjsw*perim") * (1 + p("ctp") * warm),
        "wall_potential": p("php") - p("tphp") * warm,
        "wall_grading": p("mjsw"),
    }


def _flows(k: Any, anode: Any, _b: Any, _c: Any, cathode: Any) -> tuple[Any, ...]:
    volts = anode - cathode
    charge = depleted(k.floor, k.floor_potential, k.floor_grading, volts)
    charge += depleted(k.wall, k.wall_potential, k.wall_grading, volts)
    return forward(k.saturation, k.swing, volts) + GMIN * volts, 0.0, 0.0, charge, 0.0, 0.0


def _noise(k: Any, values: Floats) -> list[Source]:
    return [Source((0, 3), 2 * CHARGE * abs(values[:, 0, 0] + 2 * k.count * k.saturation))]


_SHAPES = (f"{side}{x}" for side in ("floor", "wall") for x in ("", "_potential", "_grading"))
DIODE = Family(("saturation", "swing", *_SHAPES), _flows, (0, 1, 1, 1), {}, _noise, {})
