"""report.json: what was built, what the checks found, and what is predicted."""

import json
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.figures.matching import audit, differential_pairs
from biofe_layout.analysis.verdict import targets
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.errors import SpecError
from biofe_layout.flow.figures import Predicted
from biofe_layout.flow.steps import Layout
from biofe_layout.library.benches import bench_of
from biofe_layout.library.own.design import NETLIST, generator_of, pin_roles
from biofe_layout.library.spec import FORMAT, Spec, load_spec, stored_spec
from biofe_layout.process.documents import as_mapping
from biofe_layout.verify.checks import Verdict

Report = dict[str, Any]


def findings(verdict: Verdict) -> Report:
    return {
        "checks": {
            "drc": len(verdict.drc),
            "antenna": len(verdict.antenna),
            "lvs": "mismatch" if verdict.lvs else "match",
        },
        "violations": [asdict(violation) for violation in (*verdict.drc, *verdict.antenna)],
    }


def make_report(layout: Layout, schematic: Predicted) -> Report:
    spec, design, verdict, physical = layout.spec, layout.design, layout.verdict, layout.physical
    nets = sorted({net for pair in physical.coupling for net in pair})
    return {
        "format": FORMAT,
        "name": spec.name,
        "generator": spec.generator.name,
        "parameters": spec.parameters.model_dump(),
        "pins": design.circuit.pins,
        **(_of_own_pins(design.circuit, spec.own.bench) if spec.own else {}),
        **spec.of_layout(),
        "area_um2": layout.figures["area_um2"],
        "size_um": [round(side, 3) for side in layout.size_um],
        **findings(verdict),
        "faults": [*layout.faults, *schematic.faults],
        "targets": targets.judged(spec.targets, layout.figures, layout.table.solved),
        "notes": layout.notes,
        "nets": {
            net: {
                "capacitance_f": physical.total(net),
                "resistance_ohm": physical.resistance.get(net, 0.0),
            }
            for net in nets
        },
        "pairs": [
            {"nets": [a, b], "capacitance_imbalance": physical.imbalance(a, b)}
            for a, b in differential_pairs(design.circuit, physical)
        ],
        "supply": {pin: asdict(own) for pin, own in layout.supply.items()},
        "matching": {} if verdict.lvs else audit(design.circuit, physical),
        "predicted": {"schematic": schematic.figures, "layout": layout.predicted.figures},
        **(
            _of_amplifier(spec, layout, design.figures) if isinstance(design.figures, Bench) else {}
        ),
    }


def _of_own_pins(c: Circuit, bench: Bench | None) -> Report:
    """What a generator would tell of them."""
    volts = {**c.supplies, **(bench.supplies if bench else {})}
    return {
        "pin_roles": pin_roles(c, bench),
        "substrate": c.ground,
        "supplies": {pin: volts[pin] for pin in c.pins if pin in volts},
        "currents": {pin: c.currents[pin] for pin in c.pins if pin in c.currents},
    }


def _of_amplifier(spec: Spec, layout: Layout, bench: Bench) -> Report:
    spread = layout.table.spread(layout.predicted.figures)
    return {"bench": bench.reported(), **spec.surroundings(), "spread": spread}


def problems_of(report: Report) -> list[str]:
    """A sized build's own account of its misses also says what holds each back."""
    missed = (
        report["sizing"]["problems"] if "sizing" in report else targets.missed(report["targets"])
    )
    return list(dict.fromkeys([*report["faults"], *missed]))


def spec_of(report: Report) -> Spec:
    """But for its name and targets."""
    keys = "parameters", "conditions", "environment", "outline", "stack_mims"
    stored = {key: report.get(key) for key in keys}
    if report.get("generator") != NETLIST:
        return load_spec(stored | {"generator": report.get("generator")})
    roles = as_mapping(report.get("pin_roles"), "pin_roles")
    bench = bench_of(report["bench"], list(roles)) if "bench" in report else None
    return stored_spec(generator_of(roles, bench), stored)


def read_report(folder: Path, name: str = "report.json") -> Report:
    path = folder / name
    try:
        report = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise SpecError(f"{folder} is not a build: cannot read {name} ({error}).") from None
    if not isinstance(report, dict) or not isinstance(report.get("name"), str):
        raise SpecError(f"{path} is not a build's report: it has no name.")
    if not re.fullmatch(r"\w+", report["name"]):
        raise SpecError(f"{folder} is not a build: {report['name']!r} cannot name a cell.")
    if report.get("format") != FORMAT:
        raise SpecError(f"{path} has format {report.get('format')}; this release reads {FORMAT}.")
    return report
