"""Layout against schematic: exact sizes and counts, bodies, MIM polarity and pin names.

Nets and devices are coloured by what they touch until the colours settle; ties are then broken by
trial. KLayout's own comparer gives up on choppers, whose switches are nearly interchangeable.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from biofe_layout.tech.process import NM_PER_UM
from biofe_layout.verify.devices import Extraction
from biofe_layout.verify.netlist import Element, Netlist, merge_parallel, swappable

Colours = dict[str, int]
Sides = tuple[list[Element], list[Element]]
_WHERE = ("layout", "schematic")


@dataclass(frozen=True)
class Comparison:
    differences: list[str]
    names: dict[str, str]
    """The schematic's name for each net of the layout; on a mismatch, only for the pins."""


class _Mismatch(Exception):
    """Its arguments are the differences."""


def compare(layout: Extraction, schematic: Netlist) -> Comparison:
    drawn, wanted = merge_parallel(layout.netlist.elements), merge_parallel(schematic.elements)
    differences = list(layout.faults)
    for pins, others, where in (
        (schematic.pins, layout.pin_nets, 0),
        (layout.pin_nets, schematic.pins, 1),
    ):
        differences += [
            f"pin {pin} is not in the {_WHERE[where]}" for pin in pins if pin not in others
        ]
    if not drawn:
        differences.append("the layout has no devices")

    names = {net: pin for pin, net in layout.pin_nets.items() if pin in schematic.pins}
    # The layout's net names cannot clash with the schematic's, so one table colours both.
    colours = {net: 0 for element in (*drawn, *wanted) for net in element.nets}
    for colour, (net, pin) in enumerate(names.items(), 1):
        colours[net] = colours[pin] = colour
    ours = {net for element in drawn for net in element.nets} | set(names)
    try:
        colours = _match((drawn, wanted), colours, ours, names)
    except _Mismatch as mismatch:
        return Comparison([*differences, *mismatch.args], names)
    theirs = {colour: net for net, colour in colours.items() if net not in ours}
    return Comparison(differences, {net: theirs[colours[net]] for net in ours})


def _match(sides: Sides, colours: Colours, ours: set[str], pins: dict[str, str]) -> Colours:
    """Colours under which every net has exactly one partner on the other side."""
    colours = _settle(sides, colours, ours, pins)
    tied = [colour for colour, count in Counter(colours.values()).items() if count > 2]
    if not tied:
        return colours
    members = [net for net, colour in colours.items() if colour == tied[0]]
    first, failure = next(net for net in members if net in ours), _Mismatch()
    for partner in (net for net in members if net not in ours):
        try:
            return _match(sides, colours | {first: -1, partner: -1}, ours, pins)
        except _Mismatch as mismatch:
            failure = mismatch
    raise failure


def _settle(sides: Sides, colours: Colours, ours: set[str], pins: dict[str, str]) -> Colours:
    _require_like_devices(sides, dict.fromkeys(colours, 0))
    while True:
        touching: dict[str, list[int]] = defaultdict(list)
        roles: dict[Hashable, int] = {}
        for element in (*sides[0], *sides[1]):
            signature, ends = _signature(element, colours), swappable(element) or ()
            for terminal, net in enumerate(element.nets):
                role = signature, -1 if terminal in ends else terminal
                touching[net].append(roles.setdefault(role, len(roles)))
        _require_like_devices(sides, colours)
        palette: dict[Hashable, int] = {}
        refined = {
            net: palette.setdefault((colour, *sorted(touching[net])), len(palette))
            for net, colour in colours.items()
        }
        balance: Counter[int] = Counter()
        for net, colour in refined.items():
            balance[colour] += 1 if net in ours else -1
        if odd := [
            net for net in refined if balance[refined[net]] * (1 if net in ours else -1) > 0
        ]:
            raise _Mismatch(
                *(_describe_net(net, sides[net not in ours], net in ours, pins) for net in odd)
            )
        if len(palette) == len(set(colours.values())):
            return refined
        colours = refined


def _signature(element: Element, colours: Colours) -> Hashable:
    nets = [colours[net] for net in element.nets]
    if ends := swappable(element):
        nets[ends[0]], nets[ends[1]] = sorted(nets[end] for end in ends)
    return element.model, element.w, element.l, element.count, *nets


def _require_like_devices(sides: Sides, colours: Colours) -> None:
    counts = [Counter(_signature(element, colours) for element in side) for side in sides]

    def surplus() -> Iterator[str]:
        for k, side in enumerate(sides):
            extra = counts[k] - counts[1 - k]
            for element in (e for e in side if _signature(e, colours) in extra):
                yield f"{_describe(element)} has no equal in the {_WHERE[1 - k]}"

    if counts[0] != counts[1]:
        raise _Mismatch(*surplus())


def _describe(element: Element) -> str:
    sizes = "".join(f" {k}={v / NM_PER_UM:g}" for k, v in (("w", element.w), ("l", element.l)) if v)
    return f"the device {element.name} ({element.count} of {element.model}{sizes})"


def _describe_net(net: str, side: list[Element], drawn: bool, pins: dict[str, str]) -> str:
    on_it = [element.name for element in side if net in element.nets]
    name = f"net {pins.get(net, net)}" if net in pins or not drawn else "a net"
    devices = f"{len(on_it)} devices ({', '.join(on_it[:3])})" if on_it else "no device"
    return f"{name} of the {_WHERE[not drawn]}, on {devices}, has no equal in the {_WHERE[drawn]}"
