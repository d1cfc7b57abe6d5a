"""Our cells and blocks, and a designer's netlists, as parts of other circuits."""

import inspect
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from biofe_layout.circuit.netlist import Circuit
from biofe_layout.errors import SpecError, unknown
from biofe_layout.library.blocks import bias, clock_phases, gates, pseudo_resistors, strongarm
from biofe_layout.library.generator import Generator
from biofe_layout.library.registry import GENERATORS
from biofe_layout.library.spec import is_netlist, load_spec, parameters_of
from biofe_layout.process.units import quantity, whole

_LONGEST_SEGMENT = 60_000


def _bias(current: float | str = 20e-9, supply: float | str = 1.8) -> Circuit:
    amps, volts = (
        quantity("current", current, "A", 5e-9, 2e-7),
        quantity("supply", supply, "V", 1, 1.98),
    )
    return bias.bias(bias.poly_resistor(bias.source_resistance(amps), _LONGEST_SEGMENT), volts)


def _logic(add: Callable[..., str], inputs: str) -> Circuit:
    c = Circuit(f"{inputs} y vdd vss")
    add(c, "y", *inputs.split())
    return c


def _chopping_clocks(strength: int = 1) -> Circuit:
    return clock_phases.chopping_clocks(whole("strength", strength, 1, 16))


BLOCKS: dict[str, Callable[..., Circuit]] = {
    "bias": _bias,
    "chopping_clocks": _chopping_clocks,
    "pseudo_resistors": pseudo_resistors.pseudo_resistors,
    "equaliser": pseudo_resistors.equaliser,
    "strongarm": lambda: strongarm.comparator(),
    "inverter": lambda: _logic(gates.invert, "a"),
    "nand": lambda: _logic(gates.nand, "a b"),
    "nor": lambda: _logic(gates.nor, "a b"),
    "flip_flop": gates.flip_flop,
}


def part(source: str | PathLike[str] | Generator, **parameters: Any) -> Circuit:
    """The circuit of a generator, a block or a netlist file, with its constraints, to `include`."""
    if isinstance(source, str) and source in BLOCKS:
        known = inspect.signature(BLOCKS[source]).parameters
        for key in (key for key in parameters if key not in known):
            raise SpecError(unknown(f"parameter of {source}", key, known, listed=bool(known)))
        return BLOCKS[source](**parameters)
    if is_netlist(source):
        options = {key: parameters.pop(key, None) for key in ("top", "constraints")}
        return load_spec(Path(str(source)), parameters, **options).design().circuit
    chosen = source if isinstance(source, Generator) else GENERATORS.get(str(source))
    if chosen is None:
        raise SpecError(unknown("part", source, [*GENERATORS, *BLOCKS]))
    return chosen.design(parameters_of(chosen, parameters)).circuit
