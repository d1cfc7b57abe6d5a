"""The main job: draw, write, check what was written, predict, report."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from biofe_layout.circuit.spice import subcircuit
from biofe_layout.flow.figures import figure_names, figures
from biofe_layout.flow.report import Report, make_report, missed_targets, require_known_targets
from biofe_layout.flow.spec import Target, load_spec
from biofe_layout.flow.staging import staged
from biofe_layout.generator import Design
from biofe_layout.geometry.gds import to_layout, write_gds
from biofe_layout.prediction.matching import centroids
from biofe_layout.prediction.physical import Physical
from biofe_layout.present.picture import write_png
from biofe_layout.route.assemble import assemble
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


def build(
    target: Target,
    output: str | PathLike[str] | None = None,
    parameters: Mapping[str, object] | None = None,
) -> Build:
    """Build a preset, a spec file, or a spec given as a mapping.

    `parameters` override the spec's. `output` is `out/NAME` by default. Bad input raises
    `SpecError` and changes no file; a failed check or a missed target is in `Build.problems`.
    """
    spec = load_spec(target, parameters)
    design, name = spec.generator.design(spec.parameters), spec.name
    require_known_targets(spec, figure_names(design))
    folder = Path("out", name) if output is None else Path(output)
    with staged(folder) as stage:
        for resizings in range(_RESIZINGS + 1):
            verdict, physical = _draw_and_check(design, name, stage)
            # Without a match the nets have no names, and a prediction from them would mislead.
            layout, faults = ({}, []) if verdict.lvs else figures(design, stage, name, physical)
            corrected = None if verdict.faults or faults else design.corrected(physical, layout)
            if corrected is None:
                break
            if resizings < _RESIZINGS:
                design = corrected
        else:
            design.notes.append("Resizing did not settle: compare the prediction with the spec.")
        schematic, more = figures(design, stage, name)
        predicted = {"schematic": schematic, "layout": layout}
        made = make_report(spec, design, verdict, physical, predicted, [*more, *faults])
        report = json.dumps(made, indent=2)

        write_png(stage / f"{name}.gds", stage / f"{name}.png")
        write_markers(name, stage / f"{name}.lyrdb", [*verdict.drc, *verdict.antenna])
        for file, text in (
            ("spec.yaml", spec.to_yaml()),
            ("report.json", report + "\n"),
        ):
            (stage / file).write_text(text, encoding="utf-8")
    return Build(folder, json.loads(report))


def _draw_and_check(design: Design, name: str, folder: Path) -> tuple[Verdict, Physical]:
    gds, spice = folder / f"{name}.gds", folder / f"{name}.spice"
    drawing = assemble(name, design.circuit, design.floorplan)
    write_gds(to_layout(drawing.cell), gds)
    devices = [*design.circuit.devices.values(), *drawing.placement.dummies()]
    spice.write_text(subcircuit(name, design.circuit.pins, devices), encoding="utf-8")

    verdict = check(gds, spice, name)
    (folder / f"{name}.pex.spice").write_text(verdict.parasitic_netlist(), encoding="utf-8")
    ohms = {name: net.resistance_ohm for name, net in verdict.parasitics.by_net().items()}
    places = centroids(design.circuit, verdict.units)
    return verdict, Physical(verdict.parasitics.coupling, ohms, places)
