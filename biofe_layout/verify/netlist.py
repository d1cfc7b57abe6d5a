"""The checker's own plain netlist, and its reader for the flat SPICE that a build writes."""

import re
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from biofe_layout.errors import SpecError
from biofe_layout.tech.devices import MIM, PREFIX
from biofe_layout.tech.process import NM_PER_UM


@dataclass(frozen=True)
class Element:
    """Sizes are in nanometres; a fixed-width resistor's `w` is 0, since its model names it."""

    name: str
    model: str
    nets: tuple[str, ...]
    w: int
    l: int
    count: int = 1
    junctions: tuple[float, ...] = ()
    """A drawn finger's drain area, drain perimeter, source area and source perimeter, in um."""


@dataclass
class Netlist:
    pins: list[str] = field(default_factory=list)
    elements: list[Element] = field(default_factory=list)


def swappable(element: Element) -> tuple[int, int] | None:
    if element.model == MIM.model:
        return None
    return (0, 2) if len(element.nets) == 4 else (0, 1)


def merge_parallel(elements: list[Element]) -> list[Element]:
    """Like devices on the same nets become one, with their count and their mean junctions."""
    groups: dict[tuple[object, ...], list[Element]] = {}
    for element in elements:
        nets, ends = list(element.nets), swappable(element)
        if ends and nets[ends[0]] > nets[ends[1]]:
            nets[ends[0]], nets[ends[1]] = nets[ends[1]], nets[ends[0]]
            junctions = element.junctions[2:] + element.junctions[:2]
            element = replace(element, nets=tuple(nets), junctions=junctions)
        groups.setdefault((element.model, element.nets, element.w, element.l), []).append(element)
    return [
        replace(
            group[0],
            count=sum(element.count for element in group),
            junctions=tuple(
                sum(sizes) / len(group) for sizes in zip(*(e.junctions for e in group), strict=True)
            ),
        )
        for group in groups.values()
    ]


def read_spice(path: Path, top: str) -> Netlist:
    """Anything that it does not understand is an error: a skipped card could hide a fault."""
    try:
        text = path.read_text(encoding="utf-8")
    except (OSError, UnicodeDecodeError) as error:
        raise SpecError(f"cannot read {path}: {error}") from None
    netlist: Netlist | None = None
    for number, line in zip(count(1), re.sub(r"\n\+", " ", text).splitlines(), strict=False):
        words = line.split()
        if not words or words[0].startswith("*"):
            continue
        if netlist is None:
            if words[0].lower() == ".subckt" and words[1:2] == [top]:
                netlist = Netlist(words[2:])
        elif words[0].lower() == ".ends":
            return netlist
        else:
            try:
                netlist.elements.append(_element(words))
            except (ValueError, KeyError, IndexError):
                raise SpecError(f"{path}, card {number}: not a SKY130 device: {line}") from None
    raise SpecError(f"{path} has no complete .subckt named {top}")


def _element(words: list[str]) -> Element:
    *nets, model = (word for word in words[1:] if "=" not in word)
    if words[0][0] not in "Xx" or not model.startswith(PREFIX):
        raise ValueError(model)
    values = dict(word.lower().split("=") for word in words if "=" in word)
    w, l = (round(float(size) * NM_PER_UM) for size in (values.get("w", 0), values["l"]))
    return Element(words[0], model.removeprefix(PREFIX), tuple(nets), w, l, int(values.get("m", 1)))
