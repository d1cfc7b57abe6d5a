"""Layers, design rules and the interconnect stack."""

from dataclasses import dataclass

from biofe_layout.tech.data import pdk_file

NM_PER_UM = 1000


@dataclass(frozen=True)
class Layer:
    number: int
    datatype: int
    colour: str | None


@dataclass(frozen=True)
class Rule:
    name: str
    check: str
    layers: tuple[str, ...]
    value: float
    """In um, or um^2 for an area."""


@dataclass(frozen=True)
class Conductor:
    sheet: float
    thickness: float
    antenna: float
    sidewall: list[float]


@dataclass(frozen=True)
class Cut:
    above: str
    ohm: float
    antenna: float


LAYERS = {
    name: Layer(entry["gds"][0], entry["gds"][1], entry.get("colour"))
    for name, entry in pdk_file("layers").items()
}
RULES = {
    name: Rule(name, entry[0], tuple(entry[1:-1]), entry[-1])
    for name, entry in pdk_file("rules").items()
}
STACK = pdk_file("stack")
CONDUCTORS = {name: Conductor(**entry) for name, entry in STACK["conductors"].items()}
CUTS = {name: Cut(**entry) for name, entry in STACK["cuts"].items()}
METALS = ("met1", "met2", "met3", "met4")


def rule(name: str) -> int:
    """A rule's distance in nanometres."""
    return round(RULES[name].value * NM_PER_UM)


GRID = rule("x.1b")


def to_grid(microns: float) -> int:
    """The nearest length that can be drawn, in nanometres."""
    return round(microns * NM_PER_UM / GRID) * GRID
