"""The main job: draw, write, check what was written, predict, report."""

import json
import shutil
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from os import PathLike

from biofe_layout.flow.beside import Beside
from biofe_layout.flow.folder.destination import Destination
from biofe_layout.flow.folder.opening import Files
from biofe_layout.flow.folder.report_json import Report, make_report, problems_of
from biofe_layout.flow.folder.staging import write_texts
from biofe_layout.flow.outcome import Outcome
from biofe_layout.flow.steps import Layout, Sized, lay_out
from biofe_layout.flow.study import study_of
from biofe_layout.library.own.writing import constraints_text
from biofe_layout.library.spec import CONSTRAINTS, Target, load_spec
from biofe_layout.report.datasheet.layout_data import packed
from biofe_layout.report.datasheet.page import datasheet as page
from biofe_layout.report.pictures.klayout_style import layer_properties
from biofe_layout.report.schematic import svg, xschem
from biofe_layout.report.summary import shortened
from biofe_layout.verify.drc.violations import write_markers


@dataclass(frozen=True)
class Build(Files, Outcome):
    """A finished build. `report` is the content of its report.json."""

    @property
    def problems(self) -> list[str]:
        """A sentence for each failed check and each missed target."""
        return problems_of(self.report)

    def _repr_png_(self) -> bytes:
        """What Jupyter shows."""
        return self.gds.with_suffix(".png").read_bytes()


def build(
    target: Target,
    output: str | PathLike[str] | None = None,
    parameters: Mapping[str, object] | None = None,
    *,
    datasheet: bool = True,
    force: bool = False,
    top: str | None = None,
    constraints: str | PathLike[str] | Mapping[str, object] | None = None,
) -> Build:
    """Build a preset, a spec file or mapping, a netlist, a schematic, a `Circuit` or a generator.

    `parameters` override the spec's, and so do a netlist's `top` cell and `constraints`. `output`
    is `out/NAME` by default. Without the `datasheet` an amplifier is some seconds quicker. With
    `force` it may replace files that are not its own. Bad input raises `SpecError` and changes no
    file; a failed check or a missed target is in `Build.problems`.
    """
    spec = load_spec(target, parameters, top=top, constraints=constraints)
    design = spec.design()
    spec.require_known_targets(design)
    where = Destination(target, output, datasheet, force)
    with where.staged(spec) as stage, closing(Beside()) as beside:
        report = _write(lay_out(Sized(spec, stage, design), beside), datasheet, beside, {})
    return Build(where.folder(spec), report)


def publish(layout: Layout, where: Destination, extra: Report) -> Build:
    """Makes a build of a layout that lies elsewhere. `extra` goes into its report."""
    with where.staged(layout.spec) as stage:
        shutil.copytree(layout.folder, stage, dirs_exist_ok=True)
        layout = replace(layout, folder=stage)
        with closing(Beside()) as beside:
            beside.written(layout)
            report = _write(layout, where.datasheet, beside, extra)
    return Build(where.folder(layout.spec), report)


def _write(layout: Layout, datasheet: bool, beside: Beside, extra: Report) -> Report:
    spec, stage, verdict, after = layout.spec, layout.folder, layout.verdict, layout.predicted
    name = spec.name
    solved = after.analysis if datasheet else None
    study = study_of(layout, solved) if solved else None
    (before, drawn), lef = beside.schematic(), beside.views()
    text = json.dumps(make_report(layout, before) | extra, indent=2)
    report: Report = json.loads(text)
    pages = [part for sheet in drawn for part in svg.pages(sheet)]
    pictures = {f"{sheet.name}.svg": svg.picture(sheet) for sheet in pages}
    files = {f"schematic/{file}": text for file, text in (xschem.files(drawn) | pictures).items()}
    files |= {
        f"{name}.lef": lef,
        f"{name}.lyp": layer_properties(),
        "spec.yaml": spec.to_yaml(),
        "report.json": text + "\n",
        CONSTRAINTS: constraints_text(layout.design, spec.own, layout.drawing.plan),
        **({spec.circuit_file: spec.own.text} if spec.own else {}),
    }
    if datasheet:
        both = {"layout": after.response, "schematic": before.response}
        files["report.html"] = page(
            report,
            shortened(problems_of(report)),
            spec.generator,
            packed(verdict),
            {f"{s.name}: {s.title}": pictures[f"{s.name}.svg"] for s in pages},
            study and replace(study, responses={k: r for k, r in both.items() if r}),
        )
    write_texts(stage, files)
    write_markers(name, stage / f"{name}.lyrdb", [*verdict.drc, *verdict.antenna])
    return report
