"""Layers, design rules and the interconnect stack."""

from dataclasses import dataclass

from biofe_layout.process.data import pdk_file

NM_PER_UM = 1000


@dataclass(frozen=True)
class Layer:
    number: int
    datatype: int
    colour: str | None
    role: str


@dataclass(frozen=True)
class Rule:
    name: str
    check: str
    layers: tuple[str, ...]
    values: tuple[float, ...]
    """In um, or um^2 for an area."""
    message: str | None = None

    @property
    def value(self) -> float:
        return self.values[0]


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


def _clauses(stem: str) -> tuple[Rule, ...]:
    return tuple(
        Rule(
            name,
            check,
            tuple(word for word in rest if isinstance(word, str)),
            tuple(word for word in rest if not isinstance(word, str)),
        )
        for name, entry in pdk_file(stem).items()
        for check, *rest in (entry if isinstance(entry[0], list) else [entry])
    )


LAYERS = {
    name: Layer(entry["gds"][0], entry["gds"][1], entry.get("colour"), entry.get("role", "mask"))
    for name, entry in pdk_file("layers").items()
}
CLAUSES, ADVICE = _clauses("rules"), _clauses("advice")
RULES = {clause.name: clause for clause in reversed(CLAUSES)}
"""The first clause of each rule."""
STACK = pdk_file("stack")
CONDUCTORS = {name: Conductor(**entry) for name, entry in STACK["conductors"].items()}
CUTS = {name: Cut(**entry) for name, entry in STACK["cuts"].items()}
VIA_CURRENT: float = min(STACK["via_currents"])
"""The weakest part of a wire."""
METALS = ("met1", "met2", "met3", "met4")
"""Those that the generators draw."""


def rule(name: str) -> int:
    """A rule's distance in nanometres."""
    return round(RULES[name].value * NM_PER_UM)


GRID = rule("x.1b")


def to_grid(microns: float) -> int:
    """The nearest length that can be drawn, in nanometres."""
    return round(microns * NM_PER_UM / GRID) * GRID
