"""A designer's netlist is read as their circuit, or refused with its line."""

import pytest
from netlists import OTA, card, with_cards, written

from biofe_layout import Diode, Fet, Resistor, SpecError
from biofe_layout.library.spec import load_spec


def design(folder, text, **options):
    return load_spec(written(folder, text), **options).design()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("R1 out vss 10k", "line 9: R1: .*ideal resistor"),
        ("V1 bias vss 0.6", "line 9: V1: .*ideal source"),
        (card("X9 out x vss vss", "nfet_01v9"), "line 9: X9: nfet_01v9 is not among"),
        ("X9 out x vss vss mystery", "line 9: mystery is neither"),
        ("X9 out x vss vss vdd vdd sky130_fd_sc_xx__inv_1", "line 9: .* set PDK_ROOT"),
        (card("X9 out x vss vdd"), "line 9: X9: .*NMOS with its body on vdd"),
        (card("X9 out x vdd vss", "pfet_01v8"), "line 9: X9: .*PMOS with its body on vss"),
        (card("X9 out x vss vss", sizes="W=0.2 L=1"), "line 9: X9: a width of 0.2 um"),
        (card("X9 out x vss vss", "nfet_g5v0d10v5", "W=1 L=0.15"), "line 9: X9: a length of 0.15"),
        (
            card("X9 out x vss vss", sizes="W=1 L=1 m=90000"),
            "90,0.. fingers and units. Allowed: 50,000",
        ),
        (card("XM1 out x vss vss"), "line 9: XM1 is also the name of the card at .*line 3"),
        ("V1 inp inn 0", "line 2: the pins inp and inn are one net"),
        (
            card("XQ1 vss vss x", "pnp_05v5_W3p40L3p40", "")
            + "\n"
            + card("XQ2 out vss x", "pnp_05v5_W3p40L3p40", ""),
            "line 10: XQ2: .*collector is the substrate",
        ),
    ],
)
def test_bad_input_is_refused_with_its_line(tmp_path, line, words):
    with pytest.raises(SpecError, match=words):
        design(tmp_path, with_cards(line))


def test_the_top_cell_is_found_or_asked_for(tmp_path):
    wrapped = OTA + ".subckt buffer a y b vdd vss\nx1 a y y b vdd vss ota\n.ends\n"
    c = design(tmp_path, wrapped).circuit
    assert (c.name, c.devices["x1.XM1"].nets[0], c.blocks["x1"].part.name) == (
        "buffer",
        "x1.x",
        "ota",
    )
    assert design(tmp_path, wrapped, top="OTA").circuit.name == "ota"
    both = OTA.replace("subckt ota", "subckt one") + OTA.replace("subckt ota", "subckt two")
    with pytest.raises(SpecError, match="several top cells.*--top: one, two"):
        design(tmp_path, both)


@pytest.mark.parametrize(
    ("line", "size", "words"),
    [
        (
            card("X9 out x vss vss", sizes="W=1.2 L=1 nf=4"),
            Fet("nfet", 600, 1000, 2),
            "0.3 um cannot be drawn",
        ),
        (
            card("X9 out x vss vss", sizes="W=240 L=1"),
            Fet("nfet", 80_000, 1000, 3),
            "240 um cannot be drawn",
        ),
        (
            card("X9 out x vss vss", sizes="W=10 L=1 nf=3"),
            Fet("nfet", 3335, 1000, 3),
            "drawn at 3.335 um",
        ),
        (
            card("X9 out x vss", "res_high_po_0p35", "L=400"),
            Resistor("high_po", 350, 40_000, 10),
            "407.6 kΩ in place of 398.9 kΩ",
        ),
        (
            card("X9 vss x", "diode_pw2nd_05v5", "area=2e12 perim=6e6"),
            Diode("pw2nd_05v5", 1000, 2000),
            None,
        ),
        (
            card("X9 vss x", "diode_pw2nd_05v5", "area=2.025e11 perim=4e6"),
            Diode("pw2nd_05v5", 450, 450),
            "the nearest to its area and perimeter",
        ),
        (
            card("X9 x x vss", "res_high_po_0p35", "L=400"),
            Resistor("high_po", 350, 40_000, 1, 10),
            "10 dummies of 40 um",
        ),
        (card("X9 out x vss vss", sizes="W=0.36 L=0.15"), Fet("nfet", 360, 150), None),
    ],
)
def test_a_size_stays_or_the_change_is_told(tmp_path, line, size, words):
    made = design(tmp_path, with_cards(line))
    assert made.circuit.devices["X9"].size == size
    assert [words in note for note in made.notes] == [True] * bool(words)


def test_fingers_that_magic_wrote_one_by_one_are_one_device(tmp_path):
    fingers = [
        card(f"X{k} {ends[0]} bias {ends[1]} vss")
        for k, ends in enumerate([("out", "vss"), ("vss", "out")] * 2)
    ]
    made = design(tmp_path, with_cards(*fingers))
    assert made.circuit.devices["X0"].size.m == 4 and "X1, X2, X3" in made.notes[0]


def test_a_global_net_becomes_a_pin_and_an_ammeter_a_wire(tmp_path):
    text = (
        with_cards("Vm out sensed 0", card("X9 sensed x 0 0"))
        .replace(" vss", " 0")
        .replace(" 0\nXM1", "\nXM1")
    )
    c = design(tmp_path, text).circuit
    assert c.pins[-1] == c.ground == "GND" and c.devices["X9"].nets[0] == "out"


def test_the_copy_of_a_netlist_with_includes_needs_no_other_file(tmp_path):
    written(tmp_path, OTA.replace("W=8", "W={2*unit}"), "cells.inc")
    text = ".param unit=4\n.include cells.inc\n"
    text += ".subckt top a b y c vdd vss\nx1 a b y c vdd vss ota\n.ends\n"
    spec = load_spec(written(tmp_path, text, "top.spice"))
    (elsewhere := tmp_path / "elsewhere").mkdir()
    assert design(elsewhere, spec.own.text).circuit.devices == spec.design().circuit.devices


def test_an_earlier_builds_dummy_is_dropped_unless_it_has_been_put_to_use(tmp_path):
    cards = card("Xlayout_dummy0 out vss vss vss"), card("Xlayout_dummy1 out x vss vss")
    names = design(tmp_path, with_cards(*cards)).circuit.devices
    assert [name for name in names if "dummy" in name] == ["Xlayout_dummy1"]


def test_a_pin_that_reads_as_a_bus_is_refused(tmp_path):
    with pytest.raises(SpecError, match=r"line 2: d\[3:0\]: a pin is one net"):
        design(tmp_path, OTA.replace("bias", "d[3:0]"))
