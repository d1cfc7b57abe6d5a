"""What is inferred from a netlist's connections and names."""

import pytest
from netlists import OTA, card, with_cards, written

from biofe_layout.library.spec import load_spec
from validation.suites import own_circuits

ENTRIES = {entry["name"]: entry for entry in own_circuits.index()}


def circuit(path, **options):
    return load_spec(path, **options).design().circuit


def real(name):
    if name not in ENTRIES:
        pytest.skip("needs the real netlists: set BIOFE_SHARED")
    return circuit(own_circuits.path_of(ENTRIES[name]))


def sets(constraints):
    return {frozenset(constraint.devices) for constraint in constraints}


def test_an_ota_has_a_pair_a_mirror_load_and_a_ratioed_mirror(tmp_path):
    c = circuit(written(tmp_path, OTA))
    pair, load, sink = ({"XM1", "XM2"}, {"XM3", "XM4"}, {"XM5", "XM6"})
    assert sets(c.matches) == set(map(frozenset, (pair, load, sink)))
    assert sets(c.symmetric) == set(map(frozenset, (pair, load)))
    assert [(nets.a, nets.b) for nets in c.symmetric_nets] == [("inp", "inn")]
    assert (c.sensitive, c.supplies) == ({"inp", "inn"}, {"vdd": 1.8, "vss": 0})


def test_names_and_the_order_of_drain_and_source_do_not_matter(tmp_path):
    text = OTA.replace("XM2 out inn tail", "XM2 tail inn out")
    for name, other in {"inp": "a", "inn": "b", "vdd": "c", "vss": "d"}.items():
        text = text.replace(f" {name}", f" {other}")
    c = circuit(written(tmp_path, text))
    assert (c.ground, c.supply, c.mirror_nets()["a"]) == ("d", "c", "b")
    assert c.mirror_nets()["tail"] == "tail"


def test_an_unequal_pair_is_not_called_symmetric(tmp_path):
    c = circuit(
        written(
            tmp_path,
            OTA.replace(
                "inn tail vss sky130_fd_pr__nfet_01v8 L=1",
                "inn tail vss sky130_fd_pr__nfet_01v8 L=2",
            ),
        )
    )
    assert not c.symmetric_nets and frozenset({"XM1", "XM2"}) not in sets(
        [*c.matches, *c.symmetric]
    )


def test_a_clock_is_followed_through_logic_but_not_through_a_switch(tmp_path):
    lines = [
        card("X1 b clk vss vss"), card("X2 b clk vdd vdd", "pfet_01v8"),
        card("X3 held b in vss"), card("X4 out held vss vss"),
    ]  # fmt: skip
    c = circuit(written(tmp_path, "\n".join([".subckt s clk in out vdd vss", *lines, ".ends"])))
    assert c.clocks == {"clk", "b"} and not c.matches


@pytest.mark.parametrize("name", [name for name, e in ENTRIES.items() if e["inputs"]] or ["none"])
def test_each_real_input_pair_is_found(name):
    a, b = ENTRIES[name]["inputs"] if real(name) else ()
    assert real(name).facing_nets()[a] == {b}


@pytest.mark.parametrize("name", ENTRIES or ["none"])
def test_each_real_supply_is_found(name):
    c, known = real(name), ENTRIES[name]["supplies"]
    assert c.ground in known["ground"]
    assert {net for net, volts in c.supplies.items() if volts} == set(known["power"])


def test_symmetry_is_nested():
    mixer, amplifier = real("gilbert_mixer"), real("inamp_5v")
    assert [mixer.mirror_nets()[pin] for pin in ("IN_P", "LO_P", "OUT_P")] == [
        "IN_N",
        "LO_N",
        "OUT_N",
    ]
    assert frozenset({"x4.XM2", "x5.XM2"}) in sets(amplifier.symmetric)
    assert frozenset({"x4.XM2", "x4.XM4"}) in sets(amplifier.matches)


def test_a_bandgaps_pnps_share_an_array_and_a_pumps_wells_follow_their_stages():
    assert frozenset({"x20.XQ1", "x20.XQ2", "x20.XQ3"}) in sets(real("bgr_pnp").matches)
    assert real("charge_pump").wells == {net: net for net in ("VPWR", "stage1", "stage2", "stage3")}


def test_a_control_pin_that_is_named_like_a_supply_is_none(tmp_path):
    text = with_cards(card("X9 bias power_down vss vss")).replace(
        "vdd vss\n", "vdd vss power_down\n", 1
    )
    assert circuit(written(tmp_path, text)).supplies == {"vdd": 1.8, "vss": 0}


def test_a_network_with_a_net_between_capacitors_has_an_array_on_each_side(tmp_path):
    plates = {"A": "t{0} f{0}", "B": "in{0} t{0}", "C": "t{0} t{1}"}
    cards = (
        card(f"X{name}{side[0]} {nets.format(*side)}", "cap_mim_m3_1", "W=5 L=5")
        for name, nets in plates.items()
        for side in ("pn", "np")
    )
    found = sets(circuit(written(tmp_path, with_cards(*cards))).matches)
    assert {frozenset({f"XA{side}", f"XB{side}", f"XC{side}"}) for side in "pn"} <= found


def test_two_equal_dummies_on_the_rails_lie_opposite_each_other(tmp_path):
    cell = [".subckt idle a", card("XD a a", "cap_mim_m3_1", "W=9 L=9"), ".ends", ""]
    text = "\n".join(cell) + with_cards("x1 vss idle", "x2 vss idle")
    assert {"x1.XD", "x2.XD"} in sets(circuit(written(tmp_path, text)).symmetric)


def test_two_cascodes_are_mirror_images_with_no_array_of_their_own():
    c, cascodes = real("sar_preamp"), frozenset({"XM12", "XM14"})
    assert cascodes in sets(c.symmetric) and cascodes not in sets(c.matches)
    assert frozenset({"XM8", "XM6"}) in sets(c.matches)


def buffered_pair(*cards):
    """A differential stage, with two inverters on each side whose outputs are `a` and `b`."""
    lines = [".subckt s inp inn bias q qb vdd vss", card("XT tail bias vss vss")]
    for side, out in ("p", "a"), ("n", "b"):
        lines += [
            card(f"XI{side} d{side} in{side} tail vss"),
            card(f"XL{side} d{side} bias vdd vdd", "pfet_01v8"),
            *inverter(f"d{side}", f"e{side}"),
            *inverter(f"e{side}", out),
        ]
    return "\n".join([*lines, *cards, ".ends"])


def inverter(given, out):
    return card(f"XN{out} {out} {given} vss vss"), card(
        f"XP{out} {out} {given} vdd vdd", "pfet_01v8"
    )


def nor(a, b, out):
    return (
        card(f"XA{out} {out} {a} vss vss"),
        card(f"XB{out} {out} {b} vss vss"),
        card(f"XC{out} {out} {a} m{out} vdd", "pfet_01v8"),
        card(f"XD{out} m{out} {b} vdd vdd", "pfet_01v8"),
    )


LATCH = *nor("a", "qb", "q"), *nor("b", "q", "qb")


def test_the_latch_after_a_comparators_buffers_is_not_mirrored(tmp_path):
    c = circuit(written(tmp_path, buffered_pair(*LATCH)))
    assert c.partners()["XNa"] == "XNb" and "XAq" not in c.partners()
    balanced = [{nets.a, nets.b} for nets in c.symmetric_nets]
    assert balanced == [{"inp", "inn"}, {"dp", "dn"}, {"ep", "en"}]


@pytest.mark.parametrize(
    "cards, device",
    [
        ((*inverter("a", "q"), *inverter("b", "qb")), "XNq"),
        ((*nor("dp", "qb", "q"), *nor("dn", "q", "qb")), "XAq"),
        ((*nor("ep", "qb", "q"), *nor("en", "q", "qb")), "XAq"),
        ((*LATCH, card("XS dp q bias vss"), card("XZ dn qb bias vss")), "XAq"),
    ],
    ids=[
        "inverters alone",
        "gates on analog nets",
        "behind one inverter",
        "gates that drive switches",
    ],
)
def test_logic_whose_balance_may_matter_is_mirrored(tmp_path, cards, device):
    assert device in circuit(written(tmp_path, buffered_pair(*cards))).partners()


def test_a_latch_behind_one_inverter_is_mirrored_though_a_clock_precharges_that(tmp_path):
    cards = *nor("ep", "qb", "q"), *nor("en", "q", "qb")
    asked = tmp_path / "constraints.yaml"
    asked.write_text("clocks: [dp, dn, ep, en]")
    assert "XAq" in circuit(written(tmp_path, buffered_pair(*cards)), constraints=asked).partners()


def test_a_latch_is_mirrored_if_its_nets_are_asked_to_be(tmp_path):
    asked = tmp_path / "constraints.yaml"
    asked.write_text("symmetric_nets: [[inp, inn], [q, qb]]")
    c = circuit(written(tmp_path, buffered_pair(*LATCH)), constraints=asked)
    assert c.partners()["XAq"] == "XAqb"
