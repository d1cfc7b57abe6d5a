"""Layouts and netlists of biopotential amplifiers on SKY130. Only these names are public."""

from biofe_layout.errors import BiofeError, RoutingError, SpecError, ToolError
from biofe_layout.flow.build import Build, build
from biofe_layout.flow.registry import generators, parameters
from biofe_layout.flow.signoff import signoff
from biofe_layout.flow.tools import doctor
from biofe_layout.interop.component import component

__all__ = [
    "BiofeError",
    "Build",
    "RoutingError",
    "SpecError",
    "ToolError",
    "build",
    "component",
    "doctor",
    "generators",
    "parameters",
    "signoff",
]
