"""What the solver makes of a netlist."""

import pytest

from biofe_layout.analysis.figures.netlists import named_after, read_network
from biofe_layout.analysis.models import passives
from biofe_layout.analysis.models.conditions import TYPICAL

SEGMENT = "vss sky130_fd_pr__res_high_po_0p35 l=20"
NFET = "vss sky130_fd_pr__nfet_01v8 w=1 l=1"


@pytest.fixture
def read(tmp_path):
    def network(*cards):
        (tmp_path / "top.spice").write_text("\n".join([".subckt top a b vss", *cards, ".ends"]))
        return read_network(tmp_path / "top.spice", "top")

    return network


def test_segments_fold_into_one_resistor_and_keep_their_wiring(read):
    ends = ("a j1", "j1 j2", "j2 j3", "j3 b")
    found = read(*(f"Xr_{k} {two} {SEGMENT}" for k, two in enumerate(ends)), "C0 j1 vss 4f")
    (whole,) = found.resistors
    assert (whole.l, whole.segments) == (20_000, 4)
    as_one = passives.length_of_series(whole.model, whole.w, whole.l, 4)
    one, four = (passives.segment(whole.model, 350, l, TYPICAL).whole for l in (20_000, as_one))
    assert four == pytest.approx(4 * one, rel=1e-4)
    assert found.farads == pytest.approx({("a", "vss"): 3e-15, ("b", "vss"): 1e-15}, abs=1e-20)


def test_a_tapped_joint_stays(read):
    found = read(f"X0 a j {SEGMENT}", f"X1 j b {SEGMENT}", f"X2 a j b {NFET}")
    assert len(found.resistors) == 2


def test_an_extracted_transistor_is_turned_as_in_the_schematic(read):
    layout, schematic = read(f"X0 a a b {NFET} ad=1 as=2"), read(f"Xnamed b a a {NFET}")
    (found,) = named_after(layout, schematic).transistors
    assert (found.name, found.nodes[0], found.junctions[0]) == ("named", "b", 2)
