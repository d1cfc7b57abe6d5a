"""The periodic solver against closed forms, and its transistors against ngspice."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import zeta

from biofe_layout.analysis.figures import health
from biofe_layout.analysis.figures.curves import integral, margins, margins_near
from biofe_layout.analysis.figures.probes import Probes
from biofe_layout.analysis.models import bsim
from biofe_layout.analysis.models.conditions import CHARGE, TYPICAL, Conditions
from biofe_layout.analysis.models.terminals import GATE
from biofe_layout.analysis.models.transistors import Transistors
from biofe_layout.analysis.ngspice import transistor_tier
from biofe_layout.analysis.ngspice.running import preamble, read_vectors, run_deck
from biofe_layout.analysis.ngspice.writing import subcircuit, transistor_cards
from biofe_layout.analysis.solver import noise, ordering, response, steady_state, stepping
from biofe_layout.analysis.solver.equations import Equations
from biofe_layout.analysis.solver.grid import Grid
from biofe_layout.analysis.solver.linear import Linear
from biofe_layout.analysis.solver.network import Clock, Drive, Network, Transistor, tied
from biofe_layout.errors import CircuitError
from biofe_layout.process.data import pdk_file
from biofe_layout.process.devices import FETS, PREFIX
from validation.generated import tables

F_CLOCK, FARADS = 10e3, 1e-12


def from_rest(eq, resolution):
    return steady_state.from_state(eq, stepping.power_up(eq), resolution)


@pytest.fixture
def noise_as_ngspice(monkeypatch):
    """Takes from our thermal noise what ngspice's BSIM4.5 loses."""
    whole = bsim.Channel.thermal_noise

    def lower(channel, s, gm, gds):
        c, length = channel.c, channel.length
        hot = (s.inversion * s.mobility / (2 * channel.vsat * length)) ** 2 * length
        lost = 4 * channel.conditions.kt * (c.rnoib * (1 + hot * c.tnoib) * (gm + gds)) ** 2
        kept = whole(channel, s, gm, gds) * np.maximum(s.conductance, 1e-30) - lost
        return kept / np.maximum(s.conductance, 1e-9)

    monkeypatch.setattr(bsim.Channel, "thermal_noise", lower)


def two_phases(steps):
    """Steps that crowd at both ends of each half period, and 1 or 0 for the half."""
    rising = np.geomspace(1e-6, 0.5, steps)
    half = np.concatenate([rising, 1 - rising[-2::-1], [1]]) / (2 * F_CLOCK)
    times = np.concatenate([half, half + half[-1]])
    return Grid(times.tolist(), [half[-1], times[-1]]), 1.0 * (times <= half[-1])


def switched(grid, conductance, farads=FARADS):
    """One node."""
    found = np.zeros((len(grid), 2, 2))
    found[:, 0, 1], found[:, 1, 1] = conductance, farads
    return Linear(grid, ordering.pattern(*np.zeros((4, 1), int), 1, 1), np.zeros((2, 1)), found)


@pytest.mark.parametrize("ohms", [1e5, 1e7, 1e9])
def test_a_sampled_capacitor_holds_kt_over_c_whatever_the_switch(ohms):
    grid, closed = two_phases(150)
    # What is held at the period's end has all of its noise within half the clock rate.
    hertz = np.geomspace(1e-3, F_CLOCK / 2, 400)
    reading = np.zeros((len(grid), 1, len(hertz)))
    reading[-1] = 1
    paths = switched(grid, closed / ohms).sensitivities(reading, hertz)[0]
    paths, ends = np.pad(paths, ((0, 0), (0, 1), (0, 0))), np.array([[0], [1]])
    density = noise.white(grid, paths, ends, 4 * TYPICAL.kt * closed[:, None] / ohms)
    variance = integral(hertz, density[0], (hertz[0], hertz[-1]))
    assert variance == pytest.approx(TYPICAL.kt / FARADS, rel=0.01)


def test_a_switched_capacitor_conducts_f_times_c():
    grid, first = two_phases(60)
    charging = first / 1e5
    linear = switched(grid, charging + (1 - first) / 1e5)
    volts = linear.respond(charging[:, None, None] + 0j, np.array([1.0]))[:, 0, 0]
    assert abs(grid.mean(charging * (1 - volts))) == pytest.approx(F_CLOCK * FARADS, rel=0.01)


@pytest.mark.parametrize("slope", [0.85, 1.0, 1.2])
def test_chopped_flicker_noise_is_that_at_the_odd_harmonics(slope):
    times = (np.arange(1, 201) / (200 * F_CLOCK)).tolist()
    grid, hertz = Grid(times, times[99::100]), np.array([1.0])
    # A current into one ohm, whose voltage is chopped and averaged.
    reading = (np.where(np.arange(200) < 100, 1, -1) * grid.weights)[:, None, None]
    paths = switched(grid, np.ones(200)).sensitivities(reading, hertz)[0]
    source = np.pad(paths, ((0, 0), (0, 1), (0, 0))), np.array([[0], [1]]), np.ones((200, 1))
    found = noise.flicker(grid, *source, np.array([slope]), hertz, 9 * F_CLOCK)
    odd_sum = (1 - 2 ** -(2 + slope)) * zeta(2 + slope)
    assert found[0, 0] == pytest.approx(8 / math.pi**2 * odd_sum / F_CLOCK**slope, rel=0.01)


def test_a_real_switch_samples_a_resistor_at_kt_over_c():
    """The whole chain: a power-up, steps that follow the edges, the adjoint and the sources."""
    network = Network(
        transistors=(Transistor("switch", ("a", "ck", "held", "0"), ("nfet", 2000, 150)),),
        ohms={("a", "in"): 1e6},
        farads={("held", "0"): 10 * FARADS},
    )
    drive = Drive({"in": 0.3, "ck": Clock(F_CLOCK, 1.8, 50e-9)}, 1 / F_CLOCK)
    s = from_rest(Equations(network, drive, TYPICAL), stepping.Resolution(0.12, 1.2, 200, 2e-3))
    hertz = np.geomspace(1e-2, F_CLOCK / 2, 300)
    reading = np.zeros((*s.found.volts.shape, 1))
    reading[-1, s.equations.index["held"]] = 1
    density = noise.spectra(s, response.adjoint(s, reading, hertz)).thermal.sum(axis=0)
    variance = integral(hertz, density, (hertz[0], hertz[-1]))
    assert variance == pytest.approx(TYPICAL.kt / (10 * FARADS), rel=0.01)


def test_margins_of_an_integrator_and_a_delay():
    hertz = np.geomspace(1, 1e6, 400)
    found = margins(hertz, 1e3 / (1j * hertz) * np.exp(-2j * np.pi * hertz * 25e-6))
    assert found["unity_gain_hz"] == pytest.approx(1e3, rel=1e-3)
    assert found["phase_margin_deg"] == pytest.approx(81, abs=0.1)
    assert found["gain_margin_db"] == pytest.approx(20, abs=0.1)


@pytest.mark.parametrize(("factor", "points"), [(0.8, 4), (1.3, 4), (0.05, 17), (30, 17)])
def test_a_like_loop_is_swept_only_near_its_crossing_unless_that_has_moved(factor, points):
    hertz, asked = np.geomspace(10, 1e5, 13), []

    def gain_at(some, scale=factor):
        asked.extend(some)
        return scale * 900 / (1j * some) / (1 + 1j * some / 5e3)

    known, whole = gain_at(hertz, 1), margins(hertz, gain_at(hertz))
    asked.clear()
    found = margins_near(hertz, known, gain_at)
    assert found["phase_margin_deg"] == pytest.approx(whole["phase_margin_deg"])
    assert len(asked) <= points


def test_a_dip_that_a_like_loop_takes_under_one_is_its_crossing():
    hertz, known = np.geomspace(1, 1e6, 7), np.array([100, 10, 1.1, 10, 2, 0.2, 0.02]) * -1j
    found = margins_near(hertz, known, lambda some: 0.8 * known[np.searchsorted(hertz, some)])
    assert 10 < found["unity_gain_hz"] < 100


def test_a_ring_oscillator_is_unstable_though_no_step_can_show_it():
    ring = [
        Transistor(f"{kind}{k}", (f"n{(k + 1) % 3}", f"n{k}", rail, rail), (kind, 1000, 150))
        for k in range(3)
        for kind, rail in (("nfet", "0"), ("pfet", "vdd"))
    ]
    network = Network(transistors=tuple(ring), farads={("n0", "ck"): 1e-15})
    drive = Drive({"vdd": 1.8, "ck": Clock(1e6, 1.8, 1e-9)}, 1e-6)
    balanced = from_rest(Equations(network, drive, TYPICAL), stepping.COARSE)
    with pytest.raises(CircuitError, match=r"the circuit is unstable.* most on n\d"):
        health.require_stable(balanced, Probes((), ()))


def test_running_out_of_iterations_names_the_net_and_its_device(monkeypatch):
    monkeypatch.setattr(steady_state, "_MOST_ITERATIONS", 1)
    diode = Transistor("rectifier", ("ck", "ck", "held", "0"), ("nfet", 1000, 150))
    network = Network(transistors=(diode,), farads={("held", "0"): 1e-9}, ohms={("held", "0"): 1e9})
    eq = Equations(network, Drive({"ck": Clock(1e6, 1.8, 1e-9)}, 1e-6), TYPICAL)
    with pytest.raises(CircuitError, match=r"net held \(at rectifier\) does not converge"):
        from_rest(eq, stepping.COARSE)


SHAPES = [(420, 500), (2000, 8000), (4000, 2000), (1000, 20000), (12000, 350)]
SOME_CONDITIONS = [TYPICAL, Conditions("ss", 0), Conditions("fs", 70)]


def shapes_of(kind):
    """Each length is brought within the models' range for that kind."""
    longest = 1000 * pdk_file("models")["fets"][kind]["longest"] - 10
    return [(kind, w, min(max(l, 1000 * FETS[kind].min_length), longest)) for w, l in SHAPES]


def junctions(width):
    return (0.29 * width, 2 * width + 0.58) * 2


def biased(conditions):
    """Every kind and shape on nets of its own, and a row of their voltages for each bias."""
    shapes = [shape for kind in FETS for shape in shapes_of(kind)]
    shapes += [(kind, 420, 150) for kind in ("nfet", "nfet_lvt", "pfet", "pfet_hvt")]
    devices = [
        Transistor(f"m{k}", tuple(f"{t}{k}" for t in "dgsb"), shape, 1, junctions(shape[1] / 1000))
        for k, shape in enumerate(shapes)
    ]
    eq = Equations(Network(transistors=tuple(devices)), Drive({"x": 0}, 1), conditions)
    biases = [
        (d, g, s, 0) for d in (0.05, 0.4, 1.8) for g in (0, 0.3, 0.6, 0.9, 1.8) for s in (0, 0.3)
    ]
    volts = np.zeros((len(biases), len(eq.nodes)))
    # The top of the range is each kind's own supply.
    supplies = np.array([FETS[kind].rated_voltage / 1.95 * 1.8 for kind, *_ in shapes])
    levels = np.array(biases)[:, :, None]
    volts[:, eq.terminals] = np.where(levels == 1.8, supplies, levels) * eq.model.cards.sign
    return eq, volts


@pytest.mark.parametrize("conditions", SOME_CONDITIONS)
def test_the_currents_at_the_terminals_are_ngspices(simulator, tmp_path, conditions):
    eq, volts = biased(conditions)
    cards = [*preamble("currents", conditions), "Vinstant instant 0 0"]
    for k, node in enumerate(eq.nodes[: eq.free]):
        points = "".join(f"\n+ ,{j},{level:g}" for j, level in enumerate(volts[:, k]))
        cards += [
            f"B{node} set{node} 0 v=pwl(v(instant),-1,0{points})",
            f"V{node} set{node} {node} 0",
        ]
    cards += (card for device in eq.devices for card in transistor_cards(device, device.name))
    cards += [".option gmin=1e-15 reltol=1e-6 abstol=1e-15", f".dc Vinstant 0 {len(volts) - 0.9} 1"]
    (tmp_path / "currents.spice").write_text("\n".join([*cards, ".end\n"]))
    run_deck(tmp_path / "currents.spice", 120, raw="currents.raw")
    seen = read_vectors(tmp_path / "currents.raw")
    theirs = np.column_stack([seen[f"i(v{node})"] for node in eq.nodes[: eq.free]])
    ours, theirs = eq.evaluate(volts).currents[:, eq.terminals], theirs[:, eq.terminals]
    # A channel's current biases its junctions a little, which shows in the body's picoamps.
    floor = 3e-15 + 1e-7 * abs(theirs).max(axis=1, keepdims=True)
    assert (abs(ours - theirs) < 0.005 * abs(theirs) + floor).all()


@pytest.mark.parametrize("conditions", SOME_CONDITIONS)
def test_the_charges_and_slopes_are_ngspices(simulator, conditions):
    eq, volts = biased(conditions)
    theirs, ours = transistor_tier.transistors(eq, volts), eq.evaluate(volts).transistors
    largest = abs(theirs[:, 1:4, 0]).max(axis=1, keepdims=True)
    assert (abs(ours[:, 1:4, 0] - theirs[:, 1:4, 0]) <= 0.005 * largest).all()
    for row in (0, 1 + GATE):
        slopes = ours[:, row, 1 + GATE]
        assert slopes == pytest.approx(theirs[:, row, 1 + GATE], rel=0.02, abs=1e-13 * (row == 0))


def test_a_gates_capacitance_with_its_overlaps_is_ngspices(simulator):
    eq, volts = biased(TYPICAL)
    volts, cards, control = volts[[12]], [], ["ac lin 1 1k 1k"]
    for node, level in zip(eq.nodes[: eq.free], volts[0], strict=False):
        cards.append(f"V{node} {node} 0 {level}" + " ac 1" * node.startswith("g"))
    for k, device in enumerate(eq.devices):
        cards += transistor_cards(device, device.name)
        control += [f"let farads = -imag(i(vg{k})) / (2 * pi * 1k)", "print farads"]
    ours = eq.evaluate(volts).transistors[0, 1 + GATE, 1 + GATE]
    assert ours == pytest.approx(tables.ngspice(cards, control)["farads"], rel=0.005, abs=0)


@pytest.mark.parametrize("seed", range(6))
def test_the_sparse_factors_solve_what_a_dense_matrix_does(seed):
    random, size = np.random.default_rng(seed), 1 + 9 * seed
    links = np.vstack(
        [np.tile(np.arange(size), (2, 1)).T, random.integers(size, size=(2 * size, 2))]
    )
    _, rows, columns = ordering.eliminated(*links.T, size)
    rows, columns = np.divmod(np.unique(rows * size + columns), size)
    found = np.zeros((1, 2, size + len(rows)))
    conducting = np.flatnonzero((rows == columns) | (random.random(len(rows)) < 0.3))
    found[0, 1, size:] = random.normal(size=len(rows))
    found[0, 0, size + conducting] = 3 * size * (rows == columns)[conducting] + 1
    (g, c), given = np.zeros((2, size, size)), random.normal(size=(1, size, 19))
    g[rows, columns], c[rows, columns] = found[0, :, size:]
    varying = np.flatnonzero(random.random(len(rows)) < 0.5)
    wiring, found = found[0, :, size:].copy(), found[..., np.r_[:size, size + varying]] / 4
    wiring[:, varying] *= 3 / 4
    pattern = ordering.pattern(rows, columns, conducting, varying, size, size)
    linear = Linear(Grid([1.0]), pattern, wiring, found.copy())
    passage = linear.passage(0 * given[0], given)
    assert passage.mean == pytest.approx(np.linalg.solve(g + c, given[0]))
    assert passage.charges == pytest.approx(c @ passage.mean)
    backwards = linear.sensitivities(given, np.zeros(19))[0][0]
    assert backwards == pytest.approx(np.linalg.solve(g.T, given[0]))


@pytest.mark.parametrize("kind", FETS)
def test_the_compiled_model_is_the_one_on_arrays(kind):
    device = Transistors(shapes_of(kind), [1] * 5, TYPICAL)
    volts = np.random.default_rng(1).uniform(0, 1.8, (60, 4, 1)) * device.cards.sign
    volts[:, 3] *= -0.2
    on_arrays = bsim.state(device.channel, *device.forward(volts)[:3])
    assert np.array(device.inside(volts).state) == pytest.approx(
        np.array(on_arrays), rel=1e-7, abs=0
    )


@pytest.mark.parametrize("kind", FETS)
def test_the_compiled_derivatives_are_the_slopes_of_the_values(kind):
    device, nudge = Transistors(shapes_of(kind), [3] * 5, TYPICAL), 1e-6
    volts = np.random.default_rng(0).uniform(0, 1, (40, 4, 1)) * device.cards.sign
    volts[:, 3] *= -0.3
    volts = volts[abs(volts[:, 0, 0] - volts[:, 2, 0]) > 0.07]
    found = device.evaluate(volts)
    for terminal, step in enumerate(nudge * np.eye(4)[:, :, None]):
        slopes = (device.evaluate(volts + step) - device.evaluate(volts - step))[:, :, 0] / nudge
        error = abs(found[:, :, 1 + terminal] - slopes / 2)
        # The drop across a diffusion is solved only to a quarter of a millivolt.
        shares = np.array([0.01, 0.002, 0.002, 0.002, 0.05])[:, None]
        assert (error < shares * abs(found[:, :, 1:]).max(axis=2) + 1e-24).all()


@pytest.mark.parametrize("kind", FETS)
def test_a_transistors_noise_is_ngspices(simulator, noise_as_ngspice, kind):
    shape = shapes_of(kind)[2]
    device = Transistors([shape], [1], TYPICAL)
    vgs = device.cards.sign.item() * round(max(device.cards.vth0.item(), 0.1), 2)
    volts = np.array([math.copysign(0.4, vgs), vgs, 0, 0])[None, :, None]
    made = device.noise(volts, device.inside(volts))
    bench = [f"X1 d g 0 0 {PREFIX}{FETS[kind].model} w=4 l={shape[2] / 1000}", f"Vg g 0 {vgs} ac 1"]
    bench += [f"Vd d 0 {volts[0, 0, 0]}", "H1 out 0 Vd 1"]
    for hertz in (1, 1e7):
        control = [f"noise v(out) Vg lin 1 {hertz} {hertz}", "print onoise_spectrum"]
        (theirs,) = tables.ngspice(bench, control)["onoise_spectrum"]
        ours = made.thermal + made.flicker**2 / hertz**device.cards.ef
        assert math.sqrt(ours.item()) == pytest.approx(theirs, rel=0.02)


def test_leakage_to_the_body_is_not_taken_for_the_channels_noise():
    device = Transistors([("pfet", 1000, 150)], [1], Conditions("ss", 10))
    volts = np.array([0, 1.98, 1.5, 1.98])[None, :, None]
    inside = device.inside(volts)
    assert abs(device.evaluate(volts)[0, 0, 0, 0]) > 1000 * inside.state.current.item()
    assert (
        device.noise(volts, inside).thermal.item() < 10 * 2 * CHARGE * inside.state.current.item()
    )


def test_with_its_clocks_held_the_amplifier_matches_ac_and_noise(simulator, noise_as_ngspice, chip):
    """With reset low and the clock still, it is a plain AC-coupled amplifier."""
    # Held still, the ripple loop is open and its integrator drifts, so its output is tied.
    ties = {"bp": "vbn", "bn": "vbn", "az": "vdd", "run": "vss"}
    ties |= {net: "vss" for net in chip.network.nodes if net.startswith("az_clocks")}
    kept = tuple(t for t in chip.network.transistors if not t.name.startswith("az_clocks"))
    network = chip.bench.equations(
        tied(replace(chip.network, transistors=kept), ties), TYPICAL
    ).network
    levels = {"inp": 0.5, "inn": 0.5, "vdd": 1.0, "vss": 0.0, "clk": 1.0, "reset": 0.0}
    eq = Equations(network, Drive(levels, 1e-9), TYPICAL)
    s = from_rest(eq, stepping.COARSE)
    hertz = np.array([10, 100, 1e3, 1e4])
    output = response.adjoint(s, response.difference(s, "outp", "outn")[..., None], hertz)
    gain = response.from_pins(s, output, {"inp": 0.5, "inn": -0.5})
    spectra = noise.spectra(s, output)
    # ngspice's poly resistors and the junctions of its transistors make no noise.
    density = np.sqrt((spectra.thermal + spectra.flicker)[: len(eq.devices)].sum(axis=0))

    bench = [subcircuit("dut", network), f"Xdut {' '.join(network.pins)} dut", ".option gmin=1e-15"]
    drive = {"inp": " ac 0.5", "inn": " ac -0.5"}
    bench += [f"V{pin} {pin} 0 {level}{drive.get(pin, '')}" for pin, level in levels.items()]
    for node in eq.nodes[: eq.free]:
        bench.append(f".nodeset v({'xdut.' * (node not in network.pins)}{node})={s.volts(node)[0]}")
    control = []
    for f in hertz:
        control += [f"ac lin 1 {f} {f}", "let re = real(v(outp) - v(outn))", "print re"]
        control += ["let im = imag(v(outp) - v(outn))", "print im"]
        control += [f"noise v(outp,outn) Vinp lin 1 {f} {f}", "print onoise_spectrum"]
    printed = tables.ngspice(bench, control)
    assert abs(gain[0]) == pytest.approx(100, rel=0.1)
    assert gain == pytest.approx(np.array(printed["re"]) + 1j * np.array(printed["im"]), rel=0.02)
    assert density == pytest.approx(printed["onoise_spectrum"], rel=0.02)


def test_solving_a_few_instants_alone_finds_the_same_state_in_fewer_iterations(chip, monkeypatch):
    corners = Conditions("fs", 70), Conditions("ss", 0), Conditions("ff", 70), Conditions("sf", 0)
    each, whole = [chip.bench.equations(chip.network, own) for own in corners], Linear.settle

    def solved(share):
        calls = []
        monkeypatch.setattr(steady_state, "_LOCAL_SHARE", share)
        monkeypatch.setattr(Linear, "settle", lambda *given: calls.append(1) or whole(*given))
        states = [from_rest(eq, stepping.COARSE) for eq in each]
        return np.array([s.grid.mean(s.settled) for s in states]), len(calls)

    (quick, few), (plain, many) = solved(steady_state._LOCAL_SHARE), solved(0)
    assert quick == pytest.approx(plain, abs=2e-4)
    assert few < many
