"""The steps from a spec to a judged layout. Each returns a new state that holds the one before."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.figures.environment import Environment
from biofe_layout.analysis.figures.matching import centroids
from biofe_layout.analysis.figures.netlists import network
from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.analysis.verdict import corner_table, faults, large_signal
from biofe_layout.analysis.verdict.corners import Case
from biofe_layout.circuit.devices import Device
from biofe_layout.circuit.spice.writer import subcircuit
from biofe_layout.flow import supply
from biofe_layout.flow.figures import Predicted, predicted
from biofe_layout.layout.geometry.gds import to_layout, write_gds
from biofe_layout.layout.route.assemble import Drawing, OnPlaced, assemble
from biofe_layout.library.generator import Design
from biofe_layout.library.spec import Spec
from biofe_layout.process.technology import VIA_CURRENT
from biofe_layout.process.units import format_quantity
from biofe_layout.verify.checks import Verdict, check
from biofe_layout.verify.pex.supply import Flow

_RESIZINGS = 5
# A corner may draw this many times the typical current. A net is widened only past one via's.
_AMPLE, _LEAST_WIDENED = 1.4, 1.1 * VIA_CURRENT


@dataclass(frozen=True)
class Sized:
    spec: Spec
    folder: Path
    """The steps write the GDS and the two netlists here."""
    design: Design

    def file(self, ending: str) -> Path:
        return self.folder / f"{self.spec.name}.{ending}"

    @property
    def sized_for(self) -> Environment:
        """Sizes can make up for a capacitor on the outputs, but for nothing else outside."""
        return replace(self.spec.environment, load_resistance=None, offset=0.0, electrodes=None)


@dataclass(frozen=True)
class Drawn(Sized):
    drawing: Drawing


@dataclass(frozen=True)
class Checked(Drawn):
    verdict: Verdict


@dataclass(frozen=True)
class Extracted(Checked):
    physical: Physical

    def figures_in(self, outside: Environment) -> Predicted:
        return predicted(self.design, self.folder, self.spec.name, outside, self.physical)


@dataclass(frozen=True)
class Layout(Extracted):
    predicted: Predicted
    misses: list[str] = field(default_factory=list)
    """Where a typical chip is not what its parameters ask for."""
    table: corner_table.Table = field(default_factory=corner_table.Table)
    """An amplifier's, once it has been judged."""
    supply: Mapping[str, Flow] = field(default_factory=dict)
    """A typical chip's; and once it has been judged, that of the corner that draws most."""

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
        own = [] if self.spec.own else self.verdict.beyond_netgen
        found = self.verdict.faults, own, self.predicted.faults, self.table.faults, self.misses
        wires = self._weak() or supply.breaches(self.design, self.supply).values()
        return [*(fault for faults in found for fault in faults), *self._oversize(), *wires]

    @property
    def notes(self) -> list[str]:
        on = [diode.nets[0] for diode in self.drawing.diodes]
        diodes = [f"Against the antenna rule, a diode is added to each of: {', '.join(on)}."]
        beyond = [f"{line}." for line in self.verdict.beyond_netgen if self.spec.own]
        return [*self.design.notes, *diodes * bool(on), *beyond]

    def _weak(self) -> list[str]:
        asked = self.design.circuit.currents
        return [
            f"currents: the wires of {net} carry {format_quantity(amps, 'A', 3)} at most, and not "
            f"{format_quantity(asked[net], 'A', 3)}. More fingers give them more."
            for net, amps in self.drawing.carried.items()
            if amps < asked[net]
        ]

    def _oversize(self) -> list[str]:
        plan = self.design.floorplan
        limits = zip(("wide", "high"), self.size_um, plan.fit or (), strict=False)
        return [
            f"outline: the layout is {side:.1f} um {word}, and nothing fits within {most:g} um."
            for word, side, most in limits
            if plan.must_fit and side > most
        ]


class Watcher:
    """Is told of each layout on its way, so that other work on it can begin."""

    def placed(self, sized: Sized, dummies: list[Device[Any]]) -> None:
        pass

    def written(self, drawn: Drawn) -> None:
        pass


def lay_out(sized: Sized, watcher: Watcher | None = None) -> Layout:
    """The whole way. It is drawn again if its parasitics call for other sizes."""
    near_enough, has_gone_back, watcher = None, False, watcher or Watcher()
    last: Drawing | None = None
    for resizings in range(_RESIZINGS + 2):
        on_placed = partial(watcher.placed, sized)
        drawn = sized if isinstance(sized, Drawn) else place_and_route(sized, on_placed, last)
        last = drawn.drawing
        write_gds_and_spice(drawn)
        watcher.written(drawn)
        extracted = extract(run_checks(drawn))
        layout = predict(extracted)
        is_near = layout.has_figures and not layout.design.missed(layout.predicted.figures)
        if has_gone_back:
            break
        resized = (widen(layout) or resize(layout)) if resizings < _RESIZINGS else None
        near_enough = drawn if is_near else near_enough
        # New sizes bring new wiring, which can lose what an earlier layout had.
        if not (following := resized or (not is_near and near_enough)):
            break
        sized, has_gone_back = following, not resized
    return judge(layout)


def size(spec: Spec, folder: Path) -> Sized:
    return Sized(spec, folder, spec.design())


def place_and_route(
    sized: Sized, on_placed: OnPlaced | None = None, like: Drawing | None = None
) -> Drawn:
    design = sized.design
    drawing = assemble(sized.spec.name, design.circuit, design.floorplan, on_placed, like)
    return Drawn(**vars(sized), drawing=drawing)


def write_gds_and_spice(drawn: Drawn) -> None:
    write_gds(to_layout(drawn.drawing.cell), drawn.file("gds"))
    write_spice(drawn, drawn.drawing.added())


def write_spice(sized: Sized, dummies: Iterable[Device[Any]]) -> None:
    circuit = sized.design.circuit
    text = subcircuit(sized.spec.name, circuit.pins, [*circuit.devices.values(), *dummies])
    sized.file("spice").write_text(text, encoding="utf-8")


def run_checks(drawn: Drawn) -> Checked:
    """DRC, antenna and LVS, on the files as they are read back."""
    verdict = check(drawn.file("gds"), drawn.file("spice"), drawn.spec.name, is_ours=True)
    return Checked(**vars(drawn), verdict=verdict)


def extract(checked: Checked) -> Extracted:
    verdict = checked.verdict
    checked.file("pex.spice").write_text(verdict.parasitic_netlist(), encoding="utf-8")
    ohms = {name: net.resistance_ohm for name, net in verdict.parasitics.by_net().items()}
    places = centroids(checked.design.circuit, verdict.units)
    return Extracted(**vars(checked), physical=Physical(verdict.parasitics.coupling, ohms, places))


def predict(extracted: Extracted) -> Layout:
    # Without a match the nets have no names, and a prediction from them would mislead.
    if extracted.verdict.lvs:
        return Layout(**vars(extracted), predicted=Predicted())
    found = extracted.figures_in(extracted.sized_for)
    flows = supply.flows(extracted.design, extracted.verdict.parasitics, found)
    return Layout(**vars(extracted), predicted=found, supply=flows)


def widen(layout: Layout) -> Sized | None:
    """With its rails drawn for their current, if a corner could find them too weak."""
    c, ample = layout.design.circuit, {p: f.times(_AMPLE) for p, f in layout.supply.items()}
    weak = [pin for pin in supply.breaches(layout.design, ample) if pin not in c.currents]
    if not weak:
        return None
    wider = copy(c)
    wider.currents = c.currents | {
        pin: max(layout.supply[pin].current_a, _LEAST_WIDENED) for pin in weak
    }
    design = replace(layout.design, circuit=wider, floorplan=layout.drawing.plan)
    return Sized(layout.spec, layout.folder, design)


def resize(layout: Layout) -> Sized | None:
    """None if its sizes will do, or if nothing tells how to better them."""
    if not layout.has_figures:
        return None
    design = layout.design.corrected(layout.predicted.figures)
    if design is None:
        return None
    # The correction is for this layout's wiring, so the next is placed like it.
    design = layout.spec.applied_to(design)
    plan = design.floorplan.packed_as(layout.drawing.plan)
    design.circuit.currents |= layout.design.circuit.currents
    return Sized(layout.spec, layout.folder, replace(design, floorplan=plan))


def judge(layout: Layout) -> Layout:
    """An amplifier, in its environment and at its corners."""
    spec, design, after = layout.spec, layout.design, layout.predicted
    if layout.verdict.lvs or not isinstance(design.figures, Bench):
        return layout
    if layout.sized_for != spec.environment:
        after = layout.figures_in(spec.environment)
    whole = network(layout.folder, spec.name, True, design.figures)
    bench = design.figures.on_pins(whole.pins).within(spec.environment)
    chip = corner_table.Chip.on(bench, whole, spec.settings)
    if not after.analysis:
        cause = corner_table.outside_cause(chip, Case())
        lines = [f"{cause}. With it, {line}" if cause else line for line in after.faults]
        return replace(layout, predicted=replace(after, faults=lines))
    design = replace(design, notes=[*design.notes, *faults.warnings(after.analysis)])
    # What a resistor on the outputs draws is not the amplifier's own.
    own_current = (layout.predicted.figures or after.figures)["current_a"]
    misses = design.missed(after.figures | {"current_a": own_current})
    if misses and (cause := _outside_cause(layout)):
        misses[0] = f"{cause}. With it, {misses[0]}"
    table = corner_table.table(chip, spec.ranges, spec.targets)
    after = replace(after, figures=after.figures | large_signal.among(table.typical))
    drawn = table.spread(after.figures).get("current_a")
    worst = drawn["max"] / own_current if drawn and own_current > 0 else 1.0
    flows = {pin: own.times(max(1.0, worst)) for pin, own in layout.supply.items()}
    return replace(layout, design=design, predicted=after, misses=misses, table=table, supply=flows)


def _outside_cause(layout: Layout) -> str:
    """Of a typical chip that misses its parameters."""

    def works(outside: Environment) -> bool:
        figures = layout.figures_in(outside).figures
        return bool(figures) and not layout.design.missed(figures)

    return faults.outside_cause(layout.spec.environment, works)
