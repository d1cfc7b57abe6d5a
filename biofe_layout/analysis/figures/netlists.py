"""Reads a build's netlists for the solver."""

import os
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from biofe_layout.analysis.figures.folding import folded
from biofe_layout.analysis.solver.network import Network, Nodes, Passive, Transistor, Well
from biofe_layout.circuit.spice.cards import Card, Library
from biofe_layout.circuit.spice.elements import plain_model
from biofe_layout.circuit.spice.expressions import Scope
from biofe_layout.errors import SpecError
from biofe_layout.process.devices import FETS, MIM, PREFIX, resistor_table
from biofe_layout.process.technology import NM_PER_UM, STACK

_KINDS = {kind.model: name for name, kind in FETS.items()}
_WELLS = {entry["name"]: entry["model"] for entry in STACK["well_diodes"].values()}
_JUNCTIONS = ("ad", "pd", "as", "ps")
Device = TypeVar("Device", Transistor, Passive)


def read_network(path: Path, name: str) -> Network:
    """A flat subcircuit. A net becomes one node, and devices in parallel or series one device."""
    cell = Library(path).subcircuits.get(name.lower())
    if cell is None:
        raise SpecError(f"{path} has no .subckt named {name}.")
    reader = _Reader(cell.pins, cell.cards, Scope(cell.parameters))
    for card in cell.cards:
        try:
            reader.add(card)
        except (ValueError, IndexError, KeyError) as error:
            raise card.error(f"{card.words[0]} cannot be predicted: {error}") from None
    network = Network(
        tuple(pin.lower() for pin in cell.pins),
        _merged(reader.transistors, _in_parallel),
        _merged(reader.mims),
        _merged(reader.resistors),
        wells=tuple(reader.wells),
        farads=dict(reader.farads),
        ohms={nodes: 1 / siemens for nodes, siemens in reader.siemens.items()},
    )
    return folded(network)


class _Reader:
    def __init__(self, pins: Nodes, cards: list[Card], scope: Scope) -> None:
        self.transistors: list[Transistor] = []
        self.mims: list[Passive] = []
        self.resistors: list[Passive] = []
        self.wells: list[Well] = []
        self.farads: dict[Nodes, float] = defaultdict(float)
        self.siemens: dict[Nodes, float] = defaultdict(float)
        self._scope, self._parents = scope, dict[str, str]()
        self._shifts: dict[str, float] = {}
        for card in cards:
            if card.words[0].startswith("Vshift") and len(card.words) == 4:
                gate, shifted = self._nodes(card, 2)
                self._parents[shifted], self._shifts[shifted] = gate, scope.evaluate(card.words[3])
            if card.words[0].startswith("Rwire"):
                # The extractor names a net's further nodes NET.1, NET.2 and so on.
                a, b = sorted(self._nodes(card, 2), key=lambda n: (n not in pins, "." in n, n))
                self._parents.update({b: a} if a != b else {})

    def _nodes(self, card: Card, count: int) -> Nodes:
        nodes = []
        for node in (card.words[1 + k].lower() for k in range(count)):
            while node in self._parents:
                node = self._parents[node]
            nodes.append(node)
        return tuple(nodes)

    def _number(self, text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = self._scope.evaluate(text)
        if not 0 <= value < float("inf"):
            raise ValueError(f"{text} is not a size")
        return value

    def add(self, card: Card) -> None:
        letter, name = card.words[0][0].lower(), card.words[0][1:]
        model = card.words[-1].lower().removeprefix(PREFIX)
        values = {key: self._number(text) for key, text in card.values.items()}
        count, (w, l) = values.get("m", 1), (round(NM_PER_UM * values.get(k, 1)) for k in "wl")
        if not count * w * l:
            raise ValueError("it has no size")
        if model in _KINDS and values.get("nf", 1) == 1:
            sizes = tuple(values.get(key, 0) for key in _JUNCTIONS)
            shift = self._shifts.get(card.words[2].lower(), 0.0)
            nodes, shape = self._nodes(card, 4), (_KINDS[model], w, l)
            self.transistors.append(Transistor(name, nodes, shape, count, sizes, shift))
        elif card.words[0].startswith("Vshift"):
            return
        elif model == MIM.model:
            self.mims.append(Passive(name, self._nodes(card, 2), model, w, l, count))
        elif (model, "tt") in resistor_table():
            width = plain_model(model)[1] or w
            self.resistors.append(Passive(name, self._nodes(card, 3), model, width, l, count))
        elif model in _WELLS:
            self.wells.append(
                Well(self._nodes(card, 2), model, _WELLS[model], values["area"], values["pj"])
            )
        elif letter not in "cr" or len(card.words) != 4:
            raise ValueError("the solver has no model for it")
        elif len(nodes := tuple(sorted(set(self._nodes(card, 2))))) == 2:
            if letter == "c":
                self.farads[nodes] += self._number(model)
            else:
                self.siemens[nodes] += 1 / max(self._number(model), 1e-3)


def _identity(device: Transistor | Passive) -> Hashable:
    nodes = device.nodes
    if isinstance(device, Transistor):
        return device.shape, min(nodes[0], nodes[2]), max(nodes[0], nodes[2]), nodes[1], nodes[3]
    ends = nodes if device.model == MIM.model else (*sorted(nodes[:2]), nodes[2])
    return device.model, device.w, device.l, ends


def _in_parallel(whole: Transistor, group: list[Transistor]) -> Transistor:
    """With the mean of the fingers' junctions and shifts."""
    sizes = [0.0] * 4
    for device in group:
        turn = 0 if device.nodes[0] == whole.nodes[0] else 2
        for k, size in enumerate(device.junctions):
            sizes[(k + turn) % 4] += size * device.count / whole.count
    shift = sum(device.shift * device.count for device in group) / whole.count
    return replace(whole, junctions=tuple(sizes), shift=shift)


def _merged(
    devices: list[Device], finish: Callable[[Device, list[Device]], Device] = lambda d, _: d
) -> tuple[Device, ...]:
    groups: dict[Hashable, list[Device]] = defaultdict(list)
    for device in devices:
        groups[_identity(device)].append(device)
    merged = []
    for group in groups.values():
        stem = os.path.commonprefix([device.name for device in group]).rstrip("_")
        name, count = stem if len(stem) > 2 else group[0].name, sum(d.count for d in group)
        merged.append(finish(replace(group[0], name=name, count=count), group))
    return tuple(merged)


def named_after(layout: Network, schematic: Network) -> Network:
    """The extractor only numbers its devices, and cannot tell a drain from a source."""
    groups = (schematic.transistors, schematic.mims, schematic.resistors)
    known = {_identity(device): device for group in groups for device in group}

    def renamed(devices: tuple[Device, ...]) -> tuple[Device, ...]:
        return tuple(replace(d, name=known.get(_identity(d), d).name) for d in devices)

    def turned(device: Transistor) -> Transistor:
        nodes = known.get(_identity(device), device).nodes
        turn = 0 if nodes == device.nodes else 2
        sizes = device.junctions[turn:] + device.junctions[:turn]
        return replace(device, nodes=nodes, junctions=sizes)

    return replace(
        layout,
        transistors=renamed(tuple(map(turned, layout.transistors))),
        mims=renamed(layout.mims),
        resistors=renamed(layout.resistors),
    )


def network(folder: Path, name: str, extracted: bool) -> Network:
    schematic = read_network(folder / f"{name}.spice", name)
    if not extracted:
        return schematic
    return named_after(read_network(folder / f"{name}.pex.spice", name), schematic)
