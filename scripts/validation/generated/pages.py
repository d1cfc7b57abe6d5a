"""Writes what is made from the code: docs/parameters.md and spec.schema.json."""

import json

import biofe_layout as biofe
from biofe_layout.library.registry import shown_default
from validation import ROOT

_OPENING = """\
These are the parameters that each generator takes, under `parameters` in a spec or with `--set`.
`biofe list NAME` prints the same. `python scripts/validate.py generate docs` writes this page."""


def parameters_page() -> str:
    lines = ["# Parameters", "", _OPENING]
    for name, summary in biofe.generators().items():
        lines += ["", f"## `{name}`", "", f"{summary}.", ""]
        lines += ["| Parameter | Default | Allowed | Meaning |", "|---|---|---|---|"]
        lines += (
            f"| `{p.name}` | {shown_default(p)} | {p.allowed} | {p.description} |"
            for p in biofe.parameters(name)
        )
    return "\n".join(lines) + "\n"


def files() -> dict[str, str]:
    schema = json.dumps(biofe.schema(), indent=1, ensure_ascii=False) + "\n"
    return {"docs/parameters.md": parameters_page(), "spec.schema.json": schema}


def write() -> None:
    for path, text in files().items():
        (ROOT / path).write_text(text, encoding="utf-8")
