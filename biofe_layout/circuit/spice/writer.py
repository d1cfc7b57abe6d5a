"""SPICE text that both ngspice and netgen read."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from biofe_layout.circuit.devices import AnySize, Device, Diode, Fet, Pnp, Resistor
from biofe_layout.process.devices import PLAIN_RESISTORS, PREFIX, RESISTOR_SLOTS, RESISTORS
from biofe_layout.process.technology import NM_PER_UM

ADDED = "layout_dummy"
"""With a number, the name of each device that drawing adds."""
# A nominal source or drain, before layout. The extracted netlist has the drawn ones.
_DIFFUSION_UM = 0.35


def subcircuit(
    name: str, pins: Sequence[str], devices: Iterable[Device[Any]], extra: Iterable[str] = ()
) -> str:
    lines = [f"* {name}, written by biofe-layout. Sizes are in microns."]
    lines.append(f".subckt {name} {' '.join(pins)}")
    block = ""
    for device in devices:
        if device.block != block:
            block = device.block
            lines.append(f"* {block or name}")
        lines += _cards(device)
    return "\n".join([*lines, *extra, f".ends {name}", ""])


def diffusion(size: Fet) -> tuple[float, float]:
    """The area and perimeter of one finger's source or drain. Neighbouring fingers share one."""
    w, share = size.w / NM_PER_UM, (size.m + 1) / (2 * size.m)
    return share * w * _DIFFUSION_UM, share * 2 * (w + _DIFFUSION_UM)


def card_letter(size: AnySize) -> str:
    """The foundry's li and metal resistors are models, and all else is a subcircuit."""
    kind = PLAIN_RESISTORS.get(size.kind) if isinstance(size, Resistor) else None
    return "R" if kind and kind.layer not in ("poly", "diff") else "X"


def card_stem(device: Device[Any]) -> str:
    letter = card_letter(device.size)
    return (
        device.name if device.is_card and device.name[0].upper() == letter else letter + device.name
    )


def card_names(device: Device[Any]) -> list[str]:
    """A resistor of several segments has a card for each."""
    size, stem = device.size, card_stem(device)
    is_cut = isinstance(size, Resistor) and size.m > 1
    return [f"{stem}_{k}" for k in range(size.m * size.count)] if is_cut else [stem]


def sizes(size: AnySize) -> str:
    """Those of one unit."""
    if isinstance(size, Pnp):
        return ""
    w, l = size.w / NM_PER_UM, size.l / NM_PER_UM
    if isinstance(size, Diode):
        # In the units of the foundry's models, and of Magic.
        return f"area={w * l * 1e12:.7g} perim={2e6 * (w + l):.7g}"
    is_in_name = isinstance(size, Resistor) and size.kind in RESISTORS and size.w in RESISTOR_SLOTS
    return f"l={l:.7g}" if is_in_name else f"w={w:.7g} l={l:.7g}"


def _cards(device: Device[Any]) -> list[str]:
    size, names = device.size, card_names(device)
    tail = f"{PREFIX}{size.model} {sizes(size)}".rstrip()
    if len(names) > 1:
        ends = (two for string in device.strings() for two in pairwise(string))
        return [
            " ".join([name, *two, *device.nets[2:], tail])
            for name, two in zip(names, ends, strict=True)
        ]
    if size.count > 1:
        # netgen counts `m`; the mismatch models read `mult`.
        tail += f" m={size.count}" + f" mult={size.count}" * (card_letter(size) == "X")
    if isinstance(size, Fet):
        area, perimeter = diffusion(size)
        tail += f" ad={area:.4g} as={area:.4g} pd={perimeter:.4g} ps={perimeter:.4g}"
    return [" ".join([*names, *device.nets, tail])]
