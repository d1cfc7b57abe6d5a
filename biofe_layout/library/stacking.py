"""Puts half of each large capacitor into a second MIM, which lies on the first and takes met5."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace

from biofe_layout.circuit.constraints import Symmetric
from biofe_layout.circuit.devices import Mim
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.layout.devices.mim_lid import LEAST_STACKED_SIDE
from biofe_layout.layout.place.covering import LIDS, Tiers

_UPPER = "upper_"


def stacked(c: Circuit) -> Circuit:
    """Matched and shielded capacitors stay as they are."""
    partner = c.partners()
    tiers, halves = Tiers(c), dict[str, Mim]()
    for name, device in c.devices.items():
        if isinstance(device.size, Mim) and partner.get(name) != name:
            half = Mim.bank(device.size.capacitance / 2)
            both = {name, partner.get(name, name)}
            if half.w >= LEAST_STACKED_SIDE and tiers.of(both, is_stack=True) in LIDS:
                halves[name] = half
    return _with_halves(c, halves)[0]


def _with_halves(c: Circuit, halves: Mapping[str, Mim]) -> tuple[Circuit, dict[str, str]]:
    """And the name of each upper half. Its blocks change too, since the schematic shows them."""
    found, uppers = copy(c), {name: _UPPER + name for name in halves}
    found.devices, found.blocks = dict(c.devices), dict(c.blocks)
    for key, block in c.blocks.items():
        inside = (name for name in block.part.devices if block.prefix + name in halves)
        part, names = _with_halves(block.part, {n: halves[block.prefix + n] for n in inside})
        found.blocks[key] = replace(block, part=part)
        uppers |= {block.prefix + lower: block.prefix + upper for lower, upper in names.items()}
    for name, half in halves.items():
        lower = found.devices[name] = replace(c.devices[name], size=half)
        # The two share met4, which so lies between two plates of the other net.
        size, nets = replace(half, upper=True), lower.nets[::-1]
        found.insert(replace(lower, name=uppers[name], size=size, nets=nets))
    pairs = (s for s in c.symmetric if s.a in uppers and s.b)
    found.symmetric = [*c.symmetric, *(Symmetric(uppers[s.a], uppers[str(s.b)]) for s in pairs)]
    return found, uppers
