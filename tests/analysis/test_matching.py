"""The audit reads the masks, so a change to the masks alone must show in it."""

import klayout.db as kdb
import pytest

import biofe_layout as biofe
from biofe_layout.flow import steps as flow


@pytest.fixture
def tampered(monkeypatch, tmp_path):
    def build(name, change):
        write = flow.write_gds

        def write_changed(layout, path):
            layout.top_cell().flatten(True)
            change(layout, layout.top_cell())
            write(layout, path)

        monkeypatch.setattr(flow, "write_gds", write_changed)
        return biofe.build(name, tmp_path).report["matching"]

    return build


def entry(entries, name):
    return next(e for e in entries if name in e.get("nets", e.get("devices")))


def test_the_amplifiers_audit(preset):
    audit = preset("ccia_tcap").report["matching"]
    for name in ("gm1_pair_p", "c_in_p"):
        assert entry(audit["devices"], name)["centroid_error_um"] == 0
    assert entry(audit["pairs"], "inp")["capacitance_imbalance"] < 1e-3
    gates = entry(audit["clock_coupling"], "gp")
    assert gates["differential_f"] < 1e-17 and gates["coupling_f"] < 1e-15


def test_an_odd_finger_count_has_a_gradient_error(tmp_path):
    report = biofe.build("input_pair", tmp_path, {"fingers": 3}).report
    (pair,) = report["matching"]["devices"]
    assert pair["centroid_error_um"] > 1
    assert pair["gradient_offset_v"] == pytest.approx(1e-6 * pair["centroid_error_um"])
    assert pair["gradient_error"] == pytest.approx(1e-5 * pair["centroid_error_um"])


def test_a_moved_plate_moves_the_centroid(tampered):
    def move(layout, top):
        next(
            top.shapes(layout.layer(89, 44)).each_touching(kdb.Box(-9000, 18_000, 0, 19_000))
        ).transform(kdb.Trans(40, 0))

    (array,) = tampered("cap_array", move)["devices"]
    assert array["centroid_error_um"] == pytest.approx(0.04 / 8)


def test_a_plate_on_one_input_unbalances_it_and_couples_the_clock(tampered, preset):
    def cover(layout, top):
        texts = (s for n in (69, 70, 71) for s in top.shapes(layout.layer(n, 5)).each())
        at = {text.text_string: text.bbox() for text in texts}
        # A plate of met5 on the clock, over the left half.
        box, above = top.bbox(), at["ck"].moved(0, 2000)
        top.shapes(layout.layer(70, 20)).insert((at["ck"] + above).enlarged(50))
        top.shapes(layout.layer(72, 20)).insert(kdb.Box(box.left, box.bottom, 0, box.top) + above)
        for layer in ((70, 44), (71, 20), (71, 44)):
            top.shapes(layout.layer(*layer)).insert(above.enlarged(50))

    before, after = preset("chopper").report["matching"], tampered("chopper", cover)
    assert entry(before["pairs"], "inp")["capacitance_imbalance"] < 1e-4
    assert entry(after["pairs"], "inp")["capacitance_imbalance"] > 1e-3
    assert entry(before["clock_coupling"], "inp")["differential_f"] < 1e-18
    assert entry(after["clock_coupling"], "inp")["differential_f"] > 5e-17
