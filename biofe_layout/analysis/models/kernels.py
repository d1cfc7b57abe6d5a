"""The devices' equations as machine code."""

from typing import Any

from biofe_layout.analysis.models import bsim, families, junctions, terminals
from biofe_layout.analysis.models.duals import Dual
from biofe_layout.analysis.models.transistors import (
    DROP,
    ERROR,
    FIRST_VALUE,
    SMOOTHED,
    constant_names,
)
from biofe_layout.compiled.arrays import LANES, Tables, Vector, Whole
from biofe_layout.compiled.lanes import lanewise

# An error this small in the drop across a diffusion is corrected to first order.
_DROP_VOLTS, _MOST_PASSES = 2.5e-4, 4


def _state(k: Any, *volts: Any) -> list[Any]:
    biases: list[Any] = [Dual(v, {j: 1.0}) for j, v in enumerate(terminals.forward(k.sign, *volts))]
    state: Any = bsim.state(k, *biases[:3])
    by_gate, by_drain, by_body = (state.current.slopes[j] for j in range(3))
    return [*(field.value for field in state), by_gate + by_body, by_drain]


_transistors = lanewise(terminals.at_terminals, constant_names(), ERROR)
_states = lanewise(_state, constant_names(), DROP)
junction_group = lanewise(junctions.at_ends, junctions.CONSTANTS, 1)
_diodes, _bipolars, _varactors, _resistors = (
    lanewise(family.values, families.names(family), 4) for family in families.FAMILIES
)


def other_group(constants: Tables, group: int, family: Whole, work: Vector, start: int) -> None:
    if family == 0:
        _diodes(constants, group, work, start)
    elif family == 1:
        _bipolars(constants, group, work, start)
    elif family == 2:
        _varactors(constants, group, work, start)
    else:
        _resistors(constants, group, work, start)


def transistor_group(
    constants: Tables, group: int, is_smoothed: bool, work: Vector, start: int
) -> None:
    """`work` holds the terminals' voltages from `start`, and gets the values after them."""
    own = work[start:]
    for lane in range(LANES):
        own[DROP * LANES + lane], own[SMOOTHED * LANES + lane] = 0, is_smoothed
    for _ in range(_MOST_PASSES):
        _transistors(constants, group, work, start)
        is_done = True
        for lane in range(LANES):
            if abs(own[ERROR * LANES + lane]) > _DROP_VOLTS:
                own[DROP * LANES + lane] += own[ERROR * LANES + lane]
                is_done = False
        if is_done:
            break


def evaluate(constants: Tables, volts: Tables, is_state: bool, work: Vector, found: Tables) -> None:
    """The axes are (instant, row, device). The rows found are the values at the terminals and
    their slopes, or else the fields of `bsim.State` and the channel's gm and gds."""
    count, first = volts.shape[2], DROP if is_state else FIRST_VALUE
    for instant in range(len(volts)):
        for group in range(len(constants)):
            lanes = min(LANES, count - LANES * group)
            for row in range(DROP):
                for lane in range(lanes):
                    work[LANES * row + lane] = volts[instant, row, LANES * group + lane]
            if is_state:
                _states(constants, group, work, 0)
            else:
                transistor_group(constants, group, True, work, 0)
            for row in range(found.shape[1]):
                for lane in range(lanes):
                    found[instant, row, LANES * group + lane] = work[LANES * (first + row) + lane]
