"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from contextlib import ExitStack

import manual
import pytest
from manual import PAGES, text_of
from reader import Reader, parse_biofe, parse_validate, subcommand

import biofe_layout as biofe
from biofe_layout.verify.drc.kinds import KINDS
from validation import ROOT
from validation.generated import pages

SLOW_PAGES = [page for page in PAGES if re.search(r"<!-- test: (.*; )?long", text_of(page))]
PLACEHOLDER = re.compile(r"\b[A-Z]+\b")


@pytest.fixture
def reader(tmp_path, request):
    with ExitStack() as stack:
        yield Reader(tmp_path, request.getfixturevalue, stack)


@pytest.mark.parametrize("page", PAGES)
def test_the_quick_examples_run_and_the_slow_ones_parse(page, reader):
    for block in manual.blocks(text_of(page), page):
        (reader.rehearse if block.long else reader.follow)(block)


@pytest.mark.long
@pytest.mark.parametrize("page", SLOW_PAGES)
def test_all_the_examples_run(page, reader):
    for block in manual.blocks(text_of(page), page):
        reader.follow(block)


@pytest.mark.parametrize(
    "text",
    [
        "```\nbiofe list\n```",
        "```ruby\nputs 1\n```",
        "Words.\n\n    biofe list\n",
        "- Words.\n  ```yaml\n  generator: tcap\n  ```",
        "<pre>biofe list</pre>",
        "```text\nthe output of nothing\n```",
        "<!-- test: file unused.yaml -->\n```yaml\ngenerator: tcap\n```",
        "<!-- test: skip -->\n```sh\nbiofe list\n```",
        "<!-- test: long -->\nWords.",
    ],
)
def test_a_block_that_nothing_runs_is_refused(text):
    with pytest.raises(ValueError):
        manual.blocks(text)


@pytest.mark.parametrize(
    "text",
    [
        "```sh\nmake all\n```",
        "```sh\nbiofe list nothing\n```",
        "```sh\nbiofe list\n```\n```text\nnot printed\n```",
        "<!-- test: writes nothing.gds -->\n```sh\nbiofe list\n```",
    ],
)
def test_a_wrong_example_fails(text, reader):
    with pytest.raises(AssertionError):
        reader.follow(*manual.blocks(text))


@pytest.mark.parametrize("page", PAGES)
def test_the_commands_in_sentences_exist(page):
    for span in manual.code_spans(text_of(page)):
        if span.startswith("biofe "):
            command, arguments = subcommand(shlex.split(span)[1:])
            known = {flag for p in command.params for flag in (*p.opts, *p.secondary_opts)}
            assert set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", span)) <= known | {"--help"}, span
            if arguments and not arguments[0].startswith("-") and not PLACEHOLDER.search(span):
                parse_biofe(shlex.split(span)[1:])
        elif span.startswith("python scripts/"):
            _, script, *arguments = shlex.split(span)
            assert script == "scripts/validate.py", span
            if arguments and not PLACEHOLDER.search(span):
                parse_validate(arguments)


@pytest.mark.parametrize("page", [*PAGES, "CHANGELOG.md"])
def test_the_links_lead_somewhere(page):
    broken = []
    for link in manual.links(text_of(page)):
        file, _, anchor = link.partition("#")
        path = (ROOT / page).parent / file if file else ROOT / page
        if not path.exists() or (anchor and anchor not in manual.anchors(text_of(path))):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page():
    assert set(PAGES[1:]) <= set(manual.links(text_of("README.md")))


@pytest.mark.parametrize("page", ["docs/contributing.md", "docs/design.md"])
def test_the_source_files_that_are_named_exist(page):
    text = text_of(page)
    paths = [s for s in manual.code_spans(text) if re.fullmatch(r"[a-z_0-9]+/[a-z_0-9/.]*", s)]
    made = " ".join(block.file for block in manual.blocks(text))
    roots = (ROOT, ROOT / "biofe_layout")
    assert [p for p in paths if p not in made and not any((r / p).exists() for r in roots)] == []


def test_what_is_made_from_the_code_is_current():
    for path, text in pages.files().items():
        assert text_of(path) == text, "run scripts/validate.py generate docs"


def test_the_manual_names_every_kind_of_check():
    assert [kind for kind in KINDS if f"`{kind}`" not in text_of("docs/drc.md")] == []


def test_the_manual_names_all_that_python_exports():
    assert set(biofe.__all__) <= set(manual.code_spans(text_of("docs/usage.md")))
