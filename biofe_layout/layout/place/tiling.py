"""Decides which devices share a tile, and which of each pair lies left of the axis."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

from biofe_layout.circuit.constraints import Match, Matching
from biofe_layout.circuit.devices import Device, Diode, Fet, Mim, Pnp, Resistor
from biofe_layout.circuit.netlist import Circuit, can_halve
from biofe_layout.errors import SpecError
from biofe_layout.layout.devices import fet
from biofe_layout.layout.devices.tile import PITCH, Body, with_turned_plate
from biofe_layout.layout.devices.underlay import capacitors_under
from biofe_layout.layout.place import chains, fet_tiles, passive_tiles, rows, shapes, spacing
from biofe_layout.layout.place.covering import (
    LIDS,
    Tier,
    Tiers,
    can_fold,
    footprint,
    is_open,
    may_overlap,
    plate_area,
    stacks,
)
from biofe_layout.layout.place.lanes import lane, sides
from biofe_layout.process.devices import DIODES, FETS, PLAIN_RESISTORS, RATED_VOLTAGE

# A lid takes two metals from the wires, and a block of less width and height is mostly pins.
_LEAST_COVERED = 20 * PITCH
# Of the devices' own area. For less, a ring round each transistor is worth more than chains.
_LEAST_SAVING = 0.02
# Of the room under the lids, what can be used.
_FILLED = 0.7


@dataclass(frozen=True)
class Element:
    names: tuple[str, ...]
    """By which a floorplan may place it: its block, and its devices."""
    mirrored: bool
    """If so, the outlines are those of its left half, and their pins are lanes."""
    outlines: shapes.Outlines
    tier: Tier | None = None

    def nets(self) -> list[str]:
        return [pin.net for tile, _, _ in self.outlines[0].tiles for pin in tile.pins]


@dataclass(frozen=True)
class _Array:
    """Devices that share a tile. If it is `mirrored`, their partners share its image."""

    members: tuple[str, ...]
    matching: Matching | None
    mirrored: bool
    is_split: bool = False
    """Half of each member lies on each side."""
    joints: frozenset[str] | None = None
    """If it is a chain, the nets that may be no more than a shared diffusion."""
    is_series: bool = False
    """Its members are long transistors under one gate, from one end of the run to the other."""
    is_folded: bool = False
    """A resistor whose middle lies on the axis."""


def elements(circuit: Circuit, slack: int, may_cover: bool, may_chain: bool) -> list[Element]:
    """`slack` is the tracks that are left between the rows of each. If it `may_cover`, a capacitor
    that has something to lie over is drawn as a lid."""
    found: list[Element] = []
    if circuit.gates:
        found.append(Element(("gates",), False, rows.outlines(circuit, slack // 2 * PITCH)))
    partner, kin = _partners(circuit), defaultdict(set)
    for device in circuit.devices.values():
        for likeness in _likenesses(circuit, device):
            kin[likeness].add(device.name)
    upper = stacks(circuit, partner)
    arrays = _oriented(circuit, _arrays(circuit, partner, upper.values()), partner)
    arrays = _with_chains(circuit, arrays, partner) if may_chain else arrays
    has_plates = any(isinstance(device.size, Mim) for device in circuit.devices.values())
    tiers = Tiers(circuit) if may_cover and has_plates else None

    def named(array: _Array) -> tuple[str, ...]:
        both = dict.fromkeys([*array.members, *(partner.get(m, m) for m in array.members)])
        return tuple(both) if array.mirrored else array.members

    def element(array: _Array, tier: Tier | None) -> Element:
        names = named(array)
        above = [upper[name] for name in names if name in upper]
        outlines = _outlines(circuit, array, partner, slack, tier in LIDS, bool(above))
        own = (key for name in names for key in _likenesses(circuit, circuit.devices[name]))
        if all(kin[key] <= {*names} for key in own):
            ways = outlines
            if isinstance(size := circuit.devices[names[0]].size, Mim) and size.w != size.l:
                swapped = with_turned_plates(circuit)
                ways = _outlines(swapped, array, partner, slack, tier in LIDS, bool(above))
            # The mirror exchanges a split array's partners, so they must share their x in the half.
            turned = (o.transposed() for o in ways if o.is_level or not array.is_split)
            outlines = shapes.best([*outlines, *turned])
        if tier and tier not in LIDS and not _can_be_covered(outlines):
            tier = None
        block = circuit.devices[names[0]].block
        return Element((block, *names, *above), array.mirrored, outlines, tier)

    tier_of = {
        array: tiers.of(named(array), array.members[0] in upper) if tiers else None
        for array in arrays
    }
    folded = {a: replace(a, mirrored=True, is_folded=True) for a in _to_fold(circuit, tier_of)}
    tier_of = {folded.get(array, array): tier for array, tier in tier_of.items()}
    lids = {array.mirrored for array, tier in tier_of.items() if tier in LIDS}
    tier_of |= {array: None for array in tier_of if array.mirrored not in lids}
    drawn = {array: element(array, tier) for array, tier in tier_of.items() if tier not in LIDS}
    below = {(own.mirrored, own.tier) for own in drawn.values()}
    for array, tier in tier_of.items():
        if array not in drawn:
            covers = any(side == array.mirrored and may_overlap(tier, low) for side, low in below)
            drawn[array] = element(array, tier if covers else None)
    return found + [drawn[array] for array in tier_of]


def _to_fold(c: Circuit, tier_of: Mapping[_Array, Tier | None]) -> list[_Array]:
    """The band's long bias resistors, as far as the mirrored lids have room under them."""

    def area(array: _Array) -> int:
        return sum(footprint(c.devices[name].size) for name in array.members) * (1 + array.mirrored)

    own = [(area(array), tier) for array, tier in tier_of.items() if array.mirrored and tier]
    room, found = sum(size if tier in LIDS else -size for size, tier in own), []
    low = (a for a, tier in tier_of.items() if tier is Tier.LOW and not (a.mirrored or a.matching))
    for array in sorted(low, key=area, reverse=True):
        if can_fold(c, c.devices[array.members[0]]) and area(array) < _FILLED * room:
            found.append(array)
            room -= area(array)
    return found


def _half_in_series(device: Device[Resistor]) -> Device[Resistor]:
    (nets,), half = device.strings(), device.size.m // 2
    ends = lane(nets[0], nets[-1]), nets[half]
    return replace(
        device,
        name=f"{device.name}_half",
        size=replace(device.size, m=half),
        nets=(*ends, *device.nets[2:]),
    )


def with_turned_plates(circuit: Circuit) -> Circuit:
    """For what is drawn and then transposed."""
    found = copy(circuit)
    found.devices = {name: with_turned_plate(d) for name, d in circuit.devices.items()}
    return found


def _can_be_covered(outlines: shapes.Outlines) -> bool:
    is_large = min(outline.width + outline.height for outline in outlines) >= _LEAST_COVERED
    return is_large and all(is_open(tile) for tile, _, _ in outlines[0].tiles)


def _likenesses(circuit: Circuit, device: Device[Any]) -> list[Hashable]:
    """A threshold depends on a transistor's direction, so none turns unless all that might have to
    track it do: those of its kind and length that share its width, its gate or its source."""
    if not isinstance(size := device.size, Fet):
        return []
    _, gate, source, body = device.nets
    is_on_rail = source == body or source in circuit.supplies
    shared = [size.w, ("gate", gate), *[("source", source)] * (not is_on_rail)]
    return [(size.kind, size.l, what) for what in shared]


def _partners(circuit: Circuit) -> dict[str, str]:
    """The image of each symmetric device, but for those of an array that cannot be mirrored."""
    partner = circuit.partners()
    match_of = {name: match.devices for match in circuit.matches for name in match.devices}

    def can_mirror(members: tuple[str, ...]) -> bool:
        if any(partner.get(name) in members for name in members):
            sizes = {name: circuit.devices[name].size for name in members}
            return all(
                partner[name] in members if name in partner else can_halve(size)
                for name, size in sizes.items()
            )
        images = {partner.get(name, "") for name in members}
        return "" not in images and all(set(match_of.get(n, images)) == images for n in images)

    while stuck := [
        m for m in match_of.values() if not partner.keys().isdisjoint(m) and not can_mirror(m)
    ]:
        for name in stuck[0]:
            partner.pop(partner.pop(name, ""), None)
    return partner


def _arrays(circuit: Circuit, partner: dict[str, str], stacked: Iterable[str]) -> list[_Array]:
    match_of = {name: match for match in circuit.matches for name in match.devices}
    done = {*circuit.beneath.values(), *(name for gate in circuit.gates for name in gate.devices)}
    done.update(stacked)
    arrays = []
    for name in circuit.devices:
        if name not in done:
            match: Match | None = match_of.get(name) or match_of.get(partner.get(name, ""))
            members = match.devices if match else (name,)
            images = {partner[member] for member in members if member in partner}
            is_split = not images.isdisjoint(members)
            arrays.append(
                _Array(members, match.matching if match else None, bool(images), is_split)
            )
            done |= {*members, *images}
    return arrays


def _oriented(circuit: Circuit, arrays: list[_Array], partner: dict[str, str]) -> list[_Array]:
    """Turn pairs so that a net stays on one side where it can, which saves a crossover."""
    left: set[str] = set()
    rank = {name: k for k, pair in enumerate(circuit.symmetric) for name in pair.devices}

    def on_left(array: _Array) -> list[Device[Any]]:
        members = [circuit.devices[name] for name in array.members]
        return _left_half(members, partner) if array.is_split else members

    def lean(array: _Array) -> int:
        names = array.members[:1] if array.is_split else array.members
        devices = ((circuit.devices[n], circuit.devices[partner.get(n, n)]) for n in names)
        facing = (two for a, b in devices for two in zip(a.nets, b.nets, strict=True))
        return sum((a in left) - (b in left) for a, b in facing)

    waiting = sorted((a for a in arrays if a.mirrored), key=lambda a: rank.get(a.members[0], 0))
    turned = {}
    while waiting:
        array = max(waiting, key=lambda candidate: abs(lean(candidate)))
        waiting.remove(array)
        images = tuple(partner.get(name, name) for name in array.members)
        turned[array] = replace(array, members=images) if lean(array) < 0 else array
        left |= {net for device in on_left(turned[array]) for net in device.nets}
    return [turned.get(array, array) for array in arrays]


def _with_chains(c: Circuit, arrays: list[_Array], partner: dict[str, str]) -> list[_Array]:
    """Each chain takes the place of its first member."""
    on_net = c.nets()
    alike, long = (defaultdict[Any, list[Device[Any]]](list) for _ in range(2))
    special = {name for own in c.kelvin.values() for name in own}
    for array in (a for a in arrays if not (a.matching or a.is_split or a.members[0] in special)):
        device = _in_lanes(c, array.members[0], partner if array.mirrored else {})
        nets = {net for name in device.nets for net in sides(name)}
        if not isinstance(device.size, Fet) or nets & (c.currents.keys() - {device.body}):
            continue
        key = device.size.unit, _body(c, device), array.mirrored
        if chains.is_small(device.size):
            alike[key] += [device] * (not _is_delicate(c, [device]))
        elif device.size.m == 1 and not _is_delicate(c, [device]):
            long[*key, device.nets[1]].append(device)

    def is_joint(net: str) -> bool:
        own = on_net[net]
        is_between = len(own) == 2 and all(
            net in d.nets[::2] and d.nets.count(net) == 1 for d in own
        )
        return is_between and net not in c.pins and all(d.size.m == 1 for d in own)

    def joints_of(devices: Sequence[Device[Any]]) -> frozenset[str]:
        ends = {name for device in devices for name in device.nets[::2]}
        return frozenset(name for name in ends if all(map(is_joint, sides(name))))

    found, saved = dict[str, _Array | None](), 0
    for (_, body, mirrored), devices in alike.items():
        joints = joints_of(devices)
        for chain in (own for own in chains.chains(devices, body, joints) if len(own) > 1):
            names = tuple(device.name for device in chain)
            found |= dict.fromkeys(names) | {names[0]: _Array(names, None, mirrored, joints=joints)}
            saved += chains.saving(chain, body, joints) * (1 + mirrored)
    sizes = (device.size for device in c.devices.values() if not isinstance(device.size, Pnp))
    if saved < _LEAST_SAVING * sum(size.w * size.l * size.count for size in sizes):
        found = {}
    for (_, _, mirrored, _), devices in long.items():
        for run in (run for run in chains.in_series(devices, joints_of(devices)) if len(run) > 1):
            names = tuple(device.name for device in run)
            found |= dict.fromkeys(names) | {
                names[0]: _Array(names, None, mirrored, is_series=True)
            }
    return [own for array in arrays if (own := found.get(array.members[0], array))]


def _is_delicate(c: Circuit, members: Sequence[Device[Any]]) -> bool:
    """They are on a sensitive net, or are the switches of a chopper."""
    is_switch = all(c.clocks & {*sides(d.nets[1])} and d.nets[2] != d.nets[3] for d in members)
    return is_switch or any(c.sensitive & {*sides(net)} for d in members for net in d.nets)


def _in_lanes(circuit: Circuit, name: str, partner: dict[str, str]) -> Device[Any]:
    device, image = circuit.devices[name], circuit.devices[partner.get(name, name)]
    is_turned = name in partner and any(s.turned and name in s.devices for s in circuit.symmetric)
    return replace(
        device, nets=tuple(map(lane, device.nets, (image.turned() if is_turned else image).nets))
    )


def _body(circuit: Circuit, device: Device[Any]) -> Body:
    size, net, well = device.size, device.body, device.p_well
    if net is None or not isinstance(size, Fet | Diode | Resistor):
        return Body(circuit.ground)
    if not isinstance(size, Resistor):
        thick = "hvi" in (FETS if isinstance(size, Fet) else DIODES)[size.kind].markers
    elif size.kind in PLAIN_RESISTORS:
        thick = PLAIN_RESISTORS[size.kind].thick
    else:
        # Poly lies as well over an n-well, which is far smaller than a p-well of its own.
        well, thick = (
            net if net == circuit.ground else None,
            circuit.supplies.get(net, 0) > RATED_VOLTAGE,
        )
    if not well:
        return Body(net, "n", None, thick)
    deep = None if net == circuit.ground else lane(*map(circuit.well_of, sides(net)))
    return Body(net, "p", deep, thick)


def _outlines(
    circuit: Circuit,
    array: _Array,
    partner: dict[str, str],
    slack: int,
    is_lid: bool,
    is_stack: bool,
) -> shapes.Outlines:
    own = partner if array.mirrored else {}
    members = [_in_lanes(circuit, name, own) for name in array.members]
    members = [_half_in_series(members[0])] if array.is_folded else members
    first, size, matching = members[0], members[0].size, array.matching
    is_one_pair = len(members) == 2 and own.get(first.name) == members[1].name
    bodies = [_body(circuit, device) for device in members]
    apart = max(spacing.MIXED.well, *map(spacing.well_gap, bodies)) * (len(set(bodies)) > 1)
    gap = (slack + apart) * PITCH
    if isinstance(size, Fet) and is_one_pair and matching:
        return fet_tiles.centroid_half((first, members[1]), bodies, matching, gap)
    ring, body = matching.dummy_ring if matching else "none", bodies[0]
    if isinstance(size, Mim) and not size.upper:
        twins = _twins(members, own) if array.is_split else []
        beneath = _under_one_plate(circuit, first.name, own)
        if len(members) == 1 and array.is_split:
            members, twins = _left_half(members, own), []
        if is_lid or is_stack:
            return passive_tiles.lids(members[0], is_stack, gap)
        plates = plate_area(circuit)
        return passive_tiles.capacitors(members, twins, ring, circuit.ground, beneath, plates, gap)
    members = _left_half(members, own) if array.is_split else members
    if isinstance(size, Resistor):
        return passive_tiles.resistors(members, body, ring != "none", gap)
    if not isinstance(size, Fet):
        return passive_tiles.others(members, body, bool(matching), gap)
    if array.is_series:
        return shapes.of_tile(fet.draw_strip(first.name, chains.stack_of(members, body)), gap)
    if array.joints is not None:
        strip = chains.strip_of(members, body, array.joints)
        return shapes.of_tile(fet.draw_strip(first.name, strip), gap)
    # No wire crosses these.
    is_delicate = _is_delicate(circuit, members)
    matching = matching or (Matching() if array.mirrored and is_delicate else None)
    if len(members) == 1:
        return fet_tiles.single(members[0], body, matching, gap)
    return fet_tiles.array(members, body, matching, gap)


def _under_one_plate(c: Circuit, name: str, partner: dict[str, str]) -> Device[Fet] | None:
    if name not in c.beneath:
        return None
    plates, under = c.devices[name].size, _in_lanes(c, c.beneath[name], partner)
    if under.size not in capacitors_under(plates):
        raise SpecError(f"beneath: {under.name} is no MOS capacitor that fits under {name}.")
    return replace(under, size=under.size.with_count(under.size.m // plates.m))


def _twins(members: Sequence[Device[Any]], partner: dict[str, str]) -> list[tuple[str, str, int]]:
    """Each pair once, and how many units it has on the left. One alone is a pair of halves."""
    found: dict[str, tuple[str, str, int]] = {}
    for device in members:
        other = partner.get(device.name, device.name)
        if other not in found:
            found[device.name] = (
                device.name,
                other,
                device.size.count // (1 + (other == device.name)),
            )
    return list(found.values())


def _left_half(members: Sequence[Device[Any]], partner: dict[str, str]) -> list[Device[Any]]:
    counts: dict[str, int] = {}
    for a, b, count in _twins(members, partner):
        counts |= {a: count} if a == b else {a: count - count // 2, b: count // 2}
    return [replace(d, size=d.size.with_count(counts[d.name])) for d in members if counts[d.name]]
