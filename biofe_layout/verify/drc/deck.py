"""The rules as a deck for a stock KLayout: the same formulas, in Ruby."""

import json
from collections.abc import Iterator
from importlib import resources

from biofe_layout.process.technology import CONDUCTORS, CUTS, NM_PER_UM, STACK
from biofe_layout.verify.connectivity import DIFFUSIONS, STEPS
from biofe_layout.verify.drc.antenna import EXPOSED, rule_name
from biofe_layout.verify.drc.kinds import faults_of, message_of
from biofe_layout.verify.drc.ruleset import RuleSet
from biofe_layout.verify.shapes.algebra import Formula
from biofe_layout.verify.shapes.operations import NEEDS


def _quoted(text: str | None) -> str:
    """Single quotes, in which Ruby runs nothing."""
    return "nil" if text is None else "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"


class _Writer:
    def __init__(self, rules: RuleSet) -> None:
        self.lines: list[str] = []
        self._rules, self._numbers = rules, dict[Formula, int]()
        self._names = {formula: name for name, formula in reversed([*rules.layers.items()])}

    def layer(self, formula: Formula | str) -> str:
        if isinstance(formula, str):
            formula = self._rules.layers[formula]
        if formula not in self._numbers:
            arguments = [
                self.layer(a) if isinstance(a, Formula) else str(a) for a in formula.arguments
            ]
            self._numbers[formula] = len(self._numbers)
            call = ", ".join(
                [f":{formula.operation}", str(NEEDS.get(formula.operation, 0)), *arguments]
            )
            name = self._names.get(formula, "")
            comment = f" # {name}" if name.isidentifier() else ""
            self.lines.append(f"l[{self._numbers[formula]}] = deck.run({call}){comment}")
        return f"l[{self._numbers[formula]}]"

    def antenna(self) -> Iterator[str]:
        layers = {name: self.layer(name) for name in (*STEPS, "gate", "varactor")}
        diodes = ", ".join(layers[name] for name in DIFFUSIONS)
        gates = f"{layers['gate']}, {layers['varactor']}"
        yield f"deck.start_antenna([{gates}], [{diodes}], {layers['poly_wire']})"
        for name, (drawn, below) in STEPS.items():
            yield f"deck.make({layers[name]}, [{', '.join(layers[other] for other in below)}])"
            if name in EXPOSED:
                cut, wire = CUTS.get(drawn), CONDUCTORS.get(drawn)
                limit, thickness = (
                    (wire.antenna, wire.thickness) if wire else (cut and cut.antenna, 0)
                )
                step, per_um2 = STACK["antenna_diode"].get(drawn, (0, 0))
                numbers = f"{limit}, {thickness}, {step}, {per_um2}"
                yield f"deck.antenna({_quoted(rule_name(drawn))}, {layers[name]}, {numbers})"


def deck_text(rules: RuleSet) -> str:
    writer = _Writer(rules)
    for waiver in rules.waivers:
        box = waiver.box_um and [round(value * NM_PER_UM) for value in waiver.box_um]
        texts = ", ".join(map(_quoted, (waiver.rule, waiver.reason, waiver.cell)))
        writer.lines.append(f"deck.waive({texts}, {json.dumps(box) if box else 'nil'})")
    for clause in rules.clauses:
        faults = ", ".join(writer.layer(formula) for formula in faults_of(clause, rules.layers))
        texts = f"{_quoted(clause.name)}, {_quoted(message_of(clause))}"
        writer.lines.append(f"deck.rule({texts}, [{faults}])")
    antenna = list(writer.antenna())
    preamble = resources.files(__package__).joinpath("preamble.rb").read_text(encoding="utf-8")
    return "\n".join([preamble, *writer.lines, *antenna, "deck.finish\n"])
