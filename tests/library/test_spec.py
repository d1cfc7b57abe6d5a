import jsonschema
import pytest
import yaml
from hypothesis import assume, given
from hypothesis import strategies as st

import biofe_layout as biofe
from biofe_layout.library.spec import load_spec
from biofe_layout.process.units import format_quantity, parse_quantity
from validation import ROOT


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        *((text, "F", 2e-12) for text in ("2 pF", "2p", "2e-12", "2000fF", 2e-12)),
        *((text, "um", 0.7) for text in ("0.7 um", "0.7µm", "0.7 μm", "700nm", "0.7u", 0.7)),
        *((text, "Ω", 1e6) for text in ("1 Meg", "1 MΩ", "1000 kohm", "1E6")),
        ("46dB", "dB", 46),
        ("0.06 mm2", "um2", 60_000),
    ],
)
def test_quantities(text, unit, value):
    assert parse_quantity(text, unit) == value


@given(st.floats(1e-17, 1e13), st.sampled_from(["F", "Hz", "V", "Ω"]))
def test_a_formatted_quantity_reads_back(value, unit):
    # M before farads or volts is refused as ambiguous.
    assume(unit in ("Hz", "Ω") or not 9.99e5 < value < 1e9)
    assert parse_quantity(format_quantity(value, unit), unit) == pytest.approx(
        value, rel=1e-3, abs=0
    )


@pytest.mark.parametrize(
    ("generator", "parameters", "words"),
    [
        ("ccia_tcap", {"gian": 40}, "gian.*Did you mean gain.*Allowed: gain, bandwidth"),
        ("ccia_tcap", {"c_in": "2 kHz"}, "c_in.*not in F.*Allowed: 500 fF to 16 pF"),
        ("ccia_tcap", {"c_in": 2}, "c_in: 2 F is out of range"),
        ("ccia_tcap", {"gain": True}, "gain.*not a number"),
        ("ccia_tcap", {"gain": float("nan")}, "gain.*not a number"),
        ("ccia_tcap", {"n": 3}, "n: 3 is odd"),
        ("ccia_tcap", {"bandwidth": "4 kHz"}, "bandwidth.*Allowed.*2.5 kHz"),
        ("ccia_tcap", {"gain": 52, "c_in": "0.5p"}, "c_in.*Allowed"),
        ("ccia_tcap", {"gain": 26, "bandwidth": 100, "current": "5u"}, "bandwidth.*Allowed"),
        ("input_pair", {"width": 2, "fingers": 8}, "fingers.*Allowed.*1 to 4 fingers"),
        ("input_pair", {"fingers": 2.5}, "fingers.*whole number"),
        ("input_pair", {"device": "pfet_lvt", "length": 0.2}, "length.*Allowed: 0.35"),
        ("input_pair", {"device": "pfet", "deep_nwell": True}, "deep_nwell.*nfet"),
        ("input_pair", {"device": "bjt"}, "device.*Allowed: nfet, nfet_lvt"),
        ("input_pair", {"pattern": "interdigitated", "fingers": 6}, "fingers.*multiple of 4"),
        ("cap_array", {"counts": {"a": 4000, "b": 97}}, "counts.*4097.*4096"),
        ("cap_array", {"counts": {"a": 0}}, "counts.a"),
        ("cap_array", {"counts": {}}, "counts"),
        ("cap_array", {"counts": {"a b": 1}}, "counts.*'a b'"),
        ("cap_array", {"counts": {"a": 1, "A": 1}}, "counts.*case"),
        ("r2r", {"bits": 15}, "bits.*2 to 14"),
        ("r2r", {"bits": 3, "thermometer_bits": 3}, "thermometer_bits.*0 to 2"),
        ("chopper", {"style": "boosted", "supply": 1.8}, "supply.*Allowed"),
    ],
)
def test_a_bad_parameter_is_named_with_what_is_allowed(generator, parameters, words, tmp_path):
    with pytest.raises(biofe.SpecError, match=words):
        biofe.build(generator, tmp_path / "out", parameters)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "generator: missing"),
        ("- a", "key: value"),
        ("generator: [", "line 1"),
        ("generator: r2", "Did you mean r2r"),
        ("generator: r2r\nparams: {}", "params.*Did you mean parameters"),
        ("generator: r2r\nname: ../x", "name"),
        ("generator: r2r\nformat: 2", "format"),
        ("generator: r2r\nparameters:\n  bits: 4\n  bits: 5", "line 4: bits is given twice"),
        ("generator: r2r\ntargets: {gain_db: {min: 1}}", "targets.gain_db: unknown figure"),
        ("generator: r2r\ntargets: {area_um2: 5}", "targets.area_um2.*min"),
        ("generator: r2r\ntargets: {area_um2: {max: 5 V}}", "targets.area_um2"),
    ],
)
def test_a_bad_file_is_explained(text, words, tmp_path):
    (tmp_path / "spec.yaml").write_text(text)
    with pytest.raises(biofe.SpecError, match=words):
        biofe.build(tmp_path / "spec.yaml", tmp_path / "out")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le"])
@pytest.mark.parametrize("c_in", ["2pF", "2 PF", "2e-12", "0.000002 µF", "0.000002μF", "2\u00a0pF"])
def test_a_spec_as_people_type_it(encoding, c_in, tmp_path):
    text = f"Generator: CCIA_TCAP\r\nPARAMETERS:\r\n  C_in: {c_in}\r\n  bandwidth: 1E3\r\n"
    (tmp_path / "spec.yaml").write_bytes(text.encode(encoding))
    clean = load_spec("ccia_tcap", {"c_in": 2e-12, "bandwidth": 1000})
    assert load_spec(tmp_path / "spec.yaml").parameters == clean.parameters


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("  r: 1M", "line 3.*1M.*Meg"),
        ("  r: 1,5 k", "line 3.*comma"),
        ("\tr: 5k", "line 3.*tab"),
        ("  r: 5k\n  R: 6k", "line 4: R is given twice"),
        ("  bist: 4", "line 3.*Did you mean bits"),
        ("  r: " + "[" * 30 + "]" * 30, "nested more than 20"),
        ("  r: [&a 1" + ", *a" * 101 + "]", "more than 100 aliases"),
        ("#" * 70_000, "larger than 64 kB"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_ambiguous_or_vast_is_refused(lines, words, tmp_path):
    (tmp_path / "spec.yaml").write_text(f"generator: r2r\nparameters:\n{lines}\n")
    with pytest.raises(biofe.SpecError, match=words):
        load_spec(tmp_path / "spec.yaml")


def test_the_schema_tells_good_from_bad():
    schema = biofe.schema()
    jsonschema.Draft7Validator.check_schema(schema)
    is_valid = jsonschema.Draft7Validator(schema).is_valid
    for path in ROOT.glob("cells/*.yaml"):
        assert is_valid(yaml.safe_load(path.read_text(encoding="utf-8"))), path
        assert is_valid(yaml.safe_load(load_spec(path).to_yaml())), path
    for bad in ({"bits": 15}, {"bist": 4}, {"r": "large"}):
        assert not is_valid({"generator": "r2r", "parameters": bad})
