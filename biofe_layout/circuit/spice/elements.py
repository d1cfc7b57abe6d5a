"""The checker's own flat netlist, of a layout or of a schematic."""

import re
from dataclasses import dataclass, field
from functools import cache

from biofe_layout.process.data import pdk_file
from biofe_layout.process.devices import RESISTOR_SLOTS, RESISTORS

Corners = tuple[int, int, int, int]


@dataclass(frozen=True)
class Family:
    terminals: tuple[str, ...]
    swappable: tuple[int, int] | None = None


FET = Family(("drain", "gate", "source", "body"), (0, 2))
RESISTOR = Family(("end", "end", "body"), (0, 1))
MIM = Family(("top plate", "bottom plate"))
VARACTOR = Family(("gate", "well", "substrate"))
DIODE = Family(("anode", "cathode"))
BIPOLAR = Family(("collector", "base", "emitter", "substrate"))
_FAMILIES = {
    "fet_": FET, "res_": RESISTOR, "cap_mim": MIM, "cap_var": VARACTOR, "diode_": DIODE,
    "npn_": BIPOLAR, "pnp_": BIPOLAR,
}  # fmt: skip
_FIXED_WIDTHS = {
    kind.model_at(width): (kind.model, width)
    for kind in RESISTORS.values()
    for width in RESISTOR_SLOTS
}
# As the foundry's CDL netlists and its KLayout deck name them.
_OTHER_NAMES = {
    "model__cap_mim": "cap_mim_m3_1",
    "model__cap_mim_m4": "cap_mim_m3_2",
    "res_generic_nd_hv": "res_generic_nd__hv",
    "res_generic_pd_hv": "res_generic_pd__hv",
}
_RECOGNISED = {row[0] for rows in pdk_file("recognition").values() for row in rows}


@cache
def is_known(model: str) -> bool:
    """A device that can be recognised in a layout, by any of its names."""
    return re.sub(r"(?<=v\d)_w\d+p\d+l\d+p\d+$", "", plain_model(model)[0]) in _RECOGNISED


@cache
def terminals_of(model: str) -> tuple[str, ...]:
    family = family_of(model)
    assert family
    lacks_last = re.fullmatch(r"res_generic_(po|[lm]\d)|pnp_.*", model)
    return family.terminals[:-1] if lacks_last else family.terminals


def bipolar_model(kind: str, w: float, l: float) -> str:
    """Its name holds the sides of its emitter, in microns."""
    return f"{kind}_w{min(w, l):.2f}l{max(w, l):.2f}".replace(".", "p")


@cache
def family_of(model: str) -> Family | None:
    return next((family for word, family in _FAMILIES.items() if word in model), None)


def plain_model(model: str) -> tuple[str, int | None]:
    """The one name of a device that has several, and the width if its name fixes that."""
    if "fet_01v8" in model:
        return model.removeprefix("special_"), None
    return _FIXED_WIDTHS.get(model, (_OTHER_NAMES.get(model, model), None))


def foundry_model(model: str, width: float) -> tuple[str, bool]:
    """The name to simulate, and whether it needs a width."""
    fixed = next((name for name, kind in _FIXED_WIDTHS.items() if kind == (model, width)), None)
    return fixed or model, fixed is None


@dataclass(frozen=True, slots=True)
class Element:
    """`count` equal units in parallel, each `w` by `l` nanometres."""

    name: str
    model: str
    nets: tuple[str, ...]
    w: float = 0
    l: float = 0
    count: int = 1
    junctions: tuple[float, ...] = ()
    """Area and perimeter in um: of a diode, or of a finger's drain and then of its source."""
    box: Corners | None = None
    """Where it is drawn."""
    contacts: tuple[tuple[int, int, int], ...] = ()
    """For each terminal of a drawn device, the bar that it joins, and x and y."""
    where: str = field(default="", compare=False)
    """The file and line of its card."""
    written: tuple[str, ...] = field(default=(), compare=False)
    """Its nets as its card names them."""


@dataclass(frozen=True)
class Instance:
    """A subcircuit as it is called."""

    path: str
    cell: str
    pins: tuple[str, ...]
    nets: tuple[str, ...]
    written: tuple[str, ...]
    """Its nets as its card names them."""


@dataclass
class Schematic:
    """Net names are in lower case; `spelling` has them as they were written."""

    pins: dict[str, str] | None
    """The net of each pin. None if the netlist has no `.subckt`, and so does not say."""
    elements: list[Element] = field(default_factory=list)
    spelling: dict[str, str] = field(default_factory=dict)
    global_nets: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    instances: list[Instance] = field(default_factory=list)
    """Each comes before those inside it."""


def net_name(net: int) -> str:
    """Of a layout's net. The capital keeps it apart from every net of a schematic."""
    return f"N{net}"
