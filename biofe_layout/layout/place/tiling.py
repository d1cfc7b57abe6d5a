"""Decides which devices share a tile, and which of each pair lies left of the axis."""

from dataclasses import dataclass, replace

from biofe_layout.circuit.devices import Device, Fet, Mim, Resistor
from biofe_layout.circuit.netlist import Circuit, DummyRing, Group, Matching, Pair
from biofe_layout.layout.devices.mim_array import draw_array
from biofe_layout.layout.devices.resistor import Run, draw_bank
from biofe_layout.layout.place import fet_tiles, patterns, rows, shapes


@dataclass(frozen=True)
class Element:
    block: str
    mirrored: bool
    """If so, the outlines are those of its left half."""
    outlines: shapes.Outlines


def elements(circuit: Circuit, gap: int, spare: int) -> list[Element]:
    pair_of = {name: pair for pair in _oriented(circuit) for name in (pair.a, pair.b)}
    group_of = {name: group for group in circuit.groups for name in group.members}
    found: list[Element] = []
    done = {*circuit.beneath.values(), *(name for gate in circuit.gates for name in gate.devices)}
    if circuit.gates:
        found.append(Element("gates", False, rows.outlines(circuit, gap, spare)))
    for name, device in circuit.devices.items():
        if name in done:
            continue
        pair = pair_of.get(name)
        group = group_of.get(name, Group((pair.a, pair.b) if pair else (name,), "none"))
        done |= set(group.members)
        pairs = list(dict.fromkeys(pair_of[m] for m in group.members)) if pair else []
        members = [circuit.devices[m] for m in ([p.a for p in pairs] or group.members)]
        if isinstance(device.size, Fet):
            outlines = _fets(circuit, members[0], pair, gap)
        elif isinstance(device.size, Mim):
            under = circuit.beneath.get(name, "")
            beneath = circuit.devices.get(pair_of[under].a if under in pair_of else under)
            outlines = _capacitors(circuit, members, pairs, group.dummy_ring, gap, beneath)
        else:
            outlines = _resistors(members, group.dummy_ring != "none", gap)
        found.append(Element(device.block, pair is not None, outlines))
    return found


def _oriented(circuit: Circuit) -> list[Pair]:
    """Turn pairs so that a net stays on one side where it can, which saves a crossover."""
    left: set[str] = set()

    def lean(pair: Pair) -> int:
        sides = zip(circuit.devices[pair.a].nets, circuit.devices[pair.b].nets, strict=True)
        return sum((a in left) - (b in left) for a, b in sides)

    waiting, oriented = list(circuit.pairs), []
    while waiting:
        pair = max(waiting, key=lambda candidate: abs(lean(candidate)))
        waiting.remove(pair)
        oriented.append(replace(pair, a=pair.b, b=pair.a) if lean(pair) < 0 else pair)
        left |= set(circuit.devices[oriented[-1].a].nets)
        if pair.matching.pattern != "mirror":
            left |= set(circuit.devices[oriented[-1].b].nets)
    return oriented


def _fets(circuit: Circuit, device: Device[Fet], pair: Pair | None, gap: int) -> shapes.Outlines:
    if pair and pair.matching.pattern != "mirror":
        return fet_tiles.centroid_half(device, circuit.devices[pair.b], pair.matching, gap)
    well = circuit.isolated.get(device.name)
    alone = Matching(deep_nwell=well) if well else None
    return fet_tiles.single(device, pair.matching if pair else alone, gap)


def _capacitors(
    circuit: Circuit,
    members: list[Device[Mim]],
    pairs: list[Pair],
    ring: DummyRing,
    gap: int,
    beneath: Device[Fet] | None,
) -> shapes.Outlines:
    counts = {device.name: device.size.m for device in members}
    units = sum(counts.values())
    grids: list[patterns.Grid]
    if pairs and pairs[0].matching.pattern != "mirror":
        twins = [(pair.a, pair.b, counts[pair.a]) for pair in pairs]
        root = round(units**0.5 / 2) * 2
        grids = [
            patterns.mirrored_half(twins, count) for count in range(max(2, root - 2), root + 5, 2)
        ]
        grids = [grid for grid in grids if len(grid) <= units + 1]
    elif len(members) == 1 and ring == "none":
        # A lone capacitor needs no centroid: any full rectangle will do.
        name = members[0].name
        grids = [[[name] * (units // r)] * r for r in range(1, units + 1) if units % r == 0]
    else:
        grids = [patterns.centroid_grid(counts)]
    outlines: shapes.Outlines = []
    for grid in grids:
        sites = [[circuit.devices[name] if name else None for name in row] for row in grid]
        tile = draw_array(members[0].name, sites, ring, circuit.ground, beneath)
        outlines += shapes.of_tile(tile, gap)
    return shapes.best(outlines)


def _resistors(members: list[Device[Resistor]], dummies: bool, gap: int) -> shapes.Outlines:
    """In a bank of several, each resistor that splits evenly has a half on each side."""
    pieces: dict[str, list[Run]] = {}
    for device in members:
        nets, half = device.series_nets(), device.size.m // 2
        split = (
            len(members) > 1 and half % 2 == 0 and device.size.m > min(d.size.m for d in members)
        )
        runs = [nets[: half + 1], nets[half:]] if split else [nets]
        pieces[device.name] = [Run(device.name, run) for run in runs]
    order = patterns.centroid_row({name: len(runs) for name, runs in pieces.items()})
    row, first = [pieces[name].pop(0) for name in order], members[0]
    bank = draw_bank(first.name, first.size, row, first.nets[2], dummies)
    # A lone resistor matches nothing but its mirror image, so it may lie either way.
    tiles = [bank] if len(members) > 1 else [bank, bank.transposed()]
    return shapes.best(outline for tile in tiles for outline in shapes.of_tile(tile, gap))
