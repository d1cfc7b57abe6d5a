"""A design's figures without drawing it: from its schematic, and an earlier layout's parasitics."""

import tempfile
from dataclasses import replace
from pathlib import Path

from biofe_layout.analysis.figures.amplifier import analyse
from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.figures.netlists import network
from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.analysis.models.conditions import TYPICAL
from biofe_layout.analysis.solver.network import Network
from biofe_layout.analysis.verdict import large_signal
from biofe_layout.analysis.verdict.corner_table import Chip
from biofe_layout.analysis.verdict.corners import Case
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.spice.writer import subcircuit
from biofe_layout.errors import CircuitError
from biofe_layout.layout.place.floorplan import Floorplan
from biofe_layout.layout.place.placer import place
from biofe_layout.library.generator import Design
from biofe_layout.library.spec import Spec
from biofe_layout.parallel import each
from biofe_layout.process.technology import NM_PER_UM

RIPPLE_SHARE = "ripple_over_swing"


def estimated(design: Design, spec: Spec, physical: Physical, with_area: bool) -> Figures:
    """An amplifier that does not work raises `CircuitError`."""
    if isinstance(design.figures, Bench):
        bench = design.figures.within(spec.environment)
        figures = _solved(spec, wired_circuit(design.circuit, physical), bench) | design.beside(
            physical
        )
    else:
        figures = design.figures(physical)
    return figures | ({"area_um2": _area(design.circuit, design.floorplan)} if with_area else {})


def changes_at_corners(spec: Spec, jobs: int) -> list[Figures]:
    """For each of the likeliest corners, how a schematic's figures differ there from its typical
    ones: by so many decibels, or else by a factor. Corners that cannot be solved are left out."""
    design = spec.design()
    assert isinstance(design.figures, Bench)
    bench, wired = (
        design.figures.within(spec.environment),
        wired_circuit(design.circuit, Physical()),
    )

    def solved(case: Case) -> Figures:
        try:
            return analyse(wired, bench.scaled(case.factor), case.conditions).figures()
        except CircuitError:
            return {}

    typical, *rows = each(solved, [Case(), *spec.ranges.widest()], jobs)
    keys = [key for key, target in spec.targets.items() if "at" not in target and typical.get(key)]
    return [
        {k: row[k] - typical[k] if k.endswith("_db") else row[k] / typical[k] for k in keys}
        for row in rows
        if row
    ]


def wired_circuit(circuit: Circuit, physical: Physical) -> Network:
    with tempfile.TemporaryDirectory() as scratch:
        text = subcircuit("estimate", circuit.pins, list(circuit.devices.values()))
        Path(scratch, "estimate.spice").write_text(text, encoding="utf-8")
        bare = network(Path(scratch), "estimate", extracted=False)
    nodes, farads = set(bare.nodes), dict(bare.farads)
    for ends, value in physical.coupling.items():
        if nodes.issuperset(ends):
            farads[ends] = farads.get(ends, 0.0) + value
    return replace(bare, farads=farads)


def _solved(spec: Spec, wired: Network, bench: Bench) -> Figures:
    found = analyse(wired, bench).figures()
    if large_signal.among(spec.targets):
        meant = Chip.on(bench, wired, spec.settings).gauged()
        stimuli = large_signal.Stimuli.of(spec.targets, meant)
        found |= large_signal.figures(wired, bench, TYPICAL, stimuli)
    if not bench.probes.loops:
        return found
    return found | {RIPPLE_SHARE: found["ripple_v"] / found["output_swing_v"]}


def _area(circuit: Circuit, plan: Floorplan) -> float:
    """As placed. Of a design in macros, theirs alone."""
    if plan.macros:
        return sum(_area(circuit.only(name), own) for name, own in plan.macros.items())
    box = place(circuit, replace(plan, tries=1)).box
    return (box.x1 - box.x0) * (box.y1 - box.y0) / NM_PER_UM**2
