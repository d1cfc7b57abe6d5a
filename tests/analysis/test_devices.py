"""Every device but a plain transistor, read from its card, against ngspice on that same card."""

import numpy as np
import pytest

from biofe_layout.analysis.figures import mismatch
from biofe_layout.analysis.figures.netlists import Reading, read_network
from biofe_layout.analysis.figures.probes import Probes
from biofe_layout.analysis.models.conditions import TYPICAL, Conditions
from biofe_layout.analysis.ngspice.writing import subcircuit
from biofe_layout.analysis.solver import noise, response, still
from biofe_layout.analysis.solver.equations import Equations
from biofe_layout.analysis.solver.network import Drive
from biofe_layout.process.devices import PREFIX
from validation.generated import tables

HERTZ = 1e6
JUNCTIONS = "ad=0.9 as=1.2 pd=6.6 ps=9"
# Each is a card without its name, and the volts that its terminals get in turn.
RESISTORS = [
    *(f"X 0 1 2 res_{kind}_po_0p35 l={l}" for kind in ("high", "xhigh") for l in (1, 2.8, 40)),
    *(f"X 0 1 2 res_{kind}_po_1p41 l=2" for kind in ("high", "xhigh")),
    *(f"X 0 1 2 res_{kind}_po w={w} l=8 m=2" for kind in ("high", "xhigh") for w in (0.5, 1, 8)),
    "X 0 1 res_generic_po w=0.33 l=20",
    *(f"R 0 1 res_generic_{layer} w=0.4 l=90" for layer in ("l1", "m1", "m2", "m3", "m4")),
]
PNP_BIASES = [(0, 0, 0.5), (0, 0, 0.85), (0, 2, 2.7), (0.6, 0, 0.75), (0, 1, 0)]
FINGERED = [("nfet_01v8", 1, 0.6), ("pfet_01v8_hvt", -1, 1), ("nfet_03v3_nvt", 1, 0.1)]
CASES = [
    *((card, [(1.8, 0, 0), (0.3, 0.6, 0)]) for card in RESISTORS),
    ("X 0 1 cap_mim_m3_1 w=4 l=27.5 m=3", [(1, 0)]),
    *(
        (f"X 0 1 {model} area=2e12 perim=6e6 m=2", [(0.62, 0), (0.2, 0), (0, 3)])
        for model in tables.DIODES
    ),
    *(
        (f"X 0 1 2 {model} m=2", PNP_BIASES)
        for model in tables.PNPS
    ),
    *(
        (f"X 0 1 2 3 {model} w=6 l=0.6 nf=4 m=2 {JUNCTIONS}", [(sign, sign * gate, 0, 0)])
        for model, sign, gate in FINGERED
    ),
]  # fmt: skip
VARACTORS = [
    (f"X 0 1 2 {model} w=4 l=0.6 m=3", [(gate, 1.2, 0) for gate in (0, 1.2, 1.4, 1.6, 2.4)])
    for model in tables.VARACTORS
]
DIFFUSED = [
    ("X 0 1 2 res_generic_nd__hv w=1 l=9", [(3, 0.2, 0)]),
    ("X 0 1 2 res_generic_nd w=0.5 l=30", [(1, 0.2, 0)]),
    ("X 0 1 2 res_generic_pd w=2 l=30", [(1, 0.2, 1.8)]),
]


def spread_out(cases):
    """A copy of each card for each bias, its first terminal, and the volts on every node."""
    cards, firsts, levels = [], [], {}
    for card, biases in cases:
        letter, *words = card.split()
        count = sum(map(str.isdigit, words))
        for volts in (bias[:count] for bias in biases):
            nodes = [f"n{len(cards)}_{k}" for k in range(len(volts))]
            rest = " ".join(words[len(volts) :])
            cards.append(f"{letter}d{len(cards)} {' '.join(nodes)} {PREFIX}{rest}")
            firsts.append(nodes[2 if "pnp" in card else "fet_" in card or "diode" in card])
            levels |= zip(nodes, volts, strict=True)
    return cards, firsts, levels


def network_of(tmp_path, cards, pins):
    (tmp_path / "all.spice").write_text(
        "\n".join([f".subckt all {' '.join(pins)}", *cards, ".ends"])
    )
    return read_network(tmp_path / "all.spice", "all", Reading(as_written=True))


def read_at(levels):
    """Not at the first terminals. ngspice gives a diode a nanohm there, which hides its current."""
    return [node for node in levels if not node.endswith("_0")]


def ours(network, firsts, levels, conditions):
    """The current into every node, and the conductance and capacitance of each first one."""
    s = still.from_zero(Equations(network, Drive(levels, 1), conditions))
    pins = [s.equations.index[node] for node in read_at(levels)]
    drawn = response.driven(s, [dict.fromkeys(firsts, 1.0)], np.array([HERTZ]), firsts)[1]
    siemens = drawn[[s.equations.index[node] for node in firsts], 0]
    return s.found.currents[0, pins], siemens.real, siemens.imag / (2 * np.pi * HERTZ)


def theirs(cards, firsts, levels, conditions):
    sources = [f"V{node} {node} 0 {v}" + " ac 1" * (node in firsts) for node, v in levels.items()]
    steady = ["op", *(f"let amps = -i(v{node})\nprint amps" for node in read_at(levels))]
    moving = [f"ac lin 1 {HERTZ} {HERTZ}"]
    for node in firsts:
        moving += [f"let g = -real(i(v{node}))\nlet c = -imag(i(v{node}))", "print g\nprint c"]
    circuit, found = [*cards, *sources, ".option gmin=1e-15 reltol=1e-6 abstol=1e-15"], {}
    # ngspice scales a diode's area down again for each analysis of a run.
    for control in (steady, moving):
        found |= tables.ngspice(circuit, ["set numdgt=9", *control], conditions)
    return np.array(found["amps"]), np.array(found["g"]), np.array(found["c"]) / (2e6 * np.pi)


def require_alike(cards, levels, found, wanted, least_farads=1e-19):
    owners = [cards[int(node[1:].split("_")[0])] + f" at {node}" for node in read_at(levels)]
    # ngspice's small signals leave out how a base's resistance falls, which counts at high current.
    crowded = {card for card, g in zip(cards, wanted[1], strict=True) if "pnp" in card and g > 1e-3}
    kinds = (owners, 0.005, 2e-12), (cards, 0.02, 2e-9), (cards, 0.005, least_farads)
    apart = [
        (name, a, b)
        for (names, share, floor), mine, other in zip(kinds, found, wanted, strict=True)
        for name, a, b in zip(names, mine, other, strict=True)
        if abs(a - b) > share * abs(b) + floor and name not in crowded
    ]
    assert not apart, "\n".join(map(str, apart))


@pytest.mark.parametrize(
    "conditions", [TYPICAL, Conditions("hl", 125), Conditions("sf", -40)], ids=lambda c: c.corner
)
def test_currents_and_capacitances_are_ngspices(simulator, tmp_path, conditions):
    cards, firsts, levels = spread_out(CASES)
    found = ours(network_of(tmp_path, cards, levels), firsts, levels, conditions)
    require_alike(cards, levels, found, theirs(cards, firsts, levels, conditions))


def test_a_chip_with_mismatch_is_the_same_in_its_deck(simulator, tmp_path):
    """Varactors and the junctions of diffused resistors reach ngspice only through a deck."""
    cards, firsts, levels = spread_out([*CASES, *VARACTORS, *DIFFUSED])
    nominal, conditions = network_of(tmp_path, cards, levels), Conditions("ff", 85)
    network = mismatch.drawn(nominal, 1, Probes())
    deck = [subcircuit("all", network, corner="ff"), f"Xall {' '.join(levels)} all"]
    found = ours(network, firsts, levels, conditions)
    # A deck scales a resistor's capacitance with its mismatch.
    require_alike(cards, levels, found, theirs(deck, firsts, levels, conditions), 6e-17)
    assert found[0] != pytest.approx(ours(nominal, firsts, levels, conditions)[0], rel=0.01)


@pytest.mark.long
@pytest.mark.parametrize(
    ("card", "volts"),
    [
        ("X 0 1 2 3 nfet_01v8 w=0.5 l=0.5", (1, 0.7, 0, 0)),
        ("X 0 1 2 3 nfet_03v3_nvt w=1 l=0.5", (1, -0.2, 0, 0)),
        ("X 0 1 2 3 pfet_g5v0d10v5 w=2 l=2", (-1, -0.9, 0, 0)),
        ("X 0 1 2 res_high_po_0p69 l=1", (1, 0, 0)),
        ("X 0 1 2 pnp_05v5_w0p68l0p68", (0, 0, 0.7)),
    ],
)
def test_mismatch_spreads_a_current_as_in_ngspice(simulator, tmp_path, card, volts):
    """200 draws give a sigma to 5 %."""
    cards, _, levels = spread_out([(card, [volts] * 200)])
    sources = [f"V{node} {node} 0 {level}" for node, level in levels.items()]
    control = ["op", *(f"let amps = i(vn{k}_0)\nprint amps" for k in range(len(cards)))]
    drawn = tables.ngspice([*cards, *sources, ".option seed=1"], control, with_mismatch=True)

    own = dict(list(levels.items())[: len(volts)])
    # A small resistor turns the current into a voltage, whose slopes the adjoint gives.
    sensed = network_of(tmp_path, [*cards[:1], "Rsense n0_0 top 1"], own)
    s = still.from_zero(Equations(sensed, Drive({"top": own.pop("n0_0"), **own}, 1), TYPICAL))
    output = response.adjoint(s, response.reading(s, {"n0_0": 1})[..., None], np.zeros(1))
    slopes = response.level_by_device(s, output) * mismatch.of_slopes(s.equations)
    assert np.linalg.norm(slopes) == pytest.approx(np.std(drawn["amps"]), rel=0.15)


def test_a_pnps_noise_is_ngspices(simulator, tmp_path):
    cards = [f"Xq 0 0 e {PREFIX}{tables.PNPS[1]} m=2", "Rload e top 100k"]
    s = still.from_zero(
        Equations(network_of(tmp_path, cards, ["top"]), Drive({"top": 2}, 1), TYPICAL)
    )
    hertz = np.array([1.0, 1e5])
    output = response.adjoint(s, response.reading(s, {"e": 1})[..., None], hertz)
    found = noise.spectra(s, output)
    control = [f"noise v(e) Vtop lin 1 {f} {f}\nprint onoise_spectrum" for f in hertz]
    wanted = tables.ngspice([*cards, "Vtop top 0 2 ac 1"], control)["onoise_spectrum"]
    assert np.sqrt((found.thermal + found.flicker).sum(axis=0)) == pytest.approx(wanted, rel=0.01)
