import itertools

import numpy as np
import pytest

import biofe_layout as biofe
from biofe_layout.analysis.figures import ladder_linearity
from biofe_layout.layout.devices.mim import draw_dummy
from biofe_layout.library import cells
from biofe_layout.library.registry import GENERATORS
from validation.random_specs import CELLS, cell_spec


@pytest.fixture
def figures(tmp_path):
    def build(generator, **parameters):
        made = biofe.build(generator, tmp_path, parameters)
        assert made.problems == []
        return made.report["predicted"]["layout"] | made.report

    return build


ALL_CELLS = [n for n, g in GENERATORS.items() if g.design.__module__.startswith(cells.__name__)]


@pytest.mark.parametrize("name", [*ALL_CELLS, "ccia_tcap"])
def test_a_preset_is_clean_and_holds_the_defaults(preset, name):
    made = preset(name)
    assert made.problems == []
    assert made.report["parameters"] == {p.name: p.default for p in biofe.parameters(name)}


@pytest.mark.parametrize("name", CELLS)
def test_the_written_spec_gives_the_same_bytes(preset, name, tmp_path):
    first = preset(name)
    assert (
        biofe.build(first.folder / "spec.yaml", tmp_path).gds.read_bytes() == first.gds.read_bytes()
    )


@pytest.mark.parametrize("seed", range(1000, 1010))
def test_random_parameters_are_clean(seed, tmp_path):
    assert biofe.build(cell_spec(seed), tmp_path).problems == []


@pytest.mark.parametrize(
    "parameters",
    [
        {"fingers": 2},
        {"fingers": 6, "dummies": 0, "guard_ring": False},
        {"fingers": 46, "width": 46, "device": "pfet"},
        {"fingers": 10, "deep_nwell": True},
        {"fingers": 8, "pattern": "interdigitated"},
        {"fingers": 4, "pattern": "interdigitated", "deep_nwell": True},
        {"fingers": 4, "pattern": "interdigitated", "width": 160, "length": 8},
    ],
)
def test_a_pairs_centroids_coincide(figures, parameters):
    found = figures("input_pair", **parameters)
    assert found["centroid_error_um"] == 0
    assert max(pair["capacitance_imbalance"] for pair in found["pairs"]) < 0.002


def test_an_odd_pair_reports_its_centroid_error_and_its_rounding(figures):
    found = figures("input_pair", fingers=3, width=10)
    assert found["centroid_error_um"] > 1
    assert "3.335 um" in " ".join(found["notes"])


def test_a_pairs_offset_follows_pelgrom(figures):
    found = figures("input_pair", device="nfet", width=8, length=0.25)
    assert found["offset_sigma_v"] == pytest.approx(3.356e-3)


def test_two_arrays_of_32_are_dense(figures):
    found = figures("cap_array", counts={"a": 32, "b": 32}, dummy_ring=False)
    assert found["area_um2"] <= 9500
    assert found["centroid_error_um"] == 0
    assert found["capacitance_f"]["a"] == pytest.approx(6.4e-12, rel=0.005, abs=0)


@pytest.mark.parametrize("femtofarads", range(10, 42, 2))
def test_small_units_reach_their_buses_wherever_the_tracks_fall(figures, femtofarads):
    found = figures("tcap", unit=f"{femtofarads} fF", dummy_ring=False)
    assert found["checks"] == {"drc": 0, "antenna": 0, "lvs": "match"}


def test_a_dummy_site_has_few_enough_squares_for_magic():
    assert draw_dummy(21_130, 21_130, biofe.mim(2, 2))[1] == 9
    assert draw_dummy(2280, 30_280, biofe.mim(2, 2))[1] == 3


def test_a_t_network_divides_its_unit(figures):
    found = figures("tcap", unit="330 fF", n=10)
    ideal = found["predicted"]["schematic"]["equivalent_capacitance_f"]
    assert ideal == pytest.approx(15e-15, rel=1e-3, abs=0)
    assert 0.9 * ideal < found["equivalent_capacitance_f"] < ideal


def test_thermometer_bits_make_a_ladder_monotonic(figures):
    plain, segmented = (figures("r2r", bits=12, thermometer_bits=top) for top in (0, 4))
    assert plain["monotonic_yield"] < 0.7 < segmented["monotonic_yield"]
    assert segmented["predicted"]["schematic"]["systematic_inl_lsb"] < 1e-6
    assert segmented["centroid_error_um"] == 0
    assert {"b7", "t14"} <= set(segmented["pins"]) and not {"b8", "t15"} & set(segmented["pins"])


def test_linearity_equals_a_walk_through_every_code():
    rng = np.random.default_rng(1)
    binary, thermometer = 2.0 ** np.arange(4) + rng.normal(0, 0.4, 4), rng.normal(16, 0.6, 3)
    levels = np.array(
        [
            thermometer[:top].sum() + binary @ bits[::-1]
            for top in range(4)
            for bits in itertools.product((0, 1), repeat=4)
        ]
    )
    levels *= 63 / levels[-1]
    inl, dnl, monotonic = ladder_linearity.linearity(binary[None], thermometer[None])
    assert inl[0] == pytest.approx(abs(levels - np.arange(64)).max())
    assert dnl[0] == pytest.approx(abs(np.diff(levels) - 1).max())
    assert monotonic[0] == (np.diff(levels) > 0).all()


def test_boosting_and_dummies_do_their_jobs(figures):
    bare = figures("chopper", style="nmos", dummy_switches=False)
    boosted, cancelled = figures("chopper", style="boosted"), figures("chopper", style="nmos")
    assert boosted["on_resistance_ohm"] < bare["on_resistance_ohm"] / 20
    assert 0 < cancelled["charge_injection_c"] < bare["charge_injection_c"] / 5
    assert cancelled["clock_imbalance_f"] < 5e-18
