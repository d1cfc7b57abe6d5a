"""Specs and a build folder that release 0.1 wrote keep working."""

import json
from pathlib import Path

import pytest

import biofe_layout as biofe
from biofe_layout.flow.spec import load_spec

STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize("spec", sorted(STORED.glob("specs/*.yaml")), ids=lambda path: path.stem)
def test_a_stored_spec_keeps_its_parameters(spec):
    assert set(spec.read_text().splitlines()) <= set(load_spec(spec).to_yaml().splitlines())


def test_a_stored_build_rebuilds_with_every_key_of_its_report(tmp_path):
    made = biofe.build(STORED / "tcap/spec.yaml", tmp_path)
    stored = json.loads((STORED / "tcap/report.json").read_text())
    assert made.passed and stored.keys() <= made.report.keys()
    assert stored["nets"].keys() == made.report["nets"].keys()
    assert biofe.lvs(STORED / "tcap/tcap.gds", made.netlist).match


def test_a_stored_build_can_be_signed_off(signoff_tools):
    assert biofe.signoff(STORED / "tcap").clean


def test_a_stored_amplifier_is_predicted_as_the_judge_measured_it():
    found = biofe.predict(STORED / "ccia_tcap").figures
    assert found["gain_db"] == pytest.approx(40.20, abs=0.1)
    assert found["f_high_hz"] == pytest.approx(804, rel=0.03)
    assert found["power_w"] == pytest.approx(1.153e-6, rel=0.02)
