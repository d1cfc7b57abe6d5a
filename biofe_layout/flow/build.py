"""The main job: draw, write, check what was written, predict, report."""

import json
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path

from biofe_layout.circuit.spice import subcircuit
from biofe_layout.flow import outputs
from biofe_layout.flow.figures import Predicted, figure_names, predicted
from biofe_layout.flow.report import Report, make_report, missed_targets, require_known_targets
from biofe_layout.flow.spec import Spec, Target, load_spec
from biofe_layout.flow.staging import staged, write_texts
from biofe_layout.generator import Design
from biofe_layout.geometry.gds import to_layout, write_gds
from biofe_layout.parallel import aside
from biofe_layout.prediction import explanation
from biofe_layout.prediction.matching import centroids
from biofe_layout.prediction.physical import Physical
from biofe_layout.present.datasheet import datasheet as page
from biofe_layout.present.klayout_style import layer_properties
from biofe_layout.present.layout_data import packed
from biofe_layout.present.picture import write_png
from biofe_layout.present.summary import shortened
from biofe_layout.route.assemble import Drawing, assemble
from biofe_layout.schematic.shapes import Sheet
from biofe_layout.schematic.sheets import sheets
from biofe_layout.verify.checks import Verdict, check
from biofe_layout.verify.drc.violations import write_markers

_RESIZINGS = 2


@dataclass(frozen=True)
class Build:
    """A finished build. `report` is the content of its report.json."""

    folder: Path
    report: Report

    @property
    def gds(self) -> Path:
        return self.folder / f"{self.report['name']}.gds"

    @property
    def netlist(self) -> Path:
        return self.folder / f"{self.report['name']}.spice"

    @property
    def problems(self) -> list[str]:
        """A sentence for each failed check and each missed target."""
        return [*self.report["faults"], *missed_targets(self.report)]

    @property
    def passed(self) -> bool:
        return not self.problems

    def _repr_png_(self) -> bytes:
        """What Jupyter shows."""
        return self.gds.with_suffix(".png").read_bytes()


def build(
    target: Target,
    output: str | PathLike[str] | None = None,
    parameters: Mapping[str, object] | None = None,
    *,
    datasheet: bool = True,
) -> Build:
    """Build a preset, a spec file, or a spec given as a mapping.

    `parameters` override the spec's. `output` is `out/NAME` by default. Without the `datasheet` an
    amplifier is some seconds quicker. Bad input raises `SpecError` and changes no file; a failed
    check or a missed target is in `Build.problems`.
    """
    spec = load_spec(target, parameters)
    design, name = spec.generator.design(spec.parameters), spec.name
    require_known_targets(spec, figure_names(design))
    folder = Path("out", name) if output is None else Path(output)
    with staged(folder) as stage, ExitStack() as running:
        design, verdict, physical, after, beside = _settled(design, spec, stage, running)
        design.notes.extend(explanation.warnings(after.analysis) if after.analysis else ())
        solved = after.analysis if datasheet else None
        study = outputs.study(solved, after.figures) if solved else None
        before, drawn, abstract = beside()
        figures = {"schematic": before.figures, "layout": after.figures}
        made = make_report(
            spec, design, verdict, physical, figures, [*before.faults, *after.faults]
        )
        result = Build(folder, json.loads(json.dumps(made)))
        files = outputs.schematic_files(drawn) | {
            f"{name}.lef": abstract,
            f"{name}.lyp": layer_properties(),
            "spec.yaml": spec.to_yaml(),
            "report.json": json.dumps(made, indent=2) + "\n",
        }
        if datasheet:
            both = {"layout": after.response, "schematic": before.response}
            files["report.html"] = page(
                result.report,
                shortened(result.problems),
                spec.generator,
                packed(verdict),
                {f"{s.name}: {s.title}": files[f"schematic/{s.name}.svg"] for s in drawn},
                study and replace(study, responses={k: r for k, r in both.items() if r}),
            )
        write_texts(stage, files)
        write_markers(name, stage / f"{name}.lyrdb", [*verdict.drc, *verdict.antenna])
    if not datasheet:
        # An earlier build's would speak of another layout.
        (folder / "report.html").unlink(missing_ok=True)
    return result


_Beside = tuple[Predicted, list[Sheet], str]


def _beside(design: Design, drawing: Drawing, spec: Spec, folder: Path) -> _Beside:
    """What needs no prediction of the layout: the schematic's, the sheets and the abstract."""
    name = spec.name
    # The analysis is too large to pass between processes.
    before = replace(predicted(design, folder, name), analysis=None)
    drawn = sheets(name, design.circuit, drawing.placement.dummies(), before.currents)
    write_png(folder / f"{name}.gds", folder / f"{name}.png")
    return before, drawn, outputs.abstract(drawing.cell, spec.generator)


def _settled(
    design: Design, spec: Spec, folder: Path, running: ExitStack
) -> tuple[Design, Verdict, Physical, Predicted, Callable[[], _Beside]]:
    """Draws it, and again if its parasitics call for other sizes."""
    name = spec.name
    for resizings in range(_RESIZINGS + 1):
        running.close()
        drawing, verdict, physical = _draw_and_check(design, name, folder)
        beside = running.enter_context(aside(partial(_beside, design, drawing, spec, folder)))
        (folder / f"{name}.pex.spice").write_text(verdict.parasitic_netlist(), encoding="utf-8")
        # Without a match the nets have no names, and a prediction from them would mislead.
        after = Predicted() if verdict.lvs else predicted(design, folder, name, physical)
        is_sound = not (verdict.faults or after.faults)
        corrected = design.corrected(physical, after.figures) if is_sound else None
        if corrected is None:
            break
        if resizings < _RESIZINGS:
            design = corrected
    else:
        design.notes.append("Resizing did not settle: compare the prediction with the spec.")
    return design, verdict, physical, after, beside


def _draw_and_check(design: Design, name: str, folder: Path) -> tuple[Drawing, Verdict, Physical]:
    gds, spice = folder / f"{name}.gds", folder / f"{name}.spice"
    drawing = assemble(name, design.circuit, design.floorplan)
    write_gds(to_layout(drawing.cell), gds)
    devices = [*design.circuit.devices.values(), *drawing.placement.dummies()]
    spice.write_text(subcircuit(name, design.circuit.pins, devices), encoding="utf-8")

    verdict = check(gds, spice, name)
    ohms = {name: net.resistance_ohm for name, net in verdict.parasitics.by_net().items()}
    places = centroids(design.circuit, verdict.units)
    return drawing, verdict, Physical(verdict.parasitics.coupling, ohms, places)
