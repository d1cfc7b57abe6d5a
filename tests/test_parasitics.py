import math

import klayout.db as kdb
import pytest
from drawing import masks_of

from biofe_layout.verify.capacitance import couplings
from biofe_layout.verify.connectivity import Connectivity
from biofe_layout.verify.parasitics import extract_parasitics

SUBSTRATE = 1


def attofarads(**planes):
    regions = {
        plane: [(net, kdb.Region(kdb.Box(*(round(1000 * v) for v in box)))) for net, box in boxes]
        for plane, boxes in planes.items()
    }
    return {nets: farads * 1e18 for nets, farads in couplings(regions, SUBSTRATE).items()}


@pytest.mark.parametrize("side", [10, 130])
def test_a_plate_has_its_area_and_all_four_edges(side):
    found = attofarads(met3=[(2, (0, 0, side, side))])
    assert found == {(1, 2): pytest.approx(12.37 * side**2 + 40.99 * 4 * side)}


def test_parallel_wires_couple_and_shield_each_other():
    found = attofarads(met1=[(2, (0, 0, 100, 0.5)), (3, (0, 1.5, 100, 2))])
    assert found[2, 3] == pytest.approx(44 * 100 / 1.25)
    inner_share = 2 / math.pi * math.atan(0.02 * 25.78)
    assert found[1, 2] == pytest.approx(25.78 * 50 + 40.57 * (101 + 100 * inner_share))
    assert found[1, 3] == pytest.approx(found[1, 2])


def test_a_plane_between_two_plates_shields_them():
    plates = {"met1": [(2, (0, 0, 10, 10))], "met3": [(3, (0, 0, 10, 10))]}
    assert attofarads(**plates)[2, 3] == pytest.approx(34.54 * 100)
    assert (2, 3) not in attofarads(**plates, met2=[(4, (-9, -9, 19, 19))])


def test_a_mims_plates_are_left_to_its_model():
    found = attofarads(
        met3=[(2, (0, 0, 30, 30))], capm=[(3, (1, 1, 29, 29))], met4=[(3, (14, 14, 16, 16))]
    )
    assert (2, 3) not in found


def test_resistance_of_two_wires_and_a_via(tmp_path):
    drawn = [
        ("met1", (0, 0, 50_000, 500)),
        ("via1", (100, 100, 250, 250)),
        ("met2", (0, 0, 500, 20_000)),
    ]
    found = extract_parasitics(Connectivity(masks_of(tmp_path, drawn)), {})
    assert list(found.resistance.values()) == [pytest.approx(0.125 * 140 + 4.5)]
