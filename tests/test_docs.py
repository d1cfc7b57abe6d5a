"""The manual's examples run."""

import re

from judges import ROOT

import biofe_layout as biofe
from biofe_layout.verify.drc.kinds import KINDS


def example(language, name="usage"):
    page = (ROOT / f"docs/{name}.md").read_text(encoding="utf-8")
    return re.search(rf"```{language}\n(.*?)```", page, re.S)[1]


def test_the_spec_builds_and_meets_its_targets(tmp_path):
    (tmp_path / "eeg.yaml").write_text(example("yaml"), encoding="utf-8")
    made = biofe.build(tmp_path / "eeg.yaml", tmp_path)
    assert made.problems == []
    assert made.gds.name == "eeg_channel.gds"


def test_the_python_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(example("python"), {})
    assert "'tail'" in capsys.readouterr().out


def test_the_rule_file_and_the_checks_from_python(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rules.yaml").write_text(example("yaml", "drc"), encoding="utf-8")
    exec(example("python", "drc"), {})
    assert "house.1" in capsys.readouterr().out


def test_the_manual_names_every_kind_of_check():
    page = (ROOT / "docs/drc.md").read_text(encoding="utf-8")
    assert [kind for kind in KINDS if f"`{kind}`" not in page] == []
