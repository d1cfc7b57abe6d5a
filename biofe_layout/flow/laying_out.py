"""From a design to a checked layout and its figures."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from biofe_layout.circuit.spice import subcircuit
from biofe_layout.flow import judging
from biofe_layout.flow.figures import Predicted, network, predicted
from biofe_layout.flow.spec import Spec
from biofe_layout.generator import Design
from biofe_layout.geometry.gds import to_layout, write_gds
from biofe_layout.prediction import explanation, faults
from biofe_layout.prediction.bench import Bench, Environment
from biofe_layout.prediction.cases import Case
from biofe_layout.prediction.matching import centroids
from biofe_layout.prediction.physical import Figures, Physical
from biofe_layout.route.assemble import Drawing, assemble
from biofe_layout.verify.checks import Verdict, check

_RESIZINGS = 2


@dataclass(frozen=True)
class Layout:
    folder: Path
    """It holds the GDS and the two netlists."""
    design: Design
    drawing: Drawing
    verdict: Verdict
    physical: Physical
    predicted: Predicted
    misses: list[str] = field(default_factory=list)
    """Where a typical chip is not what its parameters ask for."""
    table: judging.Table = field(default_factory=judging.Table)
    """An amplifier's, once it has been judged."""

    @property
    def size_um(self) -> tuple[float, float]:
        x0, y0, x1, y1 = self.verdict.box_um
        return x1 - x0, y1 - y0

    @property
    def figures(self) -> Figures:
        """All that a target may name."""
        return self.predicted.figures | {"area_um2": round(self.size_um[0] * self.size_um[1], 3)}

    @property
    def has_figures(self) -> bool:
        return not (self.verdict.faults or self.predicted.faults)

    @property
    def faults(self) -> list[str]:
        return [*self.verdict.faults, *self.predicted.faults, *self.table.faults, *self.misses]


def lay_out(
    design: Design,
    spec: Spec,
    folder: Path,
    on_drawn: Callable[[Design, Drawing], None] = lambda *_: None,
) -> Layout:
    """Draws it, and again if its parasitics call for other sizes. Then judges it."""
    # Sizes can make up for a capacitor on the outputs, but not for a resistor or an offset.
    name, outside = spec.name, replace(spec.environment, load_resistance=None, offset=0.0)
    for resizings in range(_RESIZINGS + 1):
        drawing, verdict, physical = _draw_and_check(design, name, folder)
        on_drawn(design, drawing)
        (folder / f"{name}.pex.spice").write_text(verdict.parasitic_netlist(), encoding="utf-8")
        # Without a match the nets have no names, and a prediction from them would mislead.
        after = Predicted() if verdict.lvs else predicted(design, folder, name, outside, physical)
        layout = Layout(folder, design, drawing, verdict, physical, after)
        if not layout.has_figures or resizings == _RESIZINGS:
            break
        if (corrected := design.corrected(physical, after.figures)) is None:
            break
        design = corrected
    if verdict.lvs or not isinstance(design.figures, Bench):
        return layout
    return _judged(layout, spec, design.figures, outside)


def _judged(layout: Layout, spec: Spec, bench: Bench, sized_for: Environment) -> Layout:
    design, unloaded, after = layout.design, layout.predicted.figures, layout.predicted
    if sized_for != spec.environment:
        after = predicted(design, layout.folder, spec.name, spec.environment, layout.physical)
    whole = network(layout.folder, spec.name, extracted=True)
    chip = judging.chip_of(spec, whole, bench.within(spec.environment))
    if not after.analysis:
        cause = judging.outside_cause(chip, Case())
        lines = [f"{cause}. With it, {line}" if cause else line for line in after.faults]
        return replace(layout, predicted=replace(after, faults=lines))
    design.notes.extend(explanation.warnings(after.analysis))
    # What a resistor on the outputs draws is not the amplifier's own.
    misses = design.missed(after.figures | {"current_a": (unloaded or after.figures)["current_a"]})
    if misses and (cause := _outside_cause(layout, spec)):
        misses[0] = f"{cause}. With it, {misses[0]}"
    table = judging.table(chip, spec.ranges, spec.targets)
    return replace(layout, predicted=after, misses=misses, table=table)


def _outside_cause(layout: Layout, spec: Spec) -> str:
    """Of a typical chip that misses its parameters."""

    def works(outside: Environment) -> bool:
        found = predicted(layout.design, layout.folder, spec.name, outside, layout.physical)
        return bool(found.figures) and not layout.design.missed(found.figures)

    return faults.outside_cause(spec.environment, works)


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
