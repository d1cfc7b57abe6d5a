"""SPICE text that both ngspice and netgen read."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from biofe_layout.circuit.devices import Device, Fet, Mim
from biofe_layout.process.devices import FETS, MIM, PREFIX, RESISTORS
from biofe_layout.process.technology import NM_PER_UM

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


def _cards(device: Device[Any]) -> list[str]:
    size, head = device.size, f"X{device.name} {' '.join(device.nets)} {PREFIX}"
    # netgen counts `m`; the mismatch models read `mult`.
    count = f" m={size.m} mult={size.m}" if size.m > 1 else ""
    if isinstance(size, Mim):
        side = size.side / NM_PER_UM
        return [f"{head}{MIM.model} w={side:g} l={side:g}{count}"]
    w, l = size.w / NM_PER_UM, size.l / NM_PER_UM
    if isinstance(size, Fet):
        area, perimeter = diffusion(size)
        junctions = f"ad={area:.4g} as={area:.4g} pd={perimeter:.4g} ps={perimeter:.4g}"
        return [f"{head}{FETS[size.kind].model} w={w:g} l={l:g}{count} {junctions}"]
    model = PREFIX + RESISTORS[size.kind].model_at(size.w)
    return [
        f"X{device.name}_{k} {a} {b} {device.nets[2]} {model} l={l:g}"
        for k, (a, b) in enumerate(pairwise(device.series_nets()))
    ]
