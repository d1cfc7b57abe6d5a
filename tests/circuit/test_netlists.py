"""One circuit, written as xschem and people write netlists."""

import pytest

import biofe_layout as biofe
from biofe_layout.circuit.spice.flattening import read_schematic

NFET = "sky130_fd_pr__nfet_01v8"
PLAIN = f".subckt top a b\nX1 a b a b {NFET} w=2 l=0.5 m=4\n.ends\n"


def read(folder, text):
    (folder / "top.spice").write_bytes(text.encode() if isinstance(text, str) else text)
    return read_schematic(folder / "top.spice", "top")


def summed(schematic):
    (kind,) = {(e.model, e.nets, e.l) for e in schematic.elements}
    return *kind, sum(e.w * e.count for e in schematic.elements)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.upper(),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(" ", "\t"),
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        f"* 5 \xb5m\n{PLAIN}".encode("latin-1"),
        f"My amplifier's title\n{PLAIN}Xtb 1 2 top\nV1 1 0 1.8\n.control\nrun\n.endc\n.end\njunk",
        PLAIN.replace(" w=2", "\n* a comment between\n\n+ w = 2 $ the width\n  +"),
        PLAIN.replace("m=4", "m=4 ; fingers"),
        PLAIN.replace("w=2 l=0.5", "w=2u l=500nm"),
        PLAIN.replace("w=2 l=0.5", "w=2e+06u l=500m"),
        PLAIN.replace("w=2", "w=2µ"),
        PLAIN.replace("w=2 l=0.5 m=4", "W=8 L=.5 nf=4 ad='int((nf+1)/2) * W/nf * 0.29' mult=1 m=1"),
        PLAIN.replace("m=4", "m=4 mult=4"),
        PLAIN.replace("X1", "M1").replace(NFET, "nfet_01v8"),
        ".param unit=0.5 as = 'unit * 2'\n" + PLAIN.replace("w=2 l=0.5", "w={as^2 + 1} l=unit"),
        PLAIN.replace("w=2", "w='max(1, int(5/2))'"),
        PLAIN.replace(".subckt", "** sch_path: x\n**.subckt").replace(".ends", "**.ends"),
        PLAIN.replace(".ends", "**.ends"),
        PLAIN.replace(".ends", "**.ends") + "\n.subckt other a\n.ends\n",
        PLAIN.replace(".subckt top a b", "**.subckt top a\n**+ b").replace(".ends", "**.ends"),
        ".lib /none/sky130A/libs.tech/ngspice/sky130.lib.spice tt\n" + PLAIN,
        f".subckt top a b\nX1 a b unit W=2 m=2\nX2 a b unit W=4\n.ends\n"
        f".subckt unit p q params: W=9 L=0.5\nX1 p q p q {NFET} W=W L={{L}}\n.ends unit",
        f".global b\n.subckt top a b\nX1 a / half\n.ends\n"
        f".subckt half p\nX1 p b p b {NFET} w=8 l=0.5\n.ends",
        PLAIN.replace("X1 a b", "Vmeas c a 0\nXt a b sky130_fd_sc_hd__tapvpwrvgnd_1\nX1 c b"),
        PLAIN + PLAIN,
        PLAIN.replace("m=4", "m=4 $m=2, once"),
        ".options savecurrents scale = 1e-8 noacct\n" + PLAIN.replace("2 l=0.5", "200 l=50"),
        PLAIN.replace("w=2 l=0.5", "w=400 l=100") + ".option scale=5m",
        ".param s=1u\n.opt SCALE={s}\n.option scale=1e-6\n" + PLAIN,
        ".func half(x)='x/2'\n.FUNC mean (a, b) {half(a + b)}\n"
        + PLAIN.replace("=2", "={mean(1,3)}"),
        ".param x=9 k=2\n.param by(x)={k*x}\n"
        + PLAIN.replace("X1", ".func one() {1}\nX1").replace("=2", "=by(one())"),
        ".param n=3 w = n >= 4 ? 9 : n == 3 ? 2 : 1/0\n" + PLAIN.replace("=2", "=w"),
        PLAIN.replace("=2", "='!(1 != 1) && (0 || 2 < 3) ? 1 + (1 <= 1) : 7'"),
        f".subckt {NFET}_9XQ4AB p q\nX0 p q p q {NFET} w=8 l=0.5\n.ends\n"
        f".subckt top a b\nX{NFET}_9XQ4AB_0 a b {NFET}_9XQ4AB\n.ends",
        f".subckt {NFET} d g s b\nM1 d g s b model\n.ends\n" + PLAIN,
    ],
)
def test_every_spelling_is_the_same_circuit(tmp_path, text):
    schematic = read(tmp_path, text)
    assert list(schematic.pins) == ["a", "b"]
    assert summed(schematic) == ("nfet_01v8", ("a", "b", "a", "b"), 500, 8000)


def test_includes_are_found_from_the_file_that_names_them(tmp_path, monkeypatch):
    (tmp_path / "my cells").mkdir()
    (tmp_path / "my cells/all.spice").write_text(".inc top.inc\n.lib $HERE/sizes.lib wide\n")
    (tmp_path / "my cells/top.inc").write_text(PLAIN.replace("w=2", "w=size"))
    sections = (f".lib {name}\n.param size={w}\n.endl\n" for name, w in (("wide", 2), ("slim", 1)))
    (tmp_path / "sizes.lib").write_text("".join(sections))
    monkeypatch.setenv("HERE", str(tmp_path))
    assert summed(read(tmp_path, '.include "my cells/all.spice"'))[-1] == 8000


def test_only_the_foundrys_own_files_are_left_unread(tmp_path):
    mine = tmp_path / f"sky130_fd_pr/cells/{NFET}_sizes.spice"
    theirs = tmp_path / "sky130A/libs.tech/ngspice/corners/tt.spice"
    for path, text in ((mine, PLAIN), (theirs, ".if (tt)")):
        path.parent.mkdir(parents=True)
        path.write_text(text)
    assert summed(read(tmp_path, f".include {theirs}\n.include {mine} $mine"))[-1] == 8000


def test_standard_cells_from_another_machine_are_found_here(tmp_path, monkeypatch):
    library = "sky130A/libs.ref/sky130_fd_sc_zz/spice/sky130_fd_sc_zz.spice"
    (tmp_path / library).parent.mkdir(parents=True)
    (tmp_path / library).write_text(PLAIN.replace("top", "sky130_fd_sc_zz__cap_4"))
    monkeypatch.setenv("PDK_ROOT", str(tmp_path))
    text = (
        f".include /home/ada/pdk/{library}\n.subckt top a b\nX1 a b sky130_fd_sc_zz__cap_4\n.ends"
    )
    schematic = read(tmp_path, text)
    assert summed(schematic)[-1] == 8000 and str(tmp_path / library) in schematic.notes[1]
    with pytest.raises(biofe.SpecError, match="cap_8 is neither.*/home/ada"):
        read(tmp_path, text.replace("cap_4", "cap_8"))


def test_standard_cells_are_found_in_the_sky130_package(simulator, tmp_path):
    schematic = read(tmp_path, ".subckt top a y p n\nX1 a n n p p y sky130_fd_sc_hd__inv_1\n.ends")
    found = {(e.model, e.w, e.nets[3]) for e in schematic.elements}
    assert found == {("nfet_01v8", 650, "n"), ("pfet_01v8_hvt", 1000, "p")}


def test_gnd_is_node_0_everywhere_but_where_it_is_a_pin(tmp_path):
    body = f"X1 p p GND 0 {NFET}\n.ends"
    cells = f".subckt open p\n{body}\n.subckt shut p gnd\n{body}"
    schematic = read(tmp_path, f"{cells}\n.subckt top a b gnd\nX1 a open\nX2 a b shut\n.ends")
    ground = schematic.pins["gnd"]
    assert [e.nets[2:] for e in schematic.elements] == [(ground, ground), ("b", ground)]


@pytest.mark.parametrize(
    ("card", "words"),
    [
        (f"X1 a b a b {NFET} w=2 l=1 ad=1 NRS=2", "not compared: ad, nrs"),
        (f"X1 a b a b {NFET} w=2 $l=3", "X1 gives no l"),
        ("D1 a b diode_pw2nd_05v5", "D1 gives no size"),
        ("D1 a b diode_pw2nd_05v5 area=2", "D1 gives no perimeter"),
    ],
)
def test_what_is_not_compared_is_noted(tmp_path, card, words):
    (note,) = read(tmp_path, f".subckt top a b\n{card}\n.ends").notes
    assert words in note


def test_a_netlist_with_no_subcircuit_is_the_top_cell(copy_of):
    made = copy_of("chopper")
    cards = made.netlist.read_text().splitlines()
    made.netlist.write_text("\n".join(card for card in cards if card.startswith("X")))
    assert biofe.lvs(made.gds, made.netlist).match


def test_mult_alone_counts_nothing_as_in_ngspice_and_netgen(tmp_path):
    schematic = read(tmp_path, PLAIN.replace("m=4", "mult=4"))
    assert summed(schematic)[-1] == 2000 and "only m=" in schematic.notes[0]


BOMB = "".join(f".subckt c{k} a\n" + f"X1 a c{k + 1}\n" * 10 + ".ends\n" for k in range(12))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "not a netlist"),
        (b"\x00\x06\x00\x02\x00\x00", "not a text file"),
        (PLAIN.replace("top", "tap"), "Did you mean tap"),
        (PLAIN.replace(".ends", ""), "no .ends"),
        (PLAIN.replace("w=2", "w=wide"), "line 2: the parameter wide is not defined"),
        (".param a=b b=a\n" + PLAIN.replace("w=2", "w=a"), "defined by itself"),
        (PLAIN.replace("w=2", "w=1,5"), "not a number"),
        (PLAIN.replace("w=2", "w=2 w=3"), "not a number"),
        (PLAIN.replace("w=2", "w={9^9^9}"), "no finite value"),
        (PLAIN.replace("w=2", "w={__import__(1)}"), "function __import__ is not defined"),
        (PLAIN.replace("w=2", "w=-2"), "not a size"),
        (PLAIN.replace("w=2", "width=2"), "line 2: width: unknown parameter"),
        (PLAIN.replace("a b a b", "a b a b b"), "has five terminals.*needs four"),
        (PLAIN.replace(NFET, "cap_mim_m3_1"), "has four terminals.*needs two"),
        (PLAIN.replace(NFET, f"{NFET}_9XQ4AB"), "9XQ4AB is neither"),
        (".subckt top a\nX1 a in w=3\n.ends\n.subckt in a\n.ends", "in has no parameter w"),
        (".option scale=1u\n.option scale=10n\n" + PLAIN, "line 2.*contradicts"),
        (".func f(x) {f(x)}\n" + PLAIN.replace("=2", "=f(1)"), "function f is not defined"),
        (".func f(x) {x}\n" + PLAIN.replace("=2", "=f(1,2)"), "takes 1 arguments"),
        *(
            (f".subckt top a b\nX1 {card}\n.ends", words)
            for card, words in (
                ("a b diode_pw2nd_05v5 a=2 area=3", "contradict"),
                ("a b diode_pw2nd_05v5 w=1 l=2 p=8", "contradict"),
                ("a b diode_pw2nd_05v5 w=1", "w is given without l"),
                ("a b diode_pw2nd_05v5 area=0", "not a size"),
                ("a b cap_mim_m3_1 area=4", "needs w and l"),
                ("a b cap_mim_m3_1 w=2 l=2 c=9f", "c: unknown parameter"),
                ("a b b res_high_po_0p35 w=0.69 l=5", "contradicts the width"),
                ("a b b res_high_po w=1 l=5 nf=2", "nf: unknown parameter"),
                ("a b b pnp_05v5_W0p68L0p68 area=8", "Count with m="),
                ("a b b pnp_05v5", "needs its emitter's size"),
            )
        ),
        (PLAIN.replace("m=4", "m=2.5"), "whole number"),
        (".include gone.spice\n" + PLAIN.replace(NFET, "inverter"), "inverter.*gone.spice"),
        (".include top.spice\n" + PLAIN, "includes itself"),
        (".subckt top a\nX1 a top\n.ends", "contains itself"),
        (".subckt top a\nX1 a a in\n.ends\n.subckt in a\n.ends", "1 pins, not 2"),
        (PLAIN + PLAIN.replace("w=2", "w=3"), "defined differently"),
        (PLAIN.replace("X1", "what is this\nX1"), "line 2"),
        (f".subckt top a\nX1 a c0\n.ends\n{BOMB}", "over 2,000,000 devices"),
    ],
)
def test_a_bad_netlist_is_refused_with_its_cause(tmp_path, text, words):
    with pytest.raises(biofe.SpecError, match=words):
        read(tmp_path, text)
