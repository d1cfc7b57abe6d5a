"""A cell refuses what it cannot do, and accepts each limit that it names."""

import re

import pytest

import biofe_layout as biofe
from biofe_layout.analysis.figures.physical import Physical
from biofe_layout.analysis.models.conditions import TYPICAL
from biofe_layout.library.registry import GENERATORS
from biofe_layout.library.spec import load_spec
from biofe_layout.process.units import parse_quantity

CELLS = [name for name, generator in GENERATORS.items() if not generator.probes]
OVERDRIVEN = {"device": "pfet", "width": 0.84, "fingers": 2, "length": 20, "current": "100 uA"}
OUT_OF_RANGE = [
    (name, {p.name: 4 * p.maximum})
    for name in CELLS
    for p in biofe.parameters(name)
    if p.maximum is not None
]
TIED = [
    ("input_pair", OVERDRIVEN),
    ("input_pair", {"device": "pfet_lvt", "width": 2000, "length": 0.35, "current": "1 nA"}),
    ("input_pair", {"width": 2000, "fingers": 8}),
    ("input_pair", {"width": 1.26, "fingers": 8}),
    ("input_pair", {"width": 250, "fingers": 2, "pattern": "interdigitated"}),
    ("input_pair", {"width": 3, "fingers": 8, "pattern": "interdigitated"}),
    ("input_pair", {"width": 1, "pattern": "interdigitated"}),
    ("input_pair", {"device": "pfet_lvt", "length": 0.2}),
    ("r2r", {"bits": 4, "thermometer_bits": 5}),
    ("r2r", {"r": 2000, "thermometer_bits": 3}),
    ("chopper", {"style": "boosted", "supply": 1.8}),
]


def designed(name, parameters):
    spec = load_spec(name, parameters)
    return spec.generator.design(spec.parameters)


def named_limits(name, parameters):
    """The parameter that a refusal names, and its limits as they are written."""
    with pytest.raises(biofe.SpecError) as refusal:
        designed(name, parameters)
    key = re.match(r"\w+", str(refusal.value))[0]
    value = r"(\d[\d.]*(?: (?:um|[fpnumk]?[AFVΩ]))?)"
    found = re.search(rf"Allowed[^:]*: \D*{value}(?: to {value})?", str(refusal.value))
    return key, [limit for limit in found.groups() if limit]


@pytest.mark.parametrize(("name", "parameters"), OUT_OF_RANGE + TIED, ids=str)
def test_each_limit_that_a_refusal_names_is_accepted(name, parameters):
    key, limits = named_limits(name, parameters)
    for limit in limits:
        assert designed(name, parameters | {key: limit}).circuit.devices


def test_a_pair_gains_transconductance_right_up_to_the_most_that_it_carries():
    key, (_, most) = named_limits("input_pair", OVERDRIVEN)
    amps = parse_quantity(most, "A")
    near, at = (
        designed("input_pair", OVERDRIVEN | {key: share * amps}).figures(Physical())["gm_s"]
        for share in (0.8, 1)
    )
    # In saturation, gm goes at least as the root of the current; in the triode region it stands.
    assert key == "current" and at / near > 1.07
    with pytest.raises(biofe.SpecError, match="more than this pair can carry"):
        designed("input_pair", OVERDRIVEN | {key: 1.02 * amps})


def test_a_pmos_pair_is_no_quieter_than_shot_noise():
    asked = {"device": "pfet", "width": 200, "length": 20, "current": 70e-9}
    found = designed("input_pair", asked).figures(Physical())
    # A pair has at least 4kT n / gm, and the body's share makes n 1.28 here. The model gives 1.11.
    assert found["noise_density_v_rthz"] ** 2 * found["gm_s"] / (4 * TYPICAL.kt) > 1.25


def test_the_dummies_of_the_narrowest_switch_still_cancel_its_charge():
    found = designed("chopper", {"style": "nmos", "width": 0.42}).figures(Physical())
    assert found["charge_injection_c"] < 0.4 * found["switch_charge_c"]


def test_the_least_ladder_can_be_drawn_in_either_poly():
    for material in ("high_po", "xhigh_po"):
        made = designed("r2r", {"bits": 2, "r": 2000, "material": material})
        assert made.figures(Physical())["unit_resistance_ohm"] == pytest.approx(2000, rel=0.01)
