"""A refusal that names a limit must accept that limit."""

import re

import pytest

from biofe_layout.errors import SpecError
from biofe_layout.library.amplifiers.trimming import require_capacitor
from biofe_layout.library.spec import load_spec
from biofe_layout.process.units import format_limit, parse_quantity


@pytest.mark.parametrize("gain_db", range(40, 49))
def test_the_least_input_capacitor_that_is_named_is_accepted(gain_db):
    def check(c_in):
        require_capacitor("it", c_in, c_in / 2 / 10 ** (gain_db / 20))

    with pytest.raises(SpecError) as refusal:
        check(4e-12)
    least = parse_quantity(re.search("Allowed: (.*) or more", str(refusal.value))[1], "F")
    check(least)
    with pytest.raises(SpecError):
        check(0.98 * least)


@pytest.mark.parametrize(
    ("name", "parameters", "key", "unit"),
    [
        ("ccia_bandpass", {"gain": 52, "bandwidth": "10k"}, "bandwidth", "Hz"),
        ("ccia_bandpass", {"gain": 26, "bandwidth": 200, "current": "12u"}, "bandwidth", "Hz"),
        (
            "ccia_bandpass",
            {"current": "2u", "electrode_offset": 0.3, "f_chop": "20k"},
            "current",
            "A",
        ),
        (
            "ccia_tcap",
            {"gain": 52, "bandwidth": 5000, "f_chop": "40k", "current": "0.6u"},
            "bandwidth",
            "Hz",
        ),
        ("ccia_tcap", {"gain": 26, "bandwidth": 100, "current": "5u"}, "bandwidth", "Hz"),
    ],
)
def test_an_amplifier_accepts_the_limit_that_it_names(name, parameters, key, unit):
    def design(**changed):
        spec = load_spec(name, parameters | changed)
        return spec.generator.design(spec.parameters)

    with pytest.raises(SpecError, match=f"^{key}") as refusal:
        design()
    limit = re.search(r"Allowed.*: (.*) or (more|less)", str(refusal.value))[1]
    assert design(**{key: parse_quantity(limit, unit)}).circuit.devices


@pytest.mark.parametrize(
    ("limit", "lower", "upper"),
    [
        (3086.75, "3.09 kHz", "3.08 kHz"),
        (999.5, "1 kHz", "999 Hz"),
        (2500 * (1 + 1e-15), "2.5 kHz", "2.5 kHz"),
        (1000 * (1 - 1e-15), "1 kHz", "1 kHz"),
    ],
)
def test_limits_are_rounded_inwards(limit, lower, upper):
    assert format_limit(limit, "Hz", is_upper=False) == lower
    assert format_limit(limit, "Hz", is_upper=True) == upper
