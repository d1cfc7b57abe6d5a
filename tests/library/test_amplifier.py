import math
from dataclasses import replace

import pytest

import biofe_layout as biofe
from biofe_layout.analysis.figures.physical import Physical
from biofe_layout.analysis.models.small_signal import at_current
from biofe_layout.circuit.devices import fet
from biofe_layout.flow import steps
from biofe_layout.library.amplifiers.ccia_tcap import CciaTcap, model, sizing
from biofe_layout.library.amplifiers.trimming import Trims
from biofe_layout.library.spec import load_spec
from biofe_layout.sizing.estimate import estimated


def test_the_preset_reaches_the_papers_figures_after_layout(preset):
    report = preset("ccia_tcap").report
    after = report["predicted"]["layout"]
    assert report["area_um2"] <= 52_000
    assert after["gain_db"] == pytest.approx(40, abs=0.2)
    assert after["f_high_hz"] == pytest.approx(800, rel=0.1)
    assert after["power_w"] <= 1.21e-6
    assert after["noise_density_v_rthz"] <= 121e-9
    assert report["predicted"]["schematic"]["noise_rms_v"] < after["noise_rms_v"] <= 1.8e-6
    assert after["cmrr_db"] >= 108 and after["psrr_db"] >= 87
    assert report["bench"]["f_test"] <= 800 / 4


def test_no_clock_of_the_band_favours_one_half(preset):
    report = preset("ccia_tcap").report
    assert max(entry["differential_f"] for entry in report["matching"]["clock_coupling"]) < 30e-18
    assert abs(report["predicted"]["layout"]["systematic_offset_v"]) < 0.3e-6


def test_the_netlists_hold_only_foundry_devices_and_parasitics(preset):
    made = preset("ccia_tcap")
    cards = [line for line in made.netlist.read_text().splitlines() if line[0] not in "*."]
    assert all(card.startswith("X") and "sky130_fd_pr__" in card for card in cards)
    extracted = (made.folder / "ccia_tcap.pex.spice").read_text()
    assert ".subckt ccia_tcap inp inn outp outn vdd vss clk reset" in extracted
    assert "unmatched" not in extracted and "\nC100 " in extracted


def test_a_resizing_that_makes_things_worse_is_undone(tmp_path):
    """The cell stands in for an amplifier whose later layouts miss."""

    def sized(n, missed):
        spec = load_spec("tcap", {"n": n})
        design = spec.generator.design(spec.parameters)
        return replace(design, missed=lambda _: missed, corrected=lambda _: sized(6, ["it misses"]))

    layout = steps.lay_out(steps.Sized(load_spec("tcap"), tmp_path, sized(2, [])))
    assert layout.design.missed({}) == []
    first = biofe.build("tcap", tmp_path / "first", {"n": 2}, datasheet=False)
    assert layout.file("gds").read_bytes() == first.gds.read_bytes()


@pytest.mark.long
def test_a_small_t_unit_is_resized_for_its_wiring(tmp_path, at_room_temperature):
    parameters = {"gain": 46, "c_in": "1 pF", "bandwidth": 2000, "ripple_loop": False}
    made = biofe.build(at_room_temperature("ccia_tcap"), tmp_path, parameters, datasheet=False)
    predicted = made.report["predicted"]
    assert made.problems == []
    assert predicted["schematic"]["gain_db"] < 45.8
    assert predicted["layout"]["gain_db"] == pytest.approx(46, abs=0.18)


@pytest.mark.parametrize(
    "parameters",
    [{}, {"gain": 26, "c_in": 8e-12}, {"supply": 1.8, "bandwidth": 200}, {"current": 4e-6, "n": 8}],
)
def test_the_solver_finds_what_the_sizing_equations_aimed_for(parameters):
    spec = load_spec("ccia_tcap", parameters)
    p, design = spec.parameters, spec.generator.design(spec.parameters)
    wiring = sizing._usual_wiring(p, sizing.size(p, Trims(), []).t_unit)
    found = estimated(design, spec, wiring, with_area=False)
    assert found["gain_db"] == pytest.approx(p.gain, abs=0.2)
    # The equations are tuned on 1 V. A build trims the rest away, once it has a layout.
    room = 1 if p.supply == 1 else 2.5
    assert found["f_high_hz"] == pytest.approx(p.bandwidth, rel=0.15 * room)
    assert found["current_a"] == pytest.approx(p.current, rel=0.05 * room)


def test_parasitics_move_the_gain_as_the_capacitor_ratio_says():
    p = CciaTcap()

    def gain(coupling):
        half = model.half_circuit(p, sizing.size(p, Trims(), []), Physical(coupling))
        return 20 * math.log10(half.mid_band_gain())

    across = {("fbp", "gp"): 1e-15, ("fbn", "gn"): 1e-15}
    to_ground = {("tp", "vss"): 20e-15, ("tn", "vss"): 20e-15}
    assert gain(across) - gain({}) == pytest.approx(-0.42, abs=0.01)
    assert gain(to_ground) - gain({}) == pytest.approx(0.086, abs=0.003)


@pytest.mark.parametrize(
    ("kind", "vgs", "efficiency"),
    [("nfet", 0.45, 25), ("nfet_lvt", 0.35, 27), ("pfet", 0.84, 18), ("pfet_lvt", 0.30, 20)],
)
def test_the_tables_interpolate_to_the_models_values(kind, vgs, efficiency):
    bias = at_current(fet(kind, 30, 0.7), 350e-9)
    assert bias.vgs == pytest.approx(vgs, abs=0.05)
    assert bias.gm / bias.id == pytest.approx(efficiency, rel=0.15)


@pytest.mark.long
def test_a_low_current_reaches_its_gain_in_three_layouts(monkeypatch, tmp_path):
    """Its strays once moved the gain by a decibel either way with each new wiring."""
    monkeypatch.setattr(steps, "_RESIZINGS", 2)
    monkeypatch.setattr(steps, "judge", lambda layout: layout)
    spec = load_spec("ccia_tcap", {"current": "0.851 uA"})
    assert steps.lay_out(steps.size(spec, tmp_path)).figures["gain_db"] == pytest.approx(
        40, abs=0.2
    )
