"""The solver's inner loops, as machine code. __init__.pyi gives their types."""

from typing import Any

from biofe_layout.analysis.models.transistors import SOLVER
from biofe_layout.compiled.machine_code import machine_code

_MODULES = {
    "assembly": ("complete", "evaluate"),
    "periods": ("backward", "factor_each", "forward"),
    "products": ("across", "folded", "transposed_product", "weighed", "white"),
    "recurrence": ("iterate",),
    "steps": ("march", "relax", "step"),
    "transients": ("advance",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return machine_code(SOLVER, f"{__name__}.{module}", name)
    raise AttributeError(name)
