"""A flat netlist with the designer's intent, and no geometry."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

from biofe_layout.circuit.constraints import (
    Constraint,
    Gate,
    Match,
    Matching,
    Symmetric,
    SymmetricNets,
)
from biofe_layout.circuit.devices import AnySize, Device, Fet, Resistor
from biofe_layout.circuit.limits import flaw
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.errors import SpecError, unknown


@dataclass(frozen=True)
class Block:
    """A circuit as it was included, which the schematic draws as one symbol."""

    part: "Circuit"
    nets: tuple[str, ...]
    """On each of its pins."""
    prefix: str
    """Of the names that its devices and inner nets have in the circuit round it."""


def is_within(block: str, outer: str) -> bool:
    return f"{block}.".startswith(f"{outer}.")


class Circuit:
    """Devices between named nets. `pins` are the nets that leave it, parted by spaces."""

    def __init__(
        self,
        pins: str,
        sketch: Sketch | None = None,
        ground: str = "vss",
        supply: str = "vdd",
        name: str = "circuit",
    ) -> None:
        self.name = name
        """Of its cell, if it is built by itself."""
        self.pins = pins.split()
        self.ground, self.supply = ground, supply
        """The substrate is on the ground."""
        self.devices: dict[str, Device[Any]] = {}
        self.sketch, self.blocks = sketch or Sketch(), dict[str, Block]()
        self.matches: list[Match] = []
        self.symmetric: list[Symmetric] = []
        self.symmetric_nets: list[SymmetricNets] = []
        self.gates: list[Gate] = []
        self.beneath: dict[str, str] = {}
        """For a MIM capacitor, the MOS capacitor that is drawn under it."""
        self.wells: dict[str, str] = {}
        """For a p-well that is not the substrate, the net of its deep n-well if not the supply."""
        self.clocks: set[str] = set()
        """Shielded, and kept away from sensitive nets."""
        self.noisy: set[str] = set()
        """Kept away from sensitive nets."""
        self.sensitive: set[str] = set()
        self.supplies: dict[str, float] = {}
        """The volts on each supply and ground, where they are known."""
        self.currents: dict[str, float] = {}
        """The amps that a net's wires must be able to carry."""
        self.kelvin: dict[str, tuple[str, ...]] = {}
        """For a net, a device and those that feed it. No other shares their wire to it."""

    def add(self, name: str, size: AnySize, block: str = "", **nets: str) -> str:
        """Add a device, with a net for each of its terminals, and return its name."""
        if fault := flaw(size):
            raise SpecError(f"{name}: {fault}.")
        if set(nets) != set(size.terminals):
            raise SpecError(f"{name} needs exactly the terminals {', '.join(size.terminals)}.")
        self.insert(Device[Any](name, size, tuple(nets[t] for t in size.terminals), block))
        return name

    def insert(self, device: Device[Any]) -> None:
        if device.name in self.devices:
            raise SpecError(f"there are two devices named {device.name}.")
        self.devices[device.name] = device

    def matched(
        self,
        name: str,
        size: AnySize,
        matching: Matching | None = None,
        block: str = "",
        **nets: str,
    ) -> tuple[str, str]:
        """Add `name_p` and `name_n` as mirror images, and with `matching` in one array too. A
        terminal is one shared net, or two: `d="outn outp"`."""
        a, b = (
            self.add(f"{name}_{side}", size, block, **{t: n.split()[k] for t, n in nets.items()})
            for k, side in ((0, "p"), (-1, "n"))
        )
        self.constrain(Symmetric(a, b), *([Match((a, b), matching)] if matching else ()))
        return a, b

    def match(self, *devices: str, matching: Matching | None = None) -> None:
        """Put these in one array, in place of any smaller ones that they make among themselves."""
        self.matches = [m for m in self.matches if not set(m.devices) <= set(devices)]
        self.constrain(Match(devices, matching or Matching()))

    def constrain(self, *constraints: Constraint) -> None:
        """Raises `SpecError` for one that names nothing, or that contradicts another."""
        for constraint in constraints:
            if isinstance(constraint, SymmetricNets):
                taken = [(known.a, known.b) for known in self.symmetric_nets]
                _require_new((constraint.a, constraint.b), self.nets(), "net", taken, "symmetric")
                self.symmetric_nets.append(constraint)
            elif isinstance(constraint, Match):
                taken_by = (known.devices for known in self.matches)
                _require_new(constraint.devices, self.devices, "device", taken_by, "matched")
                self._require_alike(constraint.devices, lambda size: size.unit, "share one unit")
                self._require_one_body(constraint.devices)
                self.matches.append(constraint)
            else:
                taken_by = (known.devices for known in self.symmetric)
                _require_new(constraint.devices, self.devices, "device", taken_by, "symmetric")
                self._require_alike(constraint.devices, lambda size: size, "have one size")
                if constraint.b is None and not can_halve(self.devices[constraint.a].size):
                    raise SpecError(f"{constraint.a} has no even number of units to share out.")
                self.symmetric.append(constraint)

    def _require_alike(
        self, names: tuple[str, ...], key: Callable[[AnySize], object], words: str
    ) -> None:
        first, *others = (self.devices[name] for name in names)
        for other in others:
            if key(other.size) != key(first.size):
                raise SpecError(f"{first.name} and {other.name} do not {words}.")

    def _require_one_body(self, names: tuple[str, ...]) -> None:
        """A pair of transistors that are mirror images may have a well each."""
        first, *others = (self.devices[name] for name in names)
        if isinstance(first.size, Fet) and any({*s.devices} == {*names} for s in self.symmetric):
            return
        for other in (other for other in others if other.body != first.body):
            raise SpecError(f"{first.name} and {other.name} do not have one body.")

    def include(self, name: str, part: "Circuit", **connections: str) -> None:
        """Copy `part` in as the block `name`. A pin that is not named joins the net of its name."""
        if strange := set(connections) - set(part.pins):
            raise SpecError(f"{name} has no pin {', '.join(sorted(strange))}.")

        def local(inner: str) -> str:
            return f"{name}_{inner}"

        def net(inner: str) -> str:
            return connections.get(inner, inner) if inner in part.pins else local(inner)

        self.blocks[name] = Block(part, tuple(map(net, part.pins)), local(""))
        for device in part.devices.values():
            block = f"{name}.{device.block}".rstrip(".")
            self.insert(
                Device(local(device.name), device.size, tuple(map(net, device.nets)), block)
            )
        self.symmetric += [replace(s, a=local(s.a), b=s.b and local(s.b)) for s in part.symmetric]
        self.matches += [replace(m, devices=tuple(map(local, m.devices))) for m in part.matches]
        self.gates += [
            replace(
                gate,
                inputs=tuple(map(net, gate.inputs)),
                output=net(gate.output),
                devices=tuple(map(local, gate.devices)),
            )
            for gate in part.gates
        ]
        self.kelvin |= {net(n): tuple(map(local, names)) for n, names in part.kelvin.items()}
        self.beneath |= {local(a): local(b) for a, b in part.beneath.items()}
        self.wells |= {net(body): net(well) for body, well in part.wells.items()}
        self.currents |= {net(inner): amps for inner, amps in part.currents.items()}
        self.clocks |= set(map(net, part.clocks))
        self.noisy |= set(map(net, part.noisy))
        self.sensitive |= set(map(net, part.sensitive))

    def _with_only(self, devices: Iterable[Device[Any]]) -> "Circuit":
        rest = copy(self)
        rest.devices = kept = {device.name: device for device in devices}
        rest.symmetric = [s for s in self.symmetric if kept.keys() >= set(s.devices)]
        rest.matches = [m for m in self.matches if kept.keys() >= set(m.devices)]
        rest.gates = [gate for gate in self.gates if gate.devices[0] in kept]
        rest.beneath = {plate: under for plate, under in self.beneath.items() if plate in kept}
        rest.kelvin = {net: names for net, names in self.kelvin.items() if names[0] in kept}
        return rest

    def without(self, blocks: Iterable[str]) -> "Circuit":
        """What is left to place once these blocks have been drawn by themselves."""
        gone = list(blocks)
        devices = self.devices.values()
        return self._with_only(d for d in devices if not any(is_within(d.block, b) for b in gone))

    def only(self, block: str) -> "Circuit":
        """A block by itself, under the names that it has here."""
        inside = (d for d in self.devices.values() if is_within(d.block, block))
        part = self._with_only(replace(d, block=d.block[len(block) + 1 :]) for d in inside)
        outside = {*self.pins, *self.without([block]).nets()}
        own = dict.fromkeys([*part.nets(), self.ground, *map(self.well_of, part.p_wells())])
        part.pins, part.blocks = [net for net in own if net in outside], {}
        return part

    def own_devices(self) -> list[Device[Any]]:
        """Those that no block brought."""
        brought = {block.prefix + d for block in self.blocks.values() for d in block.part.devices}
        return [device for name, device in self.devices.items() if name not in brought]

    def nets(self) -> dict[str, list[Device[Any]]]:
        """Each net that has a device, and its devices, once for each terminal."""
        found = defaultdict(list)
        for device in self.devices.values():
            for net in device.nets:
                found[net].append(device)
        return dict(found)

    def p_wells(self) -> list[str]:
        """The nets of those that are not the substrate."""
        wells = dict.fromkeys(device.p_well for device in self.devices.values())
        return [net for net in wells if net and net != self.ground]

    def well_of(self, p_well: str) -> str:
        """The net of the deep n-well round it."""
        has_supply = self.supply in self.pins or self.supply in self.supplies
        return self.wells.get(p_well, self.supply if has_supply else p_well)

    def partners(self) -> dict[str, str]:
        """The image of each symmetric device. One that has a half on each side is its own."""
        ends = (zip(s.devices, s.devices[::-1], strict=True) for s in self.symmetric)
        return {a: b for pair in ends for a, b in pair}

    def facing_nets(self) -> dict[str, set[str]]:
        """For each net on two symmetric devices, the nets that lie opposite it."""
        facing = defaultdict(set)
        for pair in (pair for pair in self.symmetric if pair.b or pair.turned):
            first, second = (self.devices[name] for name in (pair.a, pair.b or pair.a))
            second = second.turned() if pair.turned else second
            for a, b in zip(_all_nets(first), _all_nets(second), strict=True):
                facing[a].add(b)
                facing[b].add(a)
        return dict(facing)

    def rails(self) -> set[str]:
        return {self.ground, self.supply, *self.supplies}

    def mirror_nets(self) -> dict[str, str]:
        """The image of each net that has just one. A net that both sides share is its own."""
        facing = self.facing_nets()
        image = {a: b for a, (b, *others) in facing.items() if not others and facing[b] == {a}}
        for pair in self.symmetric_nets:
            image |= {pair.a: pair.b, pair.b: pair.a}
        return image


def can_halve(size: AnySize) -> bool:
    return size.count % 2 == 0 and not (isinstance(size, Resistor) and size.m > 1)


def _require_new(
    names: tuple[str, ...],
    known: Iterable[str],
    what: str,
    taken: Iterable[tuple[str, ...]],
    state: str,
) -> None:
    for k, name in enumerate(names):
        if name not in known:
            raise SpecError(unknown(what, name, known, listed=False))
        if name in names[:k]:
            raise SpecError(f"{name} is named twice.")
    for group in taken:
        if name := next((name for name in names if name in group), ""):
            others = ", ".join(other for other in group if other != name) or "itself"
            raise SpecError(f"{name} is already {state} with {others}.")


def _all_nets(device: Device[Any]) -> list[str]:
    strings = device.strings() if isinstance(device.size, Resistor) else ()
    return [*device.nets, *(net for string in strings for net in string[1:-1])]


def between(source: str, sink: str) -> dict[str, str]:
    """The connections of a differential block, from the stems of two pairs of nets."""
    return {"inp": f"{source}p", "inn": f"{source}n", "outp": f"{sink}p", "outn": f"{sink}n"}
