"""Electrodes and a body, against closed forms and against ngspice."""

import math
from dataclasses import replace

import numpy as np
import pytest
import yaml
from schematics import changed, chip_of, verdict

import biofe_layout as biofe
from biofe_layout.analysis.figures import system
from biofe_layout.analysis.figures.amplifier import analyse
from biofe_layout.analysis.figures.environment import ELECTRODES
from biofe_layout.analysis.models.conditions import TYPICAL
from biofe_layout.analysis.ngspice import engine
from biofe_layout.analysis.ngspice.deck import deck
from biofe_layout.analysis.ngspice.running import SETTINGS
from biofe_layout.analysis.transient import builtin
from biofe_layout.analysis.transient.experiments import Sine, burst
from biofe_layout.analysis.transient.plan import Transient
from biofe_layout.library.spec import load_spec

ONE_LEAD = {"kind": "wet", "imbalance": "100 %"}


def solved(generator, electrodes, **parameters):
    chip = chip_of(generator, {"electrodes": electrodes}, **parameters)
    return analyse(chip.network, chip.meant.bench)


def test_one_unequal_lead_costs_what_the_divider_at_the_pins_does():
    found = solved("channel", ONE_LEAD).figures(typical=False)
    assert found["system_cmrr_db"] == pytest.approx(found["cmrr_unbalanced_db"], abs=0.1)
    # The mains' current leaves through the reference electrode.
    turn = 2j * math.pi * 50
    body = 230 * abs(turn * 2e-12 * (1e3 + 1 / (1 / 51e3 + turn * 47e-9)))
    wanted = body / 10 ** (found["system_cmrr_db"] / 20)
    assert found["mains_rms_v"] == pytest.approx(wanted, rel=0.01)


def test_the_electrodes_add_their_thermal_and_their_excess_noise():
    skin = {"resistance": "1 Meg", "capacitance": 0, "imbalance": 0, "noise": 1e-6}
    found = solved("channel", skin).figures()
    added = 2 * (4 * TYPICAL.kt * 1.001e6 * 99.5 + 1e-12 * math.log(200))
    wanted = math.sqrt(found["noise_rms_v"] ** 2 + added)
    assert found["system_noise_rms_v"] == pytest.approx(wanted, rel=0.01)


def test_the_right_leg_rejects_by_its_loop_gain():
    driven = solved("channel_array", ONE_LEAD, channels=1)
    still = analyse(driven.network, replace(driven.bench, right_leg=None))
    with_it, without = (a.figures(typical=False)["system_cmrr_db"] for a in (driven, still))
    worn = driven.system.worn
    (gain,) = system.right_leg_gain(worn.steady, worn.bench.wearing, np.array([50.0]))
    assert with_it - without == pytest.approx(20 * math.log10(abs(1 + gain)), abs=0.2)
    assert with_it > 100


@pytest.mark.parametrize("skin", ["wet", "dry", {"resistance": "1 Meg", "capacitance": 0}])
def test_the_right_leg_keeps_its_margin(skin):
    assert solved("channel_array", skin, channels=1).figures()["right_leg_margin_deg"] > 55


def test_a_right_leg_that_rings_or_does_nothing_fails():
    skin = {"electrodes": {"resistance": "2 Meg", "capacitance": 0}}
    chip = chip_of("channel_array", skin, channels=1)
    assert not verdict(chip)["faults"]
    assert "right-leg loop rings" in verdict(changed(chip, "right_leg_lead", 1e3))["faults"][0]
    # A divider holds the body, and nothing that is sensed comes back.
    divider = {("rld", "vdd"): 8e3, ("rld", "vss"): 1e4}
    idle = replace(chip, network=replace(chip.network, ohms=divider))
    assert "right-leg loop has no gain" in verdict(changed(idle, "leg_driver", 0))["faults"][0]


def test_a_chopper_whose_inputs_load_dry_electrodes_fails():
    skin = {"electrodes": {"resistance": "3 Meg", "capacitance": "100 pF", "offset": "1 mV"}}
    row = verdict(chip_of("ccia_bandpass", skin))
    assert "the electrodes take" in row["faults"][0]
    loss = row["gain_at_test_db"] - row["system_gain_db"]
    assert 1 < loss < 20 * math.log10(1 + 4.5e6 / row["input_impedance_ohm"])


def test_coupling_between_channels_is_crosstalk():
    chip = chip_of("channel_array", {"electrodes": ONE_LEAD}, channels=2)
    coupled = replace(chip.network, farads={("signal1p", "in0p"): 100e-15})
    clean, found = (analyse(n, chip.meant.bench).figures() for n in (chip.network, coupled))
    assert clean["crosstalk_db"] < -100
    # Half of the other's filtered output drives that capacitor into the lead.
    hertz = np.geomspace(1, 250)
    turn, passed = 2j * math.pi * hertz, 50 / (1 + 1j * hertz / 250)
    wanted = abs(passed * turn * 100e-15 * (1e3 + 1 / (1 / 51e3 + turn * 47e-9))).max()
    assert found["crosstalk_db"] == pytest.approx(20 * math.log10(wanted), abs=1)


def test_ngspice_sees_the_same_body(tmp_path, simulator):
    chip = chip_of("channel_array", {"electrodes": "dry"}, channels=1, esd=False, pad_drive=False)
    bench, hum = chip.meant.bench.worn(), [burst(Sine(200, 0.05), 0.01)]
    run = Transient("worn", chip.network, 0.025, common=hum)
    (tmp_path / ".spiceinit").write_text(SETTINGS)
    (tmp_path / "worn.spice").write_text(deck(run, bench, TYPICAL))
    ours, theirs = (
        replace(waves, outputs=["in0p"]).tone(200, 0, 0.015, 0.025)
        for waves in (
            builtin.simulate(bench, TYPICAL, run),
            engine.simulate(tmp_path, bench, run, lambda _: None),
        )
    )
    assert ours.peak == pytest.approx(theirs.peak, rel=0.03) and ours.peak < 0.01
    assert ours.offset == pytest.approx(theirs.offset, abs=2e-3)


def test_a_spec_keeps_its_electrodes_and_its_body():
    given = {"electrodes": {"Kind": "DRY", "imbalance": "20 %"}, "body": {"mains": "120 V"}}
    spec = load_spec({"generator": "channel", "environment": given})
    assert spec.environment.electrodes == replace(ELECTRODES["dry"], imbalance=0.2)
    assert load_spec(yaml.safe_load(spec.to_yaml())).environment == spec.environment


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"electrodes": "damp"}, "wet, dry"),
        ({"electrodes": {"resistence": 1e6}}, "resistance"),
        ({"electrodes": {"imbalance": 50}}, "0 % to 100 %"),
        ({"electrodes": {"capacitance": "1 F"}}, "electrodes.capacitance"),
        ({"electrodes": ["wet"]}, "electrodes"),
        ({"body": 200e-12}, "body"),
    ],
)
def test_bad_electrodes_are_refused_by_name(given, words):
    with pytest.raises(biofe.SpecError, match=words):
        load_spec({"generator": "channel", "environment": given})
