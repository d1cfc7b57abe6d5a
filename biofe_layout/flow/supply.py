"""What a layout's supply wires lose and carry, and when that is too much."""

from collections.abc import Mapping

from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.figures.operating import loads_on
from biofe_layout.flow.figures import Predicted
from biofe_layout.library.generator import Design
from biofe_layout.process.units import format_quantity
from biofe_layout.verify.pex.parasitics import Parasitics
from biofe_layout.verify.pex.supply import Flow, flow

# Of the highest supply.
_MOST_DROP = 0.02


def _volts(design: Design) -> Mapping[str, float]:
    c, bench = design.circuit, design.figures
    return {**c.supplies, **(bench.supplies if isinstance(bench, Bench) else {})}


def flows(design: Design, found: Parasitics, predicted: Predicted) -> dict[str, Flow]:
    """By supply pin, for the currents that were solved, or else those that the constraints give."""
    c, each = design.circuit, {}
    for pin in (pin for pin in c.pins if pin in {*_volts(design), c.ground, c.supply}):
        solved = loads_on(predicted.analysis.steady, pin) if predicted.analysis else {}
        if (loads := solved or c.currents.get(pin)) and (own := flow(found, pin, loads)):
            each[pin] = own
    return each


def breaches(design: Design, each: Mapping[str, Flow]) -> dict[str, str]:
    """A sentence for each pin whose wires are too weak."""
    most, found = _MOST_DROP * max(_volts(design).values(), default=0), {}
    for pin, own in each.items():
        start = f"supply: at {format_quantity(own.current_a, 'A', 3)}, "
        if own.density > 1:
            found[pin] = f"{start}{own.layer} of {pin} carries {own.density:.0%} of its limit."
        elif 0 < most < own.drop_v:
            has, limit = (format_quantity(volts, "V", 3) for volts in (own.drop_v, most))
            found[pin] = f"{start}the wires of {pin} lose {has}, and the limit is {limit}."
    return found
