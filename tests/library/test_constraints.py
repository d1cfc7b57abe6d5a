"""constraints.yaml: what is given, what is refused, and what is written."""

import pytest
from netlists import OTA, card, with_cards, written

import biofe_layout as biofe
from biofe_layout.circuit.spice.writer import subcircuit
from biofe_layout.layout.place.placer import place
from biofe_layout.library.own.writing import constraints_text
from biofe_layout.library.spec import load_spec
from validation.suites import own_circuits

NETLIST = with_cards(
    card("XM7 out bias vss vss", sizes="W=3 L=2"), card("XM8 out bias vss vss", sizes="W=1.005 L=2")
)


def design(folder, text, netlist=NETLIST):
    return load_spec(written(folder, netlist), constraints=written(folder, text, "c.yaml")).design()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "match:\n- [XM1, XM2]\n- [XM3, XM44]",
            "line 3: match: XM44: unknown device. Did you mean XM4",
        ),
        ("match:\n- [XM1, XM2]\n- [XM2, XM1]", "line 3: match: XM2 is already matched with XM1"),
        ("match: [[XM1, XM3]]", "line 1: match: XM1 and XM3 do not share one unit"),
        ("match: [[XM5, XM8]]", "line 1: match: no finger .* 2, 1.005 um"),
        ("match: [XM1, XM2]", "line 1: match: each array is a list"),
        ("symmetric: [[XM1, XM5]]", "line 1: symmetric: XM1 and XM5 do not have one size"),
        ("\nsymmetric_nets: [[inp, bias]]", "line 2: symmetric_nets: no two symmetric devices"),
        ("symmetric: []\nsymmetric_nets: [[inp, inn]]", "line 2: symmetric_nets: no two symmetric"),
        ("sensitive: [inp]\nclocks: [inp]", "line 2: clocks: inp is also sensitive"),
        ("clocks: [vdd]", "line 1: clocks: vdd is also a supply"),
        ("sensitive: [nowhere]", "line 1: sensitive: nowhere: unknown net"),
        ("pins:\n  inp: left\n  inn: top", "line 3: pins: inn and inp are mirror images"),
        ("pins: {tail: left}", "line 1: pins: tail: unknown pin"),
        ("pins: {out: up}", "line 1: pins: up: unknown word"),
        ("currents: {out: 5 V}", "line 1: currents: "),
        ("outline: {max_depth: 1}", "line 1: outline: max_depth: unknown key"),
        ("fingers: {XM1: 3}", "line 1: fingers: XM1: 8 um does not part into 3"),
        ("floorplan: {band: {downwards: [XM5, x7]}}", "line 1: downwards: x7: unknown block"),
        ("mathc: []", "line 1: constraints: mathc: unknown key. Did you mean match"),
    ],
)
def test_a_constraint_that_names_nothing_or_contradicts_is_refused_with_its_line(
    tmp_path, text, words
):
    with pytest.raises(biofe.SpecError, match=f"c.yaml, {words}"):
        design(tmp_path, text)


def test_a_key_that_is_given_replaces_only_its_own_inference(tmp_path):
    made = design(tmp_path, "match: []\nsupplies: {VDD: 3.3 V, vss: 0}\npins: {out: right}")
    assert (
        not made.circuit.matches and made.circuit.symmetric and made.circuit.supplies["vdd"] == 3.3
    )
    assert (made.floorplan.pins["out"], made.floorplan.pins["inp"]) == ("right", "bottom")


def test_a_match_frees_the_fingers_and_says_so(tmp_path):
    made = design(tmp_path, "match: [[xm5, XM6, XM7]]")
    sizes = [made.circuit.devices[name].size for name in ("XM5", "XM6", "XM7")]
    assert [(size.w, size.m) for size in sizes] == [(1000, 8), (1000, 2), (1000, 3)]
    assert any("XM7 has fingers of 1 um in place of 3" in note for note in made.notes)


def test_a_net_may_be_named_like_a_number_or_a_truth(tmp_path):
    netlist = OTA.replace(" x ", " on ").replace(" x ", " on ").replace(" tail ", " 010 ")
    assert design(tmp_path, "sensitive: [on, 010]", netlist).circuit.sensitive == {"on", "010"}


def tiles(made):
    plan = made.floorplan.in_names_of(made.circuit)
    parts = {name: made.circuit.only(name) for name in plan.macros}
    own = [(parts[name], inner) for name, inner in plan.macros.items()] or [(made.circuit, plan)]
    return [[placed.box for placed in place(*part).tiles] for part in own]


@pytest.mark.parametrize("name", [entry["name"] for entry in own_circuits.index()][::3] or ["none"])
def test_what_is_written_of_a_netlist_reads_back_the_same(name, tmp_path):
    path = own_circuits.path_of({"name": name})
    if not path.is_file():
        pytest.skip("needs the real netlists: set BIOFE_SHARED")
    first = load_spec(path)
    text = constraints_text(first.design(), first.own)
    second = load_spec(path, constraints=written(tmp_path, text, "c.yaml"))
    assert constraints_text(second.design(), second.own) == text
    assert second.design().circuit.symmetric == first.design().circuit.symmetric


@pytest.mark.parametrize("name", ["r2r", "tcap", "ccia_tcap", "ccia_bandpass", "adc"])
def test_our_own_netlist_with_its_constraints_is_placed_as_before(name, tmp_path):
    made = load_spec(name).design()
    c = made.circuit
    dummies = [] if made.floorplan.macros else place(c, made.floorplan).dummies()
    again = design(
        tmp_path,
        constraints_text(made, None),
        subcircuit(name, c.pins, [*c.devices.values(), *dummies]),
    )
    assert tiles(again) == tiles(made)
