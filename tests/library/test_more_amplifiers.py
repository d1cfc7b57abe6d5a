"""The band-pass and the squeezed-inverter amplifiers."""

from dataclasses import replace

import pytest
from legibility import clashes

import biofe_layout as biofe
from biofe_layout.analysis.figures.amplifier import analyse
from biofe_layout.analysis.figures.netlists import network
from biofe_layout.analysis.figures.operating import OperatingPoint, operating_point
from biofe_layout.analysis.figures.rejection import DIFFERENTIAL
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.models.small_signal import at_voltage
from biofe_layout.analysis.transient import builtin
from biofe_layout.analysis.transient.plan import Transient
from biofe_layout.analysis.verdict import start_up
from biofe_layout.circuit.devices import Mim
from biofe_layout.circuit.spice.writer import subcircuit
from biofe_layout.layout.devices.underlay import capacitors_under
from biofe_layout.library.amplifiers.ccia_bandpass import load_capacitor
from biofe_layout.library.spec import load_spec
from biofe_layout.report.schematic.sheets import sheets


def designed(name, **parameters):
    spec = load_spec(name, parameters)
    return spec.generator.design(spec.parameters)


@pytest.fixture
def solved(tmp_path):
    """A schematic's analysis."""

    def solve(name, corner="tt", celsius=27, change=lambda n: n, **parameters):
        design = designed(name, **parameters)
        text = subcircuit(name, design.circuit.pins, design.circuit.devices.values())
        (tmp_path / f"{name}.spice").write_text(text)
        whole = change(network(tmp_path, name, extracted=False))
        return analyse(whole, design.figures, Conditions(corner, celsius))

    return solve


def signed_off(magic, netlisted, made):
    name, folder = made.report["name"], made.folder
    assert made.problems == [] and magic.examine(made.gds, made.netlist)["clean"]
    assert biofe.lvs(made.gds, netlisted(folder / "schematic", name)).match
    return made.report["area_um2"], made.report["predicted"]["layout"]


@pytest.mark.long
def test_the_band_pass_preset(magic, netlisted, tmp_path):
    area, after = signed_off(magic, netlisted, biofe.build("ccia_bandpass", tmp_path))
    assert area <= 75_000 and after["power_w"] <= 8e-6
    assert after["gain_db"] == pytest.approx(40, abs=0.3)
    assert 0.05 <= after["f_low_hz"] <= 0.2 and after["f_high_hz"] == pytest.approx(1e3, rel=0.1)
    assert after["input_impedance_ohm"] >= 10e6 and after["cmrr_db"] >= 84
    assert after["noise_density_v_rthz"] <= 43.3e-9 and after["least_loop_margin_deg"] >= 60
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Lower corner" in page and "electrode_offset raises the noise" in page


@pytest.mark.long
def test_the_squeezed_inverter_preset(magic, netlisted, tmp_path):
    made = biofe.build("ccia_sqi", tmp_path, datasheet=False)
    area, after = signed_off(magic, netlisted, made)
    assert area <= 74_000 and max(after["powers_w"]) <= 0.47e-6
    assert after["gain_db"] == pytest.approx(40, abs=0.3) and after["psrr_db"] >= 87
    assert after["bandwidths_hz"] == pytest.approx([200, 1e3, 10e3], rel=0.15)
    assert min(after["phase_margins_deg"]) >= 60
    assert after["noise_density_v_rthz"] <= 41.8e-9 and after["cmrr_db"] >= 110


@pytest.mark.parametrize(("corner", "celsius"), [("ss", 0), ("ff", 70)])
def test_the_tuned_resistors_hold_the_lower_corner(solved, corner, celsius):
    assert 0.03 < solved("ccia_bandpass", corner, celsius).band()["f_low_hz"] < 0.2


def test_the_servos_leakage_adds_little_noise_when_hot(solved):
    room, hot = (solved("ccia_bandpass", celsius=c).noise_and_power() for c in (27, 70))
    assert hot["noise_rms_v"] < 1.4 * room["noise_rms_v"]


def test_a_larger_electrode_offset_costs_noise(solved):
    usual, larger = (
        solved("ccia_bandpass", electrode_offset=volts).noise_and_power()["noise_density_v_rthz"]
        for volts in (0.05, 0.3)
    )
    assert larger > 2 * usual


def test_the_servo_is_stable_in_reset_with_the_largest_offset(tmp_path):
    design = designed("ccia_bandpass", electrode_offset=0.3)
    text = subcircuit("top", design.circuit.pins, design.circuit.devices.values())
    (tmp_path / "top.spice").write_text(text)
    held = replace(design.figures, drive={**design.figures.drive, "reset": 1.8})
    found = analyse(network(tmp_path, "top", extracted=False), held)
    assert (
        abs(found.from_pins(DIFFERENTIAL, 50)) < 30 < 60 < abs(found.from_pins(DIFFERENTIAL, 400))
    )


def test_the_largest_offset_leaves_the_gates_at_rest(solved):
    """A spike at each clock edge would be rectified there, and unbalance the pairs."""
    rest = solved("ccia_bandpass", "sf", 10, electrode_offset=0.3)
    steady = rest.varied(bench=rest.bench.offset_by(0.3)).steady
    gates = steady.volts("gp") - steady.volts("gn")
    assert abs(gates).max() < 0.4 and abs(steady.grid.mean(gates)) < 5e-3


def test_a_band_near_the_clock_leaves_little_ripple_when_reset_has_ended(solved):
    def left(change):
        near = {"f_chop": "2k", "bandwidth": 900, "gain": 32, "electrode_offset": 0.3}
        steady = solved("ccia_bandpass", change=change, c_in="20p", current="8u", **near)
        errors = start_up.errors(steady, swing=0.5, input_range=0, offset=0.3)
        return next(share for words, share in errors.items() if "ripple" in words)

    def abrupt(whole):
        return replace(whole, mims=tuple(c for c in whole.mims if c.name != "release_store"))

    assert left(lambda whole: whole) < 0.2 * left(abrupt)


@pytest.mark.parametrize(
    ("corner", "celsius", "parameters"),
    [
        ("fs", 70, {"f_chop": "1k", "bandwidth": 465, "c_in": "6.6p", "electrode_offset": 0.2}),
        ("sf", 10, {"f_chop": "3.2k", "bandwidth": 200, "c_in": "13.5p", "gain": 46}),
    ],
    ids=["band near the clock", "large amplified offset"],
)
def test_the_servo_stays_fast_until_the_gates_are_released(solved, corner, celsius, parameters):
    def left(change):
        steady = solved("ccia_bandpass", corner, celsius, change, current="3u", **parameters)
        errors = start_up.errors(steady, 0.5, 0, parameters.get("electrode_offset", 0.05))
        return next(share for words, share in errors.items() if "the output is" in words)

    def with_reset(whole):
        early = {"nodes": ("hurry", "resetb", "vdd", "vdd")}
        moved = (replace(t, **early) if t.name == "late" else t for t in whole.transistors)
        return replace(whole, transistors=tuple(moved))

    assert left(lambda whole: whole) < 0.5 * left(with_reset)


@pytest.mark.parametrize(("offset", "gate"), [(0.08, "holdb"), (0.02, "resetb")])
def test_a_large_offset_releases_the_gates_slowly_further_from_the_clock(offset, gate):
    made = designed("ccia_bandpass", gain=43, bandwidth=600, f_chop="7k", electrode_offset=offset)
    text = subcircuit("a", made.circuit.pins, made.circuit.devices.values())
    switches = [line.split() for line in text.splitlines() if line.startswith("Xhold_up_short")]
    assert {words[2] for words in switches} == {gate}


def test_the_widest_band_keeps_its_gain_when_slow_cold_and_starved(solved):
    usual = solved("ccia_sqi", "fs", 0, bandwidths=["20k"], gain=37)
    found = usual.varied(bench=usual.bench.scaled(0.9)).band()
    assert found["gain_db"] == pytest.approx(37, abs=1) and found["f_high_hz"] > 10e3


def test_a_servo_of_the_wrong_sign_is_refused(solved):
    def crossed(whole):
        other = {"scp": "scn", "scn": "scp"}
        mims = (replace(c, nodes=tuple(other.get(n, n) for n in c.nodes)) for c in whole.mims)
        return replace(whole, mims=tuple(mims))

    with pytest.raises(biofe.CircuitError, match="unstable"):
        solved("ccia_bandpass", change=crossed)


def test_the_negative_bias_moves_to_hold_the_first_stages_current(solved):
    slow, fast = (solved("ccia_sqi", corner) for corner in ("sf", "fs"))
    assert abs(slow.steady.volts("vneg").mean() - fast.steady.volts("vneg").mean()) > 0.2
    currents = [operating_point(found.steady).currents["gm1_up_p"] for found in (slow, fast)]
    assert currents[0] == pytest.approx(currents[1], rel=0.1)


def test_an_input_that_is_there_as_reset_ends_leaves_little_ripple(solved):
    def left(change):
        steady = solved("ccia_sqi", change=change)
        errors = start_up.errors(steady, swing=0.4, input_range=4e-3, offset=0)
        # One part in fifty of the swing is allowed.
        return next(8e-3 * share for words, share in errors.items() if "ripple" in words)

    def abrupt(whole):
        return replace(whole, mims=tuple(c for c in whole.mims if c.name != "release_store"))

    assert left(lambda whole: whole) < 2e-3 < 5e-3 < left(abrupt)


def test_the_pumps_draw_large_input_capacitors_down_early_in_reset(tmp_path):
    design = designed("ccia_sqi", bandwidths=[150], f_chop=5780, c_in="32p", current="3u")
    blocks = "negative", "bias", "clocks", "doubler", "upper", "lower", "hold_up", "c_in_up", "chop"
    devices = [d for d in design.circuit.devices.values() if d.name.startswith(blocks)]
    (tmp_path / "top.spice").write_text(subcircuit("top", design.circuit.pins, devices))
    early = design.figures.drive["reset"][1][0] / 6
    rails = "vneg", "negative_vb"
    run = Transient("start", network(tmp_path, "top", extracted=False), early, nets=rails)
    waves = builtin.simulate(design.figures, Conditions(), run)
    gates, auxiliary = (waves.volts(net)[-1] for net in rails)
    # Apart, the auxiliary rail would be at -0.6 V by now, and the gates still above ground.
    assert gates < -0.08 and auxiliary == pytest.approx(gates, abs=0.01)


def test_a_band_that_aliases_gets_a_note(solved):
    assert not any("aliasing" in note for note in designed("ccia_bandpass").notes)
    assert any("aliasing" in note for note in designed("ccia_bandpass", f_chop=1e3).notes)
    assert any("aliasing" in note and "40 kHz" in note for note in designed("ccia_sqi").notes)
    assert solved("ccia_bandpass", f_chop=1e3).band()["f_high_hz"] > 600


@pytest.mark.parametrize(
    ("name", "parameters", "words"),
    [
        ("ccia_bandpass", {"supply": 1.2}, "supply.*stack.*Allowed: 1.7"),
        ("ccia_bandpass", {"gain": 52, "c_in": "4p"}, "c_in.*Allowed"),
        ("ccia_bandpass", {"gain": 52, "bandwidth": "10k"}, "bandwidth.*Allowed"),
        ("ccia_bandpass", {"current": "2u", "electrode_offset": 0.3, "f_chop": "40k"}, "current"),
        ("ccia_sqi", {"supply": 0.6}, "supply.*stack"),
        ("ccia_sqi", {"low_supply": 0.12}, "low_supply.*stack"),
        ("ccia_sqi", {"bandwidths": [1000, 200]}, "bandwidths.*1.5 times"),
        ("ccia_sqi", {"bandwidths": 200}, "bandwidths.*list"),
    ],
)
def test_what_the_topology_cannot_do_is_refused(name, parameters, words):
    with pytest.raises(biofe.SpecError, match=words):
        designed(name, **parameters)


@pytest.mark.parametrize("name", ["ccia_bandpass", "ccia_sqi"])
def test_no_sheet_overlaps(name):
    drawn = sheets("top", designed(name).circuit, [], OperatingPoint())
    assert [clash for sheet in drawn for clash in clashes(sheet)] == []


@pytest.mark.parametrize("picofarads", [20, 41, 54, 58, 62, 64.5, 68.7, 73, 140, 500])
def test_the_band_pass_load_is_what_is_asked_though_its_fingers_come_in_steps(picofarads):
    load = load_capacitor.sized(1e-12 * picofarads, 5e-12, 0.9, {"host": Mim.of(10e-12)})
    under = sum(at_voltage(size, 0.9).cgg for size in (load.own, *load.hosted.values()))
    assert 1e12 * (under + 4 * load.across.capacitance) == pytest.approx(picofarads, rel=1e-3)
    assert load.own in capacitors_under(load.across) and load.across.w <= 30_000
