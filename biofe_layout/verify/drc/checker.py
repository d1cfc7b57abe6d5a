"""Runs a set of rules on a layout."""

from collections.abc import Iterator
from dataclasses import dataclass

import klayout.db as kdb
import numpy as np

from biofe_layout.process.technology import ADVICE, LAYERS, NM_PER_UM, RULES
from biofe_layout.verify.connectivity import Connectivity
from biofe_layout.verify.drc.antenna import check_antenna
from biofe_layout.verify.drc.kinds import faults_of, message_of
from biofe_layout.verify.drc.ruleset import RuleSet, Waiver
from biofe_layout.verify.drc.violations import Violation, Waived
from biofe_layout.verify.masks import Masks, microns
from biofe_layout.verify.shapes import boxes as bx
from biofe_layout.verify.shapes.algebra import Formula


@dataclass(frozen=True)
class DrcResult:
    """What `drc` found. Waived violations are in `waived`, and nowhere else."""

    top: str
    violations: list[Violation]
    antenna: list[Violation]
    unchecked_layers: list[str]
    """Drawn layers that have no rules, as `layer/datatype`."""
    advice: list[Violation]
    """Breaches of the foundry's table that the sign-off tools let pass."""
    waived: list[Waived]
    unused_waivers: list[Waiver]

    @property
    def clean(self) -> bool:
        """On the layers that have rules."""
        return not (self.violations or self.antenna)


def check_design(nets: Connectivity, rules: RuleSet) -> DrcResult:
    masks, waived, unused = nets.masks, list[Waived](), []
    found = [check_rules(masks, rules), list(check_antenna(nets))]
    found.append(check_rules(masks, RuleSet(clauses=ADVICE)))
    for waiver in rules.waivers:
        covered = dict.fromkeys(
            _covered(waiver, [v for violations in found for v in violations], masks)
        )
        waived += [Waived(v.rule, v.message, v.box_um, waiver.reason) for v in covered]
        found = [[v for v in violations if v not in covered] for violations in found]
        unused += [waiver] * (not covered)
    violations, antenna, advice = found
    unchecked = _unchecked(masks, rules)
    return DrcResult(masks.name, violations, antenna, unchecked, advice, waived, unused)


def check_rules(masks: Masks, rules: RuleSet) -> list[Violation]:
    violations = []
    for clause in rules.clauses:
        places = kdb.Region()
        for formula in faults_of(clause, rules.layers):
            if found := masks[formula]:
                places += found.data
        if clause == RULES["x.1b"]:
            for box in masks.corners_between_nanometres():
                places.insert(box)
        boxes = sorted(microns(shape.bbox()) for shape in places.each_merged())
        violations += [Violation(clause.name, message_of(clause), box) for box in boxes]
    return violations


def _covered(waiver: Waiver, violations: list[Violation], masks: Masks) -> list[Violation]:
    chosen = [violation for violation in violations if violation.rule == waiver.rule]
    if waiver.box_um:
        box = kdb.DBox(*waiver.box_um)
        chosen = [v for v in chosen if kdb.DBox(*v.box_um).inside(box)]
    if waiver.cell and chosen and waiver.cell != masks.name:
        # A marker between edges that coincide is a nanometre larger than they are.
        cells = bx.grown(masks.instance_boxes(waiver.cell), 1, 1)
        marks = (np.array([v.box_um for v in chosen]) * NM_PER_UM).round().astype(np.int64)
        i, j = bx.touching(marks, cells)
        chosen = [
            chosen[k] for k in np.unique(i[(bx.common(marks[i], cells[j]) == marks[i]).all(1)])
        ]
    return chosen


def _unchecked(masks: Masks, rules: RuleSet) -> list[str]:
    known = {(one.number, one.datatype) for one in LAYERS.values() if one.role != "special"}
    named = {(one.number, one.datatype) for one in LAYERS.values()}
    seen: set[Formula] = set()
    used = {
        formula.arguments
        for clause in rules.clauses
        for name in clause.layers
        for formula in _parts(rules.layers[name], seen)
        if formula.operation == "drawn"
    }
    return [f"{n}/{d}" for n, d in masks.drawn_layers if (n, d) not in known | (used - named)]


def _parts(formula: Formula, seen: set[Formula]) -> Iterator[Formula]:
    if formula not in seen:
        seen.add(formula)
        yield formula
        for layer in formula.layers:
            yield from _parts(layer, seen)
