"""Users' rules and waivers, the markers, and the deck for a stock KLayout."""

import json
import subprocess

import klayout.db as kdb
import pytest
from conftest import require
from drawing import draw, gds_of, moved
from rule_scenes import scene

import biofe_layout as biofe
from biofe_layout.process.technology import CLAUSES
from biofe_layout.programs import program
from validation.drivers import signoff

RULES = """
layers:
  logo: 200/0
  bare_met1: met1 - grown(met2, 0.1)
rules:
  mine.1: {check: width, layers: bare_met1, value: 300 nm, message: "it's #{too} thin"}
  mine.2: {check: separation, layers: [logo, met1], value: 2}
waivers:
  - {rule: m1.1, box_um: [-1, -1, 1, 6], reason: a fuse}
  - {rule: m1.1, cell: probe, reason: "the vendor's"}
  - {rule: m2.1, reason: long gone}
"""


@pytest.fixture
def case(tmp_path):
    """Three wires that are too narrow, the last in a cell of its own, and a logo."""
    layout = kdb.Layout()
    top, probe = layout.create_cell("top"), layout.create_cell("probe")
    draw(top, [("met1", (x, 0, x + 100, 5000)) for x in (0, 10_000)])
    draw(probe, [("met1", (0, 0, 5000, 100))])
    top.insert(kdb.CellInstArray(probe.cell_index(), kdb.Trans(kdb.Trans.R90, 20_000, 0)))
    top.shapes(layout.layer(200, 0)).insert(kdb.Box(11_000, 0, 12_000, 5000))
    layout.write(str(tmp_path / "top.gds"))
    (tmp_path / "rules.yaml").write_text(RULES)
    return tmp_path / "top.gds", tmp_path / "rules.yaml"


def test_own_rules_are_checked_and_waivers_stay_visible(run, case, tmp_path):
    markers = tmp_path / "top.lyrdb"
    status, out, error = run("drc", case[0], "--rules", case[1], "--markers", markers, "--json")
    result = json.loads(out)
    assert status == 1 and result["unchecked_layers"] == []
    assert [v["rule"] for v in result["violations"]] == ["m1.1", *["mine.1"] * 3, "mine.2"]
    assert result["violations"][0]["box_um"] == [10, 0, 10.1, 5]
    assert [v["reason"] for v in result["waived"]] == ["a fuse", "the vendor's"]
    assert "covers nothing: long gone" in error
    assert ("m1.1 (waived)", [0, 0, 0.1, 5]) in signoff.marker_places(markers)
    assert "waived: a fuse" in run("drc", case[0], "--rules", case[1])[1]


def test_a_waiver_covers_only_what_lies_wholly_inside_it(case):
    def result(**where):
        return biofe.drc(case[0], rules={"waivers": [{"rule": "m1.1", "reason": "x", **where}]})

    assert result().clean
    assert not result(box_um=[-1, -1, 30, 4]).waived


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (", reason: a fuse", "", "waiver 1 has no reason"),
        ("a fuse", '" "', "waiver 1 has no reason"),
        ("rule: m2.1", "rule: met2.1", "Did you mean m2.1"),
        ("[-1, -1, 1, 6]", "[1, 2]", "left, bottom"),
        ("check: width", "check: widht", "Did you mean width"),
        ("layers: bare_met1", "layers: metal1", "Did you mean met1"),
        ("[logo, met1]", "[logo]", "takes 2 layers"),
        ("300 nm", "3 V", "not in um"),
        ("300 nm", "-1", "out of range"),
        (
            "separation, layers: [logo, met1], value: 2",
            "pad_space, layers: logo, value: [1, 1]",
            "pad",
        ),
        ("mine.1", "m1.1", "the foundry's"),
        ("mine.2", "mine.1", "given twice"),
        ("logo: 200/0", "met1: 200/0", "is taken"),
        ("grown(met2, 0.1)", "open('x')", "unknown function"),
        ("waivers", "waiver", "Did you mean waivers"),
    ],
)
def test_a_bad_rule_file_is_refused_with_its_cause(run, case, old, new, words):
    case[1].write_text(RULES.replace(old, new, 1))
    status, out, error = run("drc", case[0], "--rules", case[1])
    assert (status, out) == (2, "") and words in error and "rules.yaml" in error


def by_deck(gds, folder, rules=None):
    require("klayout")
    biofe.drc_deck(folder / "rules.drc", rules=rules)
    settings = ["-rd", f"input={gds}", "-rd", f"report={folder / 'deck.lyrdb'}"]
    command = [program("klayout"), "-b", "-r", folder / "rules.drc", *settings]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
    assert "violations" in done.stdout, done.stdout + done.stderr
    return signoff.marker_places(folder / "deck.lyrdb")


def unmatched(places, others):
    by_rule = {}
    for rule, box in others:
        by_rule.setdefault(rule, []).append(box)
    return [
        (rule, box)
        for rule, box in places
        if not any(signoff.touches(box, other, 0.01) for other in by_rule.get(rule, []))
    ]


def test_the_deck_finds_what_we_find_on_every_rules_scenes(tmp_path):
    drawn = []
    # The windows of density lie apart from the rest, on their own steps.
    for is_window, columns, pitch in ((False, 25, 90_000), (True, 4, -1_400_000)):
        clauses = [clause for clause in CLAUSES if (clause.check == "density") == is_window]
        scenes = [scene(clause, short) for clause in clauses for short in (0, 5)]
        for k, one in enumerate(scenes):
            drawn += moved(one, (k % columns + is_window) * pitch, k // columns * pitch)
    gds = gds_of(tmp_path, drawn)
    ours = [(v.rule, v.box_um) for v in biofe.drc(gds).violations]
    theirs = [place for place in by_deck(gds, tmp_path) if not place[0].startswith("ar.")]
    assert {rule for rule, _ in theirs} == {clause.name for clause in CLAUSES}
    assert unmatched(ours, theirs) == unmatched(theirs, ours) == []


def test_the_deck_holds_a_users_rules_and_waivers(case, tmp_path):
    biofe.drc(case[0], rules=case[1], markers=tmp_path / "ours.lyrdb")
    ours = signoff.marker_places(tmp_path / "ours.lyrdb")
    assert sorted(by_deck(case[0], tmp_path, case[1])) == sorted(ours)


def test_the_deck_agrees_on_a_real_layout_with_antennas(layouts, tmp_path):
    gds = layouts.real("flash")[0]
    result = biofe.drc(gds)
    ours = [v.rule for v in (*result.violations, *result.antenna)]
    theirs = [rule for rule, _ in by_deck(gds, tmp_path)]
    assert set(theirs) == set(ours) and theirs.count("licon.1b") == ours.count("licon.1b")
