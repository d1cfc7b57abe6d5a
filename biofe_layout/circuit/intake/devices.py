"""A flattened netlist as a `Circuit`, under the designer's own names."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from biofe_layout.circuit.devices import Device, Resistor
from biofe_layout.circuit.inference.graph import is_idle
from biofe_layout.circuit.intake.hierarchy import add_blocks
from biofe_layout.circuit.intake.sizing import size_of
from biofe_layout.circuit.intake.source import MOST_DEVICES, MOST_UNITS, Source
from biofe_layout.circuit.limits import flaw
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.spice.elements import Element
from biofe_layout.circuit.spice.writer import ADDED
from biofe_layout.errors import SpecError

_OURS = re.compile(rf"(.*\.)?\w*{ADDED}\w*", re.I)
# A resistor's segments, as a build's netlist names them and as its xschem sheets do.
_SEGMENTS = (
    re.compile(r"(?P<head>.*[^.])_(?P<k>\d+)(?P<tail>)"),
    re.compile(r"(?P<head>(.*\.)?[XR])(?P<k>\d+)_(?P<tail>[^.]+)"),
)
_JOINT = re.compile(r".*_j\d+|(.*\.)?j\d+_[^.]+")


@dataclass
class Intake:
    circuit: Circuit
    notes: list[str] = field(default_factory=list)
    where: dict[str, str] = field(default_factory=dict)
    """The file and line of each device."""

    def error(self, device: str, cause: str) -> SpecError:
        return SpecError(f"{self.where[device]}: {device}: {cause}.")


def dotted(path: str) -> str:
    return path.replace("/", ".").replace("#", "_")


def read_circuit(source: Source, stays_apart: Callable[[str], bool]) -> Intake:
    """Equal devices in parallel within one cell become one, but for those that `stays_apart`."""
    schematic, name = source.schematic, re.sub(r"\W", "_", source.top, flags=re.ASCII)
    notes = [note for note in schematic.notes if not note.startswith("These are not compared")]
    notes += [f"The cell is named {name}, as a layout's may not be {source.top}."] * (
        name != source.top
    )
    spelled = _spelling(source)
    found = Intake(Circuit(" ".join(_pins(source, spelled, notes)), name=name), notes)
    changes: dict[str, list[str]] = defaultdict(list)
    for element in schematic.elements:
        device = _device(element, spelled, found, changes)
        # What an earlier build added is drawn again, unless it has since been put to use.
        if not (_OURS.fullmatch(device.name) and is_idle(device)):
            found.circuit.insert(device)
    notes += [f"{_listed(names)}: {change}." for change, names in changes.items()]
    _rejoin_segments(found.circuit)
    _merge_parallels(found, stays_apart)
    _require_small(found.circuit, source)
    calls = [
        replace(i, path=dotted(i.path), nets=tuple(map(spelled, i.nets)))
        for i in schematic.instances
    ]
    add_blocks(found.circuit, calls, {dotted(e.name): e.written for e in schematic.elements})
    return found


def _listed(names: list[str]) -> str:
    return ", ".join(names[:6]) + f" and {len(names) - 6} more" * (len(names) > 6)


def _spelling(source: Source) -> Callable[[str], str]:
    written, pins = source.schematic.spelling, source.schematic.pins or {}
    names = {net: text if net in pins.values() else dotted(text) for net, text in written.items()}
    if names.get("0") == "0":
        names["0"] = "GND"
    used: dict[str, str] = {}
    for net in dict.fromkeys(net for element in source.schematic.elements for net in element.nets):
        if used.setdefault(names[net].lower(), net) != net:
            raise SpecError(f"{source.where}: two nets would both be named {names[net]}.")
    return names.__getitem__


def _pins(source: Source, spelled: Callable[[str], str], notes: list[str]) -> list[str]:
    schematic, owner = source.schematic, dict[str, str]()
    for pin, net in (schematic.pins or {}).items():
        if owner.setdefault(net, pin) != pin:
            both = " and ".join(schematic.spelling[name] for name in (owner[net], pin))
            raise SpecError(
                f"{source.where}: the pins {both} are one net, which can have only one name in a "
                "layout. Remove one, or part them with a resistor such as res_generic_m1."
            )
    for pin in (pin for pin in owner.values() if re.search(r"\[.*:.*\]", pin)):
        cause = "a pin is one net, and a layout's tools would read this as a bus"
        raise SpecError(f"{source.where}: {schematic.spelling[pin]}: {cause}. Name each bit.")
    used = dict.fromkeys(net for element in schematic.elements for net in element.nets)
    if shared := [net for net in used if net in schematic.global_nets and net not in owner]:
        notes.append(f"The global nets are pins too: {', '.join(map(spelled, shared))}.")
    if not owner and not shared:
        raise SpecError(f"{source.where}: {source.top} has no pins.")
    return [spelled(net) for net in (*owner, *shared)]


def _device(
    element: Element, spelled: Callable[[str], str], found: Intake, changes: dict[str, list[str]]
) -> Device[Any]:
    name, nets, notes = dotted(element.name), tuple(map(spelled, element.nets)), list[str]()
    if name in found.where:
        raise SpecError(
            f"{element.where}: {name} is also the name of the card at {found.where[name]}."
        )
    found.where[name] = element.where
    try:
        size = size_of(element, notes, may_cut=not any(map(_JOINT.fullmatch, nets)))
    except ValueError as error:
        raise found.error(name, str(error)) from None
    if fault := flaw(size):
        raise found.error(name, fault)
    for note in notes:
        changes[note].append(name)
    return Device[Any](name, size, nets, dotted(element.name.rpartition("/")[0]), is_card=True)


def _rejoin_segments(c: Circuit) -> None:
    """A resistor that an earlier build wrote out as its segments."""
    on_net = c.nets()
    for pattern in _SEGMENTS:
        chains: dict[str, list[Device[Any]]] = defaultdict(list)
        for device in c.devices.values():
            if isinstance(device.size, Resistor) and (parts := pattern.fullmatch(device.name)):
                chains[parts["head"] + parts["tail"]].append(device)
        for name, segments in chains.items():
            strings = [segments[:1]]
            for a, b in pairwise(segments):
                if (
                    _JOINT.fullmatch(joint := a.nets[1])
                    and joint == b.nets[0]
                    and joint not in c.pins
                    and len(on_net[joint]) == 2
                ):
                    strings[-1].append(b)
                else:
                    strings.append([b])
            first, length = segments[0], len(strings[0])
            ends = {(len(s), s[0].nets[0], s[-1].nets[1]) for s in strings}
            is_one = len(ends) == len({(d.size, d.nets[2:]) for d in segments}) == 1
            if is_one and length > 1 and first.size.count == 1 and name not in c.devices:
                size = replace(first.size, m=length, strings=len(strings))
                nets = first.nets[0], *segments[-1].nets[1:]
                whole = replace(first, name=name, size=size, nets=nets)
                gone = {d.name for d in segments[1:]}
                kept = (
                    whole if d is first else d for d in c.devices.values() if d.name not in gone
                )
                c.devices = {device.name: device for device in kept}


def _merge_parallels(found: Intake, stays_apart: Callable[[str], bool]) -> None:
    """As Magic writes each finger as a device."""
    c, firsts, merged = found.circuit, dict[object, str](), list[str]()
    for name, device in list(c.devices.items()):
        key = device.block, device.size.with_count(1), min(device.nets, device.turned().nets)
        if (first := firsts.setdefault(key, name)) != name and not stays_apart(name):
            size = c.devices[first].size
            c.devices[first] = replace(
                c.devices[first], size=size.with_count(size.count + device.size.count)
            )
            merged.append(c.devices.pop(name).name)
    if merged:
        found.notes.append(
            f"These are counted in the m of an equal device in parallel: {_listed(merged)}."
        )


def _require_small(c: Circuit, source: Source) -> None:
    units = sum(
        d.size.m * d.size.count if isinstance(d.size, Resistor) else d.size.m
        for d in c.devices.values()
    )
    for count, most, what in (
        (len(c.devices), MOST_DEVICES, "devices"),
        (units, MOST_UNITS, "fingers and units"),
    ):
        if count > most:
            raise SpecError(
                f"{source.where}: {source.top} has {count:,} {what}. Allowed: {most:,}."
            )
