"""A designer's circuit as a generator with no parameters, so that it builds like any other."""

import re
from collections.abc import Mapping
from contextlib import nullcontext
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.circuit.inference import complete, rails
from biofe_layout.circuit.intake.bodies import wrong_body
from biofe_layout.circuit.intake.devices import read_circuit
from biofe_layout.circuit.intake.source import open_netlist
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.spice.writer import subcircuit
from biofe_layout.errors import SpecError
from biofe_layout.layout.place.floorplan import Floorplan
from biofe_layout.library.benches import bench_of
from biofe_layout.library.generator import Design, Generator, PinUse
from biofe_layout.library.own.entries import Entry, loose
from biofe_layout.library.own.floorplans import outlined
from biofe_layout.library.own.reading import Reader, clock_pins, usual_floorplan
from biofe_layout.library.own.sheets import netlisted
from biofe_layout.library.parameters import Parameters
from biofe_layout.process.documents import read_yaml

NETLIST = "netlist"
"""The name of its generator."""
SUFFIXES = (".spice", ".spc", ".sp", ".spi", ".cir", ".ckt", ".net", ".cdl", ".sch")
# Each slice of a floorplan is two levels, and its macros have floorplans of their own.
_DEEPEST = 60
_SUMMARY = "A circuit of the designer's own"


@dataclass(frozen=True)
class Own:
    """What a build must keep of it."""

    top: str
    text: str
    """The whole netlist."""
    design: Design
    refolded: tuple[str, ...] = ()
    inputs: frozenset[Path] = frozenset()
    """The files that it was read from."""

    @property
    def bench(self) -> Bench | None:
        return self.design.figures if isinstance(self.design.figures, Bench) else None

    def generator(self) -> Generator:
        c, bench = self.design.circuit, self.bench
        return replace(
            generator_of(pin_roles(c, bench), bench), design=partial(_given, self.design)
        )


def read_own(path: Path, top: str | None, constraints: Path | Entry, bench: Entry) -> Own:
    with netlisted(path) if path.suffix.lower() == ".sch" else nullcontext(path) as netlist:
        try:
            own = _read(netlist, top, constraints, bench)
            return replace(own, inputs=own.inputs | {path})
        except SpecError as error:
            shown = str(path) if netlist == path else f"xschem's netlist of {path}"
            raise SpecError(str(error).replace(str(netlist), shown)) from None


def _read(path: Path, top: str | None, constraints: Path | Entry, bench: Entry) -> Own:
    source = open_netlist(path, top)
    document = (
        Entry(read_yaml(constraints, most_depth=_DEEPEST), "constraints", str(constraints))
        if isinstance(constraints, Path)
        else constraints
    )
    named = {loose(word, True) for word in document.words()}
    found = read_circuit(source, lambda device: loose(device, True) in named)
    c, before = found.circuit, dict(found.circuit.devices)
    try:
        driven = None if bench.value is None else bench_of(bench.value, c.pins)
    except SpecError as error:
        raise SpecError(f"{bench.where}: " * bool(bench.where) + str(error)) from None
    reader = Reader(c, document, driven, found.notes)
    reader.rails()
    if wrong := wrong_body(c):
        raise found.error(*wrong)
    reader.constraints()
    plan, outline = reader.floorplan(), reader.outline()
    design = Design(c, outlined(plan, outline), notes=[*found.notes, *_well_notes(c)])
    return Own(
        source.top,
        source.text,
        replace(design, figures=driven) if driven else design,
        tuple(name for name, device in c.devices.items() if device.size != before[name].size),
        source.files | ({constraints} if isinstance(constraints, Path) else set()),
    )


def completed(made: Circuit | Design) -> Design:
    """A circuit that has no floorplan gets one, and each kind of constraint that it has none of."""
    if not isinstance(made, Circuit | Design):
        raise SpecError(
            f"a generator must return a Circuit or a Design, not {type(made).__name__}."
        )
    c = made if isinstance(made, Circuit) else made.circuit
    if not c.devices:
        raise SpecError(f"{c.name} has no devices.")
    _require_plain_names(c)
    design = made if isinstance(made, Design) else Design(c)
    bench = design.figures.on_pins(c.pins) if isinstance(design.figures, Bench) else None
    design = replace(design, figures=bench or design.figures)
    if design.floorplan == Floorplan():
        c = deepcopy(c)
        c.supplies = c.supplies or rails.supplies(c) | dict(bench.supplies if bench else {})
        complete(c, *((bench.inputs, clock_pins(bench)) if bench else ()))
        notes = [*design.notes, *_well_notes(c)]
        design = replace(design, circuit=c, floorplan=usual_floorplan(c), notes=notes)
    if wrong := wrong_body(c):
        raise SpecError(f"{wrong[0]}: {wrong[1]}.")
    return design


def _require_plain_names(c: Circuit) -> None:
    """Each must be one word of SPICE, which knows no case."""
    for names in (c.devices, dict.fromkeys([*c.pins, *c.nets()])):
        first: dict[str, str] = {}
        for name in names:
            if not re.fullmatch(r"[^\s=(),;'\"{}$]+", name):
                raise SpecError(f"{name!r} cannot be a name in a netlist.")
            if first.setdefault(name.lower(), name) != name:
                raise SpecError(f"{first[name.lower()]} and {name} are one name in a netlist.")


def own_of(made: Circuit | Design, name: str) -> Own:
    """One that was written in Python."""
    design = completed(made)
    c = design.circuit
    return Own(name, subcircuit(name, c.pins, c.devices.values()), design)


def _well_notes(c: Circuit) -> list[str]:
    notes = [
        f"The p-well of {net} lies in a deep n-well on {c.well_of(net)}, which may not be lower."
        for net in c.p_wells()
        if c.well_of(net) != net
    ]
    if c.ground not in c.pins:
        notes.append(f"No pin is the substrate, {c.ground}. The chip round this cell must tap it.")
    return notes


def pin_roles(c: Circuit, bench: Bench | None) -> dict[str, str]:
    supplies = {c.ground: 0.0, c.supply: 1.0, **c.supplies, **(bench.supplies if bench else {})}
    rails = {net: "supply" if volts > 0 else "ground" for net, volts in supplies.items()}
    return {pin: rails.get(pin, "digital" if pin in c.clocks else "analog") for pin in c.pins}


def generator_of(roles: Mapping[str, Any], bench: Bench | None) -> Generator:
    """It tells of a build, and cannot draw."""
    uses = {"supply": "Supply", "ground": "Ground", "digital": "Clock", "analog": "Signal"}
    pins = {re.escape(pin): PinUse(role, uses.get(role, "")) for pin, role in roles.items()}
    return Generator(
        NETLIST, _SUMMARY, Parameters, _not_read, pins, bench.probes if bench else None
    )


def _given(design: Design, _: Parameters) -> Design:
    return design


def _not_read(_: Parameters) -> Design:
    raise SpecError("a netlist's design needs the build's spec.yaml, and not only its report.")
