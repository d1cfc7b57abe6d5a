"""constraints.yaml: all that a layout was held to, in the form in which it is read."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import yaml

from biofe_layout.circuit.constraints import Match
from biofe_layout.circuit.inference import rails
from biofe_layout.circuit.inference.arrays import usual_matching
from biofe_layout.circuit.spice.writer import card_stem
from biofe_layout.layout.place.floorplan import Floorplan
from biofe_layout.library.generator import Design
from biofe_layout.library.own.design import Own
from biofe_layout.library.own.floorplans import INSIDE, written_floorplan, written_outline
from biofe_layout.library.own.reading import NET_CLASSES
from biofe_layout.process.units import format_quantity

_HEAD = """\
# All that this layout was held to. Edit it, and give it to `biofe build NETLIST --constraints`.
# A key that you remove is inferred again, and an empty list turns that kind of constraint off.
"""
_ALWAYS = ("match", "symmetric", "symmetric_nets", *NET_CLASSES, "supplies", "currents", "pins")


def constraints_text(design: Design, own: Own | None, drawn: Floorplan | None = None) -> str:
    """A generator is sized for its layout, so its constraints keep the packing that was `drawn`."""
    c, plan = design.circuit, drawn if drawn and not own else design.floorplan

    def cards(names: Iterable[str]) -> list[str]:
        devices = (c.devices[name] for name in names)
        return [device.name if device.is_card else card_stem(device) for device in devices]

    def array(match: Match) -> object:
        usual = asdict(usual_matching(c, match.devices))
        style = {key: value for key, value in asdict(match.matching).items() if value != usual[key]}
        return {"devices": cards(match.devices), **style} if style else cards(match.devices)

    nets, is_generated = (
        list(dict.fromkeys([*c.pins, *c.nets()])),
        not next(iter(c.devices.values())).is_card,
    )
    plan = plan.in_names_of(c) if is_generated else plan
    order, image = {net: k for k, net in enumerate(nets)}, c.mirror_nets()
    mirrored = [[a, image[a]] for a in nets if order.get(image.get(a, a), -1) > order[a]]
    blocks = defaultdict(list)
    for name, device in c.devices.items():
        if device.block != (name.rpartition(".")[0] if device.is_card else ""):
            blocks[device.block].append(name)
    supplies = c.supplies or {
        net: v for net, v in rails.supplies(c).items() if net in (c.ground, c.supply)
    }
    document: dict[str, Any] = {
        "match": list(map(array, c.matches)),
        "symmetric": [cards(pair.devices) for pair in c.symmetric],
        "symmetric_nets": mirrored if is_generated else [[s.a, s.b] for s in c.symmetric_nets],
        **{key: [net for net in nets if net in getattr(c, key)] for key in NET_CLASSES},
        "supplies": {net: format_quantity(volts, "V") for net, volts in supplies.items()},
        "substrate": c.ground,
        "wells": {net: c.well_of(net) for net in c.p_wells()},
        "currents": {net: format_quantity(amps, "A") for net, amps in c.currents.items()},
        "pins": {
            **plan.pins,
            **{pin: INSIDE for pin in c.pins if plan.pins.keys().isdisjoint((pin, image.get(pin)))},
        },
        "outline": written_outline(plan),
        "fingers": {name: c.devices[name].size.m for name in (own.refolded if own else ())},
        "kelvin": {net: cards(names) for net, names in c.kelvin.items()},
        "beneath": dict(zip(cards(c.beneath), cards(c.beneath.values()), strict=True)),
        "floorplan": written_floorplan(plan, c),
        "gates": [cards(gate.devices) for gate in c.gates],
        "blocks": {block: cards(names) for block, names in blocks.items()},
    }
    document["pins"] = {pin: side for pin, side in document["pins"].items() if pin in c.pins}
    return _dumped({key: value for key, value in document.items() if value or key in _ALWAYS})


def is_as_written(text: str, design: Design) -> bool:
    """Whether a build of this generator wrote it so, however that was packed."""

    def unpacked(part: object) -> object:
        if not isinstance(part, dict):
            return part
        return {k: unpacked(value) for k, value in part.items() if k not in ("packing", "cover")}

    try:
        given = yaml.safe_load(text)
    except yaml.YAMLError:
        return False
    usual = yaml.safe_load(constraints_text(design, None))
    return unpacked(given) == unpacked(usual) and text == _dumped(given)


def _dumped(document: object) -> str:
    return _HEAD + yaml.safe_dump(
        document, sort_keys=False, default_flow_style=None, width=100, allow_unicode=True
    )
