from .errors import BiofeError, CircuitError, RoutingError, SpecError, ToolError
from .flow.build import Build, build
from .flow.check import drc, drc_deck, lvs, pex
from .flow.predict import Prediction, predict
from .flow.simulate import Simulation, sim
from .flow.size import size
from .flow.sweep import Sweep, sweep
from .interop.component import component
from .interop.gdsfactory_pdk import gdsfactory_pdk
from .interop.pcells import install_klayout
from .interop.signoff import signoff
from .interop.tinytapeout.export import Export, export_tinytapeout
from .interop.viewing import view
from .library.registry import generators, parameters
from .library.schema import schema
from .programs import doctor

__all__ = [
    "BiofeError",
    "Build",
    "CircuitError",
    "Export",
    "Prediction",
    "RoutingError",
    "Simulation",
    "SpecError",
    "Sweep",
    "ToolError",
    "build",
    "component",
    "doctor",
    "drc",
    "drc_deck",
    "export_tinytapeout",
    "gdsfactory_pdk",
    "generators",
    "install_klayout",
    "lvs",
    "parameters",
    "pex",
    "predict",
    "schema",
    "signoff",
    "sim",
    "size",
    "sweep",
    "view",
]
