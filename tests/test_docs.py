"""The manual's examples run."""

import re

from judges import ROOT

import biofe_layout as biofe


def example(language):
    page = (ROOT / "docs/usage.md").read_text(encoding="utf-8")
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
