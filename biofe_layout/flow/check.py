"""DRC, LVS and extraction of any SKY130 layout.

A layout is GDS or OASIS, gzipped or not. `top` names the cell if the file has several top cells, or
to check a child. Bad input raises `SpecError`; what a check finds is in its result. An output
replaces a file of its own kind that is not part of a build, or with `force` any file but an input.
"""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from biofe_layout.circuit.spice.cards import Library
from biofe_layout.circuit.spice.flattening import read_schematic
from biofe_layout.errors import SpecError, unknown
from biofe_layout.flow.folder.single_files import (
    DECK,
    MARKERS,
    NETLIST,
    replaced,
    require_replaceable,
)
from biofe_layout.process.documents import read_yaml
from biofe_layout.verify.connectivity import Connectivity
from biofe_layout.verify.drc.checker import DrcResult, check_design
from biofe_layout.verify.drc.deck import deck_text
from biofe_layout.verify.drc.ruleset import RuleSet, RuleSource, load_rules
from biofe_layout.verify.drc.violations import write_markers
from biofe_layout.verify.extraction import Extraction
from biofe_layout.verify.lvs.compare import LvsResult, compare
from biofe_layout.verify.masks import Masks
from biofe_layout.verify.reading import MAX_SHAPES

if TYPE_CHECKING:
    from biofe_layout.verify.pex.nodes import Resistance
    from biofe_layout.verify.pex.parasitics import NetParasitics

File = str | PathLike[str]
TOLERANCE = 0.01


@dataclass(frozen=True)
class PexResult:
    """What `pex` found. A net with several labels is in `nets` under each."""

    top: str
    pins: list[str]
    nets: dict[str, "NetParasitics"]
    coupling_f: dict[tuple[str, str], float]
    """Between two nets, their names in order."""
    netlist: str
    notes: list[str]
    problems: list[str]
    """Why the netlist cannot be trusted, such as a device that was not recognised."""


def drc(
    layout: File,
    top: str | None = None,
    *,
    rules: RuleSource = None,
    markers: File | None = None,
    max_shapes: int = MAX_SHAPES,
    force: bool = False,
) -> DrcResult:
    """Check design rules and antenna ratios.

    `rules` adds layers, rules and waivers, from a YAML file or a mapping. `markers` is a `.lyrdb`
    file to write for KLayout's browser.
    """
    chosen, masks = _rules(rules), Masks(Path(layout), top, max_shapes)
    if markers is not None:
        require_replaceable(Path(markers), MARKERS, _paths(layout, rules), force)
    found = check_design(Connectivity(masks), chosen)
    if markers is not None:
        with replaced(Path(markers)) as draft:
            faults = [*found.violations, *found.antenna, *found.waived]
            write_markers(found.top, draft, faults, found.advice)
    return found


def drc_deck(output: File, *, rules: RuleSource = None, force: bool = False) -> None:
    """Write the rules, with a user's own, as a deck for a stock `klayout -b -r`."""
    if Path(output).suffix != ".drc":
        raise SpecError(f"{output}: KLayout knows a deck by its ending. Allowed: .drc")
    require_replaceable(Path(output), DECK, _paths(rules), force)
    text = deck_text(_rules(rules))
    with replaced(Path(output)) as draft:
        draft.write_text(text, encoding="utf-8")


def lvs(
    layout: File,
    netlist: File,
    top: str | None = None,
    *,
    subcircuit: str | None = None,
    tolerance: float = TOLERANCE,
    strict: bool = False,
    max_shapes: int = MAX_SHAPES,
) -> LvsResult:
    """Compare a layout with the subcircuit of its name, or with `subcircuit`.

    `tolerance` is the share by which sizes may differ; counts never may. With `strict`, a pin in
    several pieces, or a net joined only through a well, is a difference and not a note.
    """
    if not 0 <= tolerance <= 0.1:
        raise SpecError(f"tolerance: {tolerance:g} is out of range. Allowed: 0 to 0.1.")
    masks = Masks(Path(layout), top, max_shapes)
    schematic = read_schematic(Path(netlist), subcircuit or masks.name)
    return compare(Extraction(Connectivity(masks), not strict), schematic, tolerance).result


def pex(
    layout: File,
    output: File | None = None,
    top: str | None = None,
    *,
    schematic: File | None = None,
    resistance: "Resistance" = "auto",
    max_shapes: int = MAX_SHAPES,
    force: bool = False,
) -> PexResult:
    """Extract devices and parasitics, and write the netlist to `output` if it is given.

    `schematic` gives the order of the pins and the names of the nets. `resistance` says which nets
    get their wires' resistors: `auto` takes supplies, nets on resistors, and slow nets.
    """
    # These need scipy, which takes longer to import than a small layout's DRC takes to run.
    from biofe_layout.verify.pex.nodes import Resistance
    from biofe_layout.verify.pex.parasitics import Parasitics
    from biofe_layout.verify.pex.spice import ExtractedNetlist

    if resistance not in get_args(Resistance):
        raise SpecError(unknown("choice of resistance", resistance, get_args(Resistance)))
    masks = Masks(Path(layout), top, max_shapes)
    if output is not None:
        included = () if schematic is None else Library(Path(schematic)).files
        require_replaceable(Path(output), NETLIST, _paths(layout, *included), force)
    circuit, pins, names = Extraction(Connectivity(masks), lenient=True), None, dict[str, str]()
    problems = circuit.faults
    if schematic is not None:
        wanted = read_schematic(Path(schematic), masks.name)
        compared = compare(circuit, wanted, TOLERANCE)
        pins = [wanted.spelling[pin] for pin in wanted.pins] if wanted.pins else None
        names, problems = compared.names, compared.result.differences
    found = Parasitics(circuit, names)
    netlist, nets = ExtractedNetlist(found, pins, resistance), found.by_net()
    for label in found.labels:
        nets.setdefault(label.text, nets[found.names[label.net]])
    if output is not None:
        with replaced(Path(output)) as draft:
            draft.write_text(netlist.text, encoding="utf-8")
    notes = [*circuit.notes, *netlist.notes]
    return PexResult(masks.name, netlist.pins, nets, found.coupling, netlist.text, notes, problems)


def _paths(*sources: RuleSource) -> list[Path]:
    return [Path(source) for source in sources if isinstance(source, str | PathLike)]


def _rules(source: RuleSource) -> RuleSet:
    """A file that says nothing is more likely unsaved than meant, and would pass in silence."""
    for path in _paths(source):
        if read_yaml(path) in (None, {}):
            raise SpecError(f"{path} is empty: it has no layers, rules or waivers.")
    return load_rules(source)
