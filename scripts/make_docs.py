"""Writes what is made from the code: docs/parameters.md and spec.schema.json."""

import json

from judges import ROOT

import biofe_layout as biofe
from biofe_layout.library.registry import shown_default


def parameters_page() -> str:
    lines = ["# Parameters", "", "`python scripts/make_docs.py` writes this page from the code."]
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


if __name__ == "__main__":
    for path, text in files().items():
        (ROOT / path).write_text(text, encoding="utf-8")
