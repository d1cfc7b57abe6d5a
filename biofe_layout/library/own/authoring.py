"""Makes a generator of a function."""

import inspect
from collections.abc import Callable
from typing import Any, get_type_hints

from biofe_layout.circuit.netlist import Circuit
from biofe_layout.errors import SpecError
from biofe_layout.library.generator import Design, Generator
from biofe_layout.library.own.design import completed
from biofe_layout.library.parameters import Parameters


def generator(function: Callable[[Any], Circuit | Design]) -> Generator:
    """Decorates a function of one argument, which is annotated with a subclass of `Parameters`.

    The function's name is the generator's, and the first line of its docstring is the summary.
    """
    name, hints = function.__name__, get_type_hints(function)
    kinds = [hints.get(argument) for argument in inspect.signature(function).parameters]
    if len(kinds) != 1 or not (isinstance(kinds[0], type) and issubclass(kinds[0], Parameters)):
        raise SpecError(f"{name} must take one argument, annotated with a subclass of Parameters.")
    if required := [key for key, field in kinds[0].model_fields.items() if field.is_required()]:
        raise SpecError(f"{name}: the parameter {required[0]} needs a default.")

    def design(p: Parameters) -> Design:
        return completed(function(p))

    return Generator(name, (inspect.getdoc(function) or name).splitlines()[0], kinds[0], design)
