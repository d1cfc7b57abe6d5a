"""THD and start-up time as targets."""

import pytest

import biofe_layout as biofe
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.verdict import corner_table, targets
from biofe_layout.analysis.verdict.corners import Case, Ranges
from biofe_layout.library.spec import load_spec

TONE = {"frequency": "770 Hz", "amplitude": "6 mV"}


def test_a_build_runs_the_transient_that_its_targets_name(tmp_path, at_room_temperature):
    wanted = {
        "thd_db": {"max": -90, "at": "typical", **TONE},
        "start_up_seconds": {"max": "4 ms", "at": "typical"},
    }
    made = biofe.build(at_room_temperature("ccia_tcap", targets=wanted), tmp_path)
    figures = made.report["predicted"]["layout"]
    assert [line.split(":")[0] for line in made.problems] == ["target thd_db is missed"]
    assert -70 < figures["thd_db"] < -40 and 1e-3 < figures["start_up_seconds"] < 4e-3
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Start-up time" in page and "for 6 mV peak at 770 Hz" in page

    same = biofe.sim(tmp_path, ripple=False)
    assert same.figures["thd_db"] == pytest.approx(figures["thd_db"], abs=0.1)
    assert any("thd_db is missed" in line for line in same.problems)
    # A smaller tone says nothing of that target.
    other = biofe.sim(tmp_path, ripple=False, amplitude="0.1 mV")
    assert "thd_db" not in other.details["targets"]


def test_a_target_that_only_a_corner_misses_is_missed(chip, monkeypatch):
    starved = Case(Conditions("sf", 0), 0.9)
    for name in ("cases", "likeliest"):
        monkeypatch.setattr(Ranges, name, lambda _: [Case(), starved])
    wanted = {"thd_db": {"max": 0.0, "frequency": 770.0, "amplitude": 6e-3}}
    table = corner_table.table(chip.chip(), Ranges(), wanted)
    typical, worst = (row["thd_db"] for row in table.rows)
    assert worst > typical + 0.6
    result = targets.judged({"thd_db": {"max": typical + 0.5}}, table.typical, table.solved)
    assert not result["thd_db"]["met"] and "sf" in result["thd_db"]["where"]


@pytest.mark.parametrize(
    ("generator", "wanted", "words"),
    [
        ("ccia_tcap", {"thd_db": {"max": -60, "frequency": "9 kHz"}}, "thd_db.frequency.*Allowed"),
        ("ccia_tcap", {"thd_db": {"max": -60, "amplitude": "loud"}}, "targets.thd_db"),
        ("ccia_tcap", {"gain_db": {"min": 30, "amplitude": "1 mV"}}, "not a bound"),
        ("input_pair", {"thd_db": {"max": -60}}, "unknown figure"),
    ],
)
def test_a_tone_that_cannot_be_played_is_refused(tmp_path, generator, wanted, words):
    with pytest.raises(biofe.SpecError, match=words):
        biofe.build({"generator": generator, "targets": wanted}, tmp_path)


def test_the_tone_stays_in_the_stored_spec(tmp_path):
    spec = load_spec({"generator": "ccia_tcap", "targets": {"thd_db": {"max": -60, **TONE}}})
    (tmp_path / "spec.yaml").write_text(spec.to_yaml())
    assert load_spec(tmp_path / "spec.yaml").targets["thd_db"]["amplitude"] == 6e-3
