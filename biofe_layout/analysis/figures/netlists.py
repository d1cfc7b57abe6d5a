"""Reads a build's netlists for the solver."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.figures.card_reader import CardReader
from biofe_layout.analysis.figures.folding import folded, with_capacitors_tied
from biofe_layout.analysis.solver.network import Network, Other, Passive, Transistor, tied
from biofe_layout.circuit.spice.cards import Library
from biofe_layout.circuit.spice.expressions import Scope
from biofe_layout.errors import SpecError
from biofe_layout.verify.pex.nodes import spice_name

Device = TypeVar("Device", Transistor, Passive, Other)


@dataclass(frozen=True)
class Reading:
    as_written: bool = False
    """Whether nets keep their case, and devices the whole name of their card."""
    with_wires: bool = False
    """Whether the wires keep their resistance. If not, each net is one node."""

    @classmethod
    def on(cls, bench: Bench) -> "Reading":
        """A clocked circuit takes hundreds of solutions for each period, so it has fewer nodes."""
        return cls() if bench.probes.loops else cls(True, not bench.f_chop)


PLAIN = Reading()


def read_network(path: Path, name: str, reading: Reading = PLAIN) -> Network:
    """A flat subcircuit, with devices in parallel or in series as one device."""
    whole = folded(_unfolded(path, name, reading), reading.as_written)
    return whole if reading.as_written else with_capacitors_tied(whole)


def _unfolded(path: Path, name: str, reading: Reading) -> Network:
    cell = Library(path).subcircuits.get(name.lower())
    if cell is None:
        raise SpecError(f"{path} has no .subckt named {name}.")
    reader = CardReader(cell.pins, cell.cards, Scope(cell.parameters), **vars(reading))
    for card in cell.cards:
        try:
            reader.add(card)
        except (ValueError, IndexError, KeyError) as error:
            raise card.error(f"{card.words[0]} cannot be predicted: {error}") from None
    return Network(
        reader.pins,
        _merged(reader.transistors, reading, _in_parallel),
        _merged(reader.mims, reading),
        _merged(_by_card(reader.resistors) if reading.as_written else reader.resistors, reading),
        wells=tuple(reader.wells),
        farads=dict(reader.farads),
        ohms={nodes: 1 / siemens for nodes, siemens in reader.siemens.items()},
        others=_merged(reader.others, reading),
        nets=reader.nets,
        is_trusted=not reading.as_written,
    )


def _by_card(segments: list[Passive]) -> list[Passive]:
    """The segments `R_0`, `R_1` and so on are all named `R`."""
    cut = {segment.name.removesuffix("_0") for segment in segments if segment.name.endswith("_0")}
    stems = (re.sub(r"_\d+$", "", segment.name) for segment in segments)
    return [replace(r, name=s) if s in cut else r for r, s in zip(segments, stems, strict=True)]


def _identity(device: Transistor | Passive | Other, nets: Mapping[str, str]) -> Hashable:
    nodes = tuple(nets.get(node, node) for node in device.nodes) if nets else device.nodes
    if isinstance(device, Transistor):
        ends = min(nodes[0], nodes[2]), max(nodes[0], nodes[2])
        return device.shape, device.fingers, *ends, nodes[1], nodes[3]
    if isinstance(device, Other):
        return device.model, device.sizes, nodes
    if "cap_" in device.model:
        return device.model, *sorted((device.w, device.l)), nodes
    return device.model, device.w, device.l, device.segments, *sorted(nodes[:2]), nodes[2:]


def _in_parallel(whole: Transistor, group: list[Transistor]) -> Transistor:
    """With the mean of the fingers' junctions and shifts."""
    sizes = [0.0] * 4
    for device in group:
        turn = 0 if device.nodes[0] == whole.nodes[0] else 2
        for k, size in enumerate(device.junctions):
            sizes[(k + turn) % 4] += size * device.count / whole.count
    shift = sum(device.shift * device.count for device in group) / whole.count
    return replace(whole, junctions=tuple(sizes), shift=shift)


def _name(names: list[str], reading: Reading) -> str:
    if reading.as_written:
        first, *others = dict.fromkeys(names)
        return "+".join([first, *others]) if len(others) < 2 else f"{first}+{len(others)}_more"
    stem = os.path.commonprefix(names).rstrip("_")
    return stem if len(stem) > 2 else names[0]


def _merged(
    devices: list[Device],
    reading: Reading,
    finish: Callable[[Device, list[Device]], Device] = lambda d, _: d,
) -> tuple[Device, ...]:
    groups: dict[Hashable, list[Device]] = defaultdict(list)
    for device in devices:
        groups[_identity(device, {})].append(device)
    merged = []
    for group in groups.values():
        name, count = _name([d.name for d in group], reading), sum(d.count for d in group)
        merged.append(finish(replace(group[0], name=name, count=count), group))
    return tuple(merged)


def _spelt_as(layout: Network, schematic: Network) -> Network:
    """The extractor replaces the characters that mean something to ngspice."""
    wanted = {spice_name(net).lower(): net for net in schematic.nodes}
    names = {node: wanted[node.lower()] for node in layout.nodes if node.lower() in wanted}
    if len(layout.pins) == len(schematic.pins):
        # Two pins may differ only in such a character, and then their order tells them apart.
        names = {node: net for node, net in names.items() if net not in schematic.pins}
        names |= zip(layout.pins, schematic.pins, strict=True)
    return replace(tied(layout, names), pins=tuple(names.get(pin, pin) for pin in layout.pins))


def named_after(layout: Network, schematic: Network) -> Network:
    """The extractor only numbers its devices, and cannot tell a drain from a source."""
    groups = (schematic.transistors, schematic.mims, schematic.resistors, schematic.others)
    known = {_identity(device, {}): device for group in groups for device in group}

    def renamed(devices: tuple[Device, ...]) -> tuple[Device, ...]:
        return tuple(replace(d, name=known.get(_identity(d, layout.nets), d).name) for d in devices)

    def turned(device: Transistor) -> Transistor:
        (drain, gate, source, body), sizes = device.nodes, device.junctions
        like = known.get(_identity(device, layout.nets))
        if like is None or like.nodes[0] == layout.nets.get(drain, drain):
            return device
        return replace(device, nodes=(source, gate, drain, body), junctions=sizes[2:] + sizes[:2])

    return replace(
        layout,
        transistors=renamed(tuple(map(turned, layout.transistors))),
        mims=renamed(layout.mims),
        resistors=renamed(layout.resistors),
        others=renamed(layout.others),
    )


def extracted_network(layout: Path, schematic: Path, name: str, reading: Reading) -> Network:
    """With the schematic's names."""
    if not reading.as_written:
        return named_after(read_network(layout, name), read_network(schematic, name))
    drawn, meant = (_unfolded(path, name, reading) for path in (layout, schematic))
    return folded(named_after(_spelt_as(drawn, meant), meant), by_name=True)


def network(folder: Path, name: str, extracted: bool, bench: Bench | None = None) -> Network:
    reading, schematic = Reading.on(bench) if bench else PLAIN, folder / f"{name}.spice"
    if not extracted:
        return read_network(schematic, name, reading)
    return extracted_network(folder / f"{name}.pex.spice", schematic, name, reading)
