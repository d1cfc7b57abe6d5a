"""Layout against schematic: devices, sizes, counts, bodies, MIM polarity and pin names."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from biofe_layout.circuit.spice.elements import Element, Schematic
from biofe_layout.verify.extraction import Extraction
from biofe_layout.verify.lvs.diagnosis import Alignment
from biofe_layout.verify.lvs.isomorphism import Undecided, correspondence
from biofe_layout.verify.lvs.merging import Merged, deviation, merge, same_size
from biofe_layout.verify.lvs.pins import Pins

Pairs = list[tuple[Merged, Merged]]


@dataclass(frozen=True)
class LvsResult:
    """What `lvs` found. Each difference names its net or device, and its place if it is drawn."""

    top: str
    differences: list[str]
    notes: list[str]
    """What was accepted, but is worth knowing."""

    @property
    def match(self) -> bool:
        return not self.differences


@dataclass(frozen=True)
class Comparison:
    result: LvsResult
    names: dict[str, str]
    """The schematic's name for each net of the layout; on a mismatch, only for the pins."""
    units: dict[str, tuple[Element, ...]] = field(default_factory=dict)
    """On a match, the drawn units of each schematic device that has none in parallel."""


def compare(layout: Extraction, schematic: Schematic, tolerance: float | None) -> Comparison:
    """With no tolerance, the layout must hold the schematic's very units."""
    pins = Pins(layout, schematic)
    differences = [*pins.differences, *layout.faults]
    notes = [*layout.notes, *schematic.notes, *pins.notes]
    if not layout.elements:
        differences.append("the layout has no devices")
    drawn = merge(layout.elements, pins.layout_nets, tolerance is None)
    wanted = merge(schematic.elements, pins.schematic_nets, tolerance is None)
    sizes, limit = _size_classes([*drawn, *wanted], 0), tolerance or 0
    try:
        found = _match(drawn, wanted, pins.nets, sizes)
        if found is None and limit:
            sizes = _size_classes([*drawn, *wanted], limit)
            found = _match(drawn, wanted, pins.nets, sizes)
    except Undecided:
        found = None
        differences.append("the circuit is too regular to compare: give more of its nets a pin")
    if found is None:
        aligned = Alignment(drawn, wanted, pins.nets, sizes)
        differences += [*pins.shorted_labels(), *_explained(aligned, schematic, limit)]
        differences += ["the connections differ"] * (not differences)
        pairs, names = Pairs(), pins.nets
    else:
        pairs, names = found
        differences += _wrong_sizes(pairs, limit)
        if near := list(_wrong_sizes([p for p in pairs if same_size(*p, limit)], 0)):
            notes.append(f"{len(near)} sizes differ by under {limit:.2%}, as in: {near[0]}.")
    return Comparison(
        LvsResult(layout.nets.masks.name, differences, notes),
        {ours: schematic.spelling[theirs] for ours, theirs in names.items()},
        {theirs.parts[0].name: ours.parts for ours, theirs in pairs if len(theirs.parts) == 1},
    )


def _size_classes(devices: list[Merged], tolerance: float) -> dict[Merged, Hashable]:
    """Sizes that lie within the tolerance of each other get one number."""
    values: dict[tuple[str, str], set[float]] = defaultdict(set)
    for device in devices:
        for key, value in device.sizes.items():
            values[device.model, key].add(value)
    number: dict[tuple[str, str, float], int] = {}
    for (model, key), found in values.items():
        ordered, k = sorted(found), 0
        for low, value in zip([ordered[0], *ordered], ordered, strict=False):
            # A diode's size may be left out, and then none tells diodes apart.
            k += 0 not in found and deviation(low, value) > tolerance * (key != "m")
            number[model, key, value] = k
    return {d: (d.model, *(number[d.model, *size] for size in d.sizes.items())) for d in devices}


def _match(
    drawn: list[Merged], wanted: list[Merged], pins: dict[str, str], sizes: dict[Merged, Hashable]
) -> tuple[Pairs, dict[str, str]] | None:
    tags = pins | {net: net for net in pins.values()}
    nodes: list[Merged | str] = []
    boundary = 0
    for devices, tied in ((drawn, pins.keys()), (wanted, pins.values())):
        boundary = len(nodes)
        nodes += [*devices, *dict.fromkeys([*tied, *(net for d in devices for net in d.nets)])]
    index = {node: k for k, node in enumerate(nodes)}
    colours = [tags.get(node) if isinstance(node, str) else sizes[node] for node in nodes]
    edges = (
        (index[device], index[net], device.role(k))
        for device in (*drawn, *wanted)
        for k, net in enumerate(device.nets)
    )
    if (found := correspondence(colours, boundary, edges)) is None:
        return None
    pairs = [(nodes[ours], nodes[theirs]) for ours, theirs in sorted(found.items())]
    return (
        [(a, b) for a, b in pairs if isinstance(a, Merged) and isinstance(b, Merged)],
        {a: b for a, b in pairs if isinstance(a, str) and isinstance(b, str)},
    )


def _wrong_sizes(pairs: Pairs, tolerance: float) -> Iterator[str]:
    for ours, theirs in pairs:
        if ours.model != theirs.model or not same_size(ours, theirs, tolerance):
            drawn, wanted = (
                device.describe() + f" in {device.units} units" * (ours.units != theirs.units)
                for device in (ours, theirs)
            )
            yield f"{theirs.name} is {wanted}, but is drawn {ours.parts[0].name} as {drawn}"


def _explained(aligned: Alignment, schematic: Schematic, tolerance: float) -> Iterator[str]:
    spelling = schematic.spelling
    yield from aligned.wrong_connections(spelling)
    yield from _wrong_sizes(aligned.pairs, tolerance)
    for device in aligned.left[1]:
        on = " ".join(spelling[net] for net in device.nets)
        yield f"{device.name} ({device.describe()}, on {on}) is not in the layout"
    for device in aligned.left[0]:
        on = " ".join(spelling.get(aligned.nets.get(net, ""), "?") for net in device.nets)
        yield f"the device {device.name} ({device.describe()}, on {on}) is not in the schematic"
