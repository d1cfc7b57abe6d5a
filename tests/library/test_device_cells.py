"""Each kind of device is a cell of its own."""

import pytest

import biofe_layout as biofe
from biofe_layout.process.devices import DIODES, FETS, PLAIN_RESISTORS, RESISTORS, VARACTORS

KINDS = {
    "transistor": ("device", FETS),
    "resistor": ("material", RESISTORS | PLAIN_RESISTORS),
    "diode": ("device", DIODES),
    "varactor": ("threshold", VARACTORS),
}
WITH_WELLS = [
    ("transistor", {"device": "nfet_5v", "deep_nwell": True, "fingers": 3}, "d g s b vss vdd"),
    ("transistor", {"device": "pfet_hvt"}, "d g s b vss"),
    ("resistor", {"material": "generic_pd", "segments": 3}, "a b well vss"),
    ("diode", {"deep_nwell": True, "junctions": 2}, "anode cathode vss vdd"),
    ("capacitor", {"width": 2, "length": 30, "plates": 2, "upper": True}, "top bottom vss"),
]


@pytest.mark.parametrize("name", KINDS)
def test_every_kind_of_the_process_is_offered(name):
    key, kinds = KINDS[name]
    (allowed,) = (p.allowed for p in biofe.parameters(name) if p.name == key)
    assert set(allowed.split(", ")) == set(kinds)


@pytest.mark.parametrize(("name", "parameters", "pins"), WITH_WELLS)
def test_each_terminal_and_well_is_a_pin(name, parameters, pins, tmp_path):
    made = biofe.build(name, tmp_path, parameters, datasheet=False)
    assert made.problems == [] and made.report["pins"] == pins.split()


@pytest.mark.parametrize(
    ("name", "parameters", "cause"),
    [
        ("transistor", {"device": "nfet_native_5v", "length": 0.5}, "Allowed: 0.9 um to 20 um"),
        ("transistor", {"device": "pfet", "deep_nwell": True}, "has an n-well already"),
        ("resistor", {"material": "generic_nd", "length": 16}, "Allowed: 0.66 um to 15 um"),
        ("diode", {"device": "pd2nw_05v5", "deep_nwell": True}, "has an n-well already"),
    ],
)
def test_a_limit_of_one_kind_is_named(name, parameters, cause, tmp_path):
    with pytest.raises(biofe.SpecError, match=cause):
        biofe.build(name, tmp_path, parameters)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        *(("transistor", {"device": kind}) for kind in FETS),
        *(("diode", {"device": kind}) for kind in DIODES),
        *(("resistor", {"material": kind}) for kind in RESISTORS),
        *(entry[:2] for entry in WITH_WELLS),
        ("varactor", {"gates": 1}),
        ("pnp", {}),
    ],
    ids=str,
)
def test_magic_and_netgen_pass_it(name, parameters, tmp_path, signoff_tools):
    assert biofe.signoff(biofe.build(name, tmp_path, parameters, datasheet=False).folder).clean
