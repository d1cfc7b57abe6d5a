"""A flat netlist with the designer's intent, and no geometry."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, Literal

from biofe_layout.circuit.devices import TERMINALS, Device, Fet, Mim, Resistor, flaw
from biofe_layout.circuit.sketch import Sketch

Pattern = Literal["mirror", "common_centroid", "interdigitated"]
DummyRing = Literal["none", "units", "slim"]


@dataclass(frozen=True)
class Matching:
    """How the two devices of a pair are drawn."""

    pattern: Pattern = "mirror"
    dummies: int = 0
    guard_ring: bool = True
    deep_nwell: str | None = None
    """The net of the deep n-well that gives each NMOS a body of its own."""


@dataclass(frozen=True)
class Pair:
    """Two devices that are each other's mirror image, as are the nets on them."""

    a: str
    b: str
    matching: Matching


@dataclass(frozen=True)
class Group:
    """Passive devices of one unit size that share an array."""

    members: tuple[str, ...]
    dummy_ring: DummyRing


@dataclass(frozen=True)
class Gate:
    """Static CMOS, drawn as one cell in a row of others. An inverter is a NAND with one input."""

    kind: Literal["nand", "nor"]
    inputs: tuple[str, ...]
    """The first is nearest the rail in the series stack."""
    output: str
    down: Fet
    up: Fet
    devices: tuple[str, ...]


@dataclass(frozen=True)
class Block:
    """A circuit as it was included, which the schematic draws as one symbol."""

    part: "Circuit"
    nets: tuple[str, ...]
    """On each of its pins."""


class Circuit:
    def __init__(
        self, pins: str, sketch: Sketch | None = None, ground: str = "vss", supply: str = "vdd"
    ) -> None:
        self.pins = pins.split()
        self.ground, self.supply = ground, supply
        self.devices: dict[str, Device[Any]] = {}
        self.sketch, self.blocks = sketch or Sketch(), dict[str, Block]()
        self.pairs: list[Pair] = []
        self.groups: list[Group] = []
        self.gates: list[Gate] = []
        self.beneath: dict[str, str] = {}
        """For a MIM capacitor, the MOS capacitor that is drawn under it."""
        self.isolated: dict[str, str] = {}
        """For a lone NMOS, the net of the deep n-well that gives it a body of its own."""
        self.clocks: set[str] = set()
        """Shielded, and kept away from sensitive nets."""
        self.noisy: set[str] = set()
        """Kept away from sensitive nets."""
        self.sensitive: set[str] = set()
        self.kelvin: dict[str, tuple[str, ...]] = {}
        """For a net, a device and those that feed it. No other shares their wire to it."""

    def add(self, name: str, size: Fet | Mim | Resistor, block: str = "", **nets: str) -> str:
        terminals = TERMINALS[type(size)]
        if set(nets) != set(terminals):
            raise ValueError(f"{name} needs exactly the terminals {', '.join(terminals)}")
        if fault := flaw(size):
            raise ValueError(f"{name}: {fault}")
        self.insert(Device[Any](name, size, tuple(nets[t] for t in terminals), block))
        return name

    def insert(self, device: Device[Any]) -> None:
        if device.name in self.devices:
            raise ValueError(f"there are two devices named {device.name}")
        self.devices[device.name] = device

    def matched(
        self,
        name: str,
        size: Fet | Mim | Resistor,
        matching: Matching | None = None,
        block: str = "",
        **nets: str,
    ) -> tuple[str, str]:
        """Add `name_p` and `name_n`. A terminal is one shared net, or two: `d="outn outp"`."""
        if isinstance(size, Resistor) and matching and matching.pattern != "mirror":
            raise ValueError(f"{name}: a pair of resistors is drawn only as a mirror image")
        a, b = (
            self.add(f"{name}_{side}", size, block, **{t: n.split()[k] for t, n in nets.items()})
            for k, side in ((0, "p"), (-1, "n"))
        )
        self.pairs.append(Pair(a, b, matching or Matching()))
        return a, b

    def group(self, *members: str, dummy_ring: DummyRing = "none") -> None:
        if len({replace(self.devices[name].size, m=1) for name in members}) != 1:
            raise ValueError(f"{', '.join(members)} do not share one unit size")
        self.groups.append(Group(members, dummy_ring))

    def include(self, name: str, part: "Circuit", **connections: str) -> None:
        """Copy `part` in as the block `name`. A pin that is not named joins the net of its name."""
        if unknown := set(connections) - set(part.pins):
            raise ValueError(f"{name} has no pin {', '.join(sorted(unknown))}")

        def local(inner: str) -> str:
            return f"{name}_{inner}"

        def net(inner: str) -> str:
            return connections.get(inner, inner) if inner in part.pins else local(inner)

        self.blocks[name] = Block(part, tuple(map(net, part.pins)))
        for device in part.devices.values():
            block = f"{name}.{device.block}".rstrip(".")
            self.insert(
                Device(local(device.name), device.size, tuple(map(net, device.nets)), block)
            )
        for pair in part.pairs:
            well = pair.matching.deep_nwell
            matching = replace(pair.matching, deep_nwell=net(well) if well else None)
            self.pairs.append(Pair(local(pair.a), local(pair.b), matching))
        self.groups += [replace(g, members=tuple(map(local, g.members))) for g in part.groups]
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
        self.isolated |= {local(device): net(well) for device, well in part.isolated.items()}
        self.clocks |= set(map(net, part.clocks))
        self.noisy |= set(map(net, part.noisy))
        self.sensitive |= set(map(net, part.sensitive))

    def without(self, blocks: Iterable[str]) -> "Circuit":
        """What is left to place once these blocks have been drawn by themselves."""
        gone = {f"{name}_{device}" for name in blocks for device in self.blocks[name].part.devices}
        rest = copy(self)
        rest.devices = {name: d for name, d in self.devices.items() if name not in gone}
        rest.pairs = [pair for pair in self.pairs if pair.a not in gone]
        rest.groups = [group for group in self.groups if group.members[0] not in gone]
        rest.gates = [gate for gate in self.gates if gate.devices[0] not in gone]
        rest.kelvin = {net: names for net, names in self.kelvin.items() if names[0] not in gone}
        return rest

    def own_devices(self) -> list[Device[Any]]:
        """Those that no block brought."""
        brought = {f"{name}_{d}" for name, block in self.blocks.items() for d in block.part.devices}
        return [device for name, device in self.devices.items() if name not in brought]

    def mirror_nets(self) -> dict[str, str]:
        """The image of each net on a pair. A net that both sides share is its own image."""
        image: dict[str, str] = {}
        for pair in self.pairs:
            first, second = self.devices[pair.a], self.devices[pair.b]
            for a, b in zip(_all_nets(first), _all_nets(second), strict=True):
                if image.setdefault(a, b) != b or image.setdefault(b, a) != a:
                    raise ValueError(f"{pair.a} and {pair.b} give {a} or {b} a second mirror image")
        return image


def _all_nets(device: Device[Any]) -> list[str]:
    return [*device.nets, *(device.series_nets() if isinstance(device.size, Resistor) else ())]


def between(source: str, sink: str) -> dict[str, str]:
    """The connections of a differential block, from the stems of two pairs of nets."""
    return {"inp": f"{source}p", "inn": f"{source}n", "outp": f"{sink}p", "outn": f"{sink}n"}
