"""The manual's examples run."""

import re
import shlex
import subprocess
import sys

import pytest

import biofe_layout as biofe
from biofe_layout.verify.drc.kinds import KINDS
from validation import ROOT
from validation.generated import pages


def example(language, name="usage"):
    page = (ROOT / f"docs/{name}.md").read_text(encoding="utf-8")
    return re.search(rf"```{language}\n(.*?)```", page, re.S)[1]


def test_the_tutorial(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "eeg.yaml").write_text(example("yaml", "tutorial"), encoding="utf-8")
    for line in example("sh", "tutorial").splitlines():
        status, _, error = run(*shlex.split(line)[1:])
        assert status == 0, error
    assert list(tmp_path.glob("out/tile/gds/tt_um_eeg_channel*.gds"))


def test_the_spec_builds_and_meets_its_targets(tmp_path):
    (tmp_path / "spec.yaml").write_text(example("yaml"), encoding="utf-8")
    made = biofe.build(tmp_path / "spec.yaml", tmp_path / "out")
    assert (made.problems, made.gds.name) == ([], "feedback.gds")


@pytest.mark.parametrize(("page", "words"), [("usage", "tcap.gds"), ("tools", "'tail'")])
def test_the_python_examples(tmp_path, page, words):
    command = [sys.executable, "-c", example("python", page)]
    assert words in subprocess.check_output(command, cwd=tmp_path, text=True)


def test_what_is_made_from_the_code_is_current():
    for path, text in pages.files().items():
        assert (ROOT / path).read_text(encoding="utf-8") == text, (
            "run scripts/validate.py generate docs"
        )


def test_the_rule_file_and_the_checks_from_python(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rules.yaml").write_text(example("yaml", "drc"), encoding="utf-8")
    exec(example("python", "drc"), {})
    assert "house.1" in capsys.readouterr().out


def test_the_manual_names_every_kind_of_check():
    page = (ROOT / "docs/drc.md").read_text(encoding="utf-8")
    assert [kind for kind in KINDS if f"`{kind}`" not in page] == []
