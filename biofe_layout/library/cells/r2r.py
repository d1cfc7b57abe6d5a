"""An R-2R ladder from one unit resistor, with an optional thermometer-coded top."""

import math
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np

from biofe_layout.analysis.figures import ladder_linearity
from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.analysis.verdict.aims import Targets
from biofe_layout.circuit.constraints import Matching
from biofe_layout.circuit.devices import Resistor
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.errors import SpecError
from biofe_layout.layout.place.floorplan import Floorplan, Side
from biofe_layout.library.freedom import Chosen, Freedom
from biofe_layout.library.generator import Design, Generator, PinUse
from biofe_layout.library.parameters import Limits, Parameters, described
from biofe_layout.process.devices import RESISTORS
from biofe_layout.process.technology import NM_PER_UM, VIA_CURRENT
from biofe_layout.process.units import format_limit, format_quantity

_WIDTH = 1410
_LONGEST_SEGMENT = 100_000
_DRAWS = 1000
_REFERENCE = 1.8
_R = Limits(2e3, 500e3, "Ω")


class R2R(Parameters):
    bits: Annotated[int, Limits(2, 14, whole=True)] = described(8, "in all")
    r: Annotated[float, _R] = described(
        20e3, "the unit; the output has this, halved by each thermometer bit after the first"
    )
    thermometer_bits: Annotated[int, Limits(0, 6, whole=True)] = described(
        0, "top bits decoded into equal legs; fewer than bits"
    )
    material: Literal["auto", "high_po", "xhigh_po"] = described(
        "auto", "auto takes high_po, which matches better, while a unit fits in two segments"
    )
    dummies: bool = described(True, "a grounded segment at each end of the bank")


def _unit(p: R2R) -> Resistor:
    kind: str = p.material
    if kind == "auto":
        fits = RESISTORS["high_po"].fold(_WIDTH, p.r, _LONGEST_SEGMENT)[0] == 2
        kind = "high_po" if fits else "xhigh_po"
    segments, length = RESISTORS[kind].fold(_WIDTH, p.r, _LONGEST_SEGMENT)
    return Resistor(kind, _WIDTH, length, segments)


def _sketch(legs: dict[str, int]) -> Sketch:
    """The rungs run along the top to the output, and each leg hangs from its tap."""
    drives, columns = list(legs)[1:], []
    for (drive, tap), following in zip(legs.items(), [*list(legs.values())[1:], None], strict=True):
        columns.append((".", f"leg_{drive}:y", f"@{drive}" if drive in drives else "."))
        columns += [(f"rung{tap}:h", ".", ".")] * (following == tap + 1)
    rows = (" ".join(row) for row in zip(*columns, ("@out", ".", "."), strict=True))
    return Sketch("R-2R ladder", "\n".join(rows), inputs=" ".join(drives), outputs="out")


def taps(binary: int, thermometer_bits: int, end: str = "vss") -> dict[str, int]:
    """The node that each drive's leg hangs on, from the terminating one's up."""
    drives = [*(f"b{k}" for k in range(binary)), *(f"t{k}" for k in range(2**thermometer_bits - 1))]
    # Thermometer legs hang on one more node, where each weighs twice the top binary bit.
    return {end: 0} | {drive: min(k, binary) for k, drive in enumerate(drives)}


def _nodes(legs: dict[str, int]) -> list[str]:
    return [*(f"n{k}" for k in range(max(legs.values()))), "out"]


def circuit(
    unit: Resistor, binary: int, thermometer_bits: int, dummies: bool, end: str = "vss"
) -> Circuit:
    legs, leg = taps(binary, thermometer_bits, end), replace(unit, m=2 * unit.m)
    pins, nodes = dict.fromkeys([*list(legs)[1:], "out", end, "vss"]), _nodes(legs)
    c = Circuit(" ".join(pins), _sketch(legs))
    # The most significant resistors come first, and so lie nearest the middle.
    for j in reversed(range(len(nodes) - 1)):
        c.add(f"rung{j}", unit, a=nodes[j], b=nodes[j + 1], sub="vss")
    for drive, tap in reversed(legs.items()):
        c.add(f"leg_{drive}", leg, a=drive, b=nodes[tap], sub="vss")
    c.match(*c.devices, matching=Matching(dummy_ring="units" if dummies else "none"))
    return c


def least_unit(thermometer_bits: int) -> float:
    """A top leg that is high against all the others must not overload its via."""
    return max(_R.low, _REFERENCE * (1 - 0.5**thermometer_bits) / 2 / VIA_CURRENT)


def design(p: R2R) -> Design:
    if p.thermometer_bits >= p.bits:
        raise SpecError(
            f"thermometer_bits: {p.thermometer_bits} leaves no binary bit. "
            f"Allowed: 0 to {p.bits - 1}."
        )
    if p.r < (least := least_unit(p.thermometer_bits)):
        raise SpecError(
            f"r: from {_REFERENCE} V, a leg would carry more than the "
            f"{format_quantity(VIA_CURRENT, 'A')} that a via can. Allowed with "
            f"{p.thermometer_bits} thermometer bits: {format_limit(least, 'Ω', is_upper=False)} "
            f"to {format_quantity(_R.high, 'Ω')}."
        )
    unit, binary = _unit(p), p.bits - p.thermometer_bits
    c = circuit(unit, binary, p.thermometer_bits, p.dummies)
    legs, leg = taps(binary, p.thermometer_bits), replace(unit, m=2 * unit.m)
    drives, nodes = list(legs)[1:], _nodes(legs)

    def figures(physical: Physical) -> Figures:
        wire = physical.resistance
        leg_ohms = np.array([leg.resistance + wire.get(f"leg_{d}_j{unit.m}", 0.0) for d in legs])
        leg_ohms[1:] += [wire.get(drive, 0.0) for drive in drives]
        rung_ohms = np.array([unit.resistance + wire.get(node, 0.0) / 2 for node in nodes[:-1]])
        area = unit.m * unit.w * unit.l / NM_PER_UM**2
        sigma, random = RESISTORS[unit.kind].mismatch / math.sqrt(area), np.random.default_rng(0)
        # The first draw is the nominal ladder.
        active = np.arange(_DRAWS + 1)[:, None] > 0
        drawn_legs, drawn_rungs = (
            ohms * (1 + active * random.normal(0, spread, (_DRAWS + 1, ohms.size)))
            for ohms, spread in ((leg_ohms, sigma / math.sqrt(2)), (rung_ohms, sigma))
        )
        weights = ladder_linearity.leg_weights(drawn_legs, list(legs.values()), drawn_rungs)
        inl, dnl, monotonic = ladder_linearity.linearity(
            weights[:, 1 : binary + 1], weights[:, binary + 1 :]
        )
        return {
            "unit_resistance_ohm": unit.resistance,
            "unit_sigma": sigma,
            **ladder_linearity.summary(inl, dnl),
            "monotonic_yield": float(monotonic[1:].mean()),
            "centroid_error_um": physical.centroid_error(f"leg_{drive}" for drive in legs),
        }

    drawn = format_quantity(unit.resistance, "Ω", 5)
    notes = [
        f"The unit is {drawn}: {unit.m} segments of {unit.kind}, {unit.l / NM_PER_UM:g} um long."
    ]
    pins: dict[str, Side] = dict.fromkeys([*drives, "out"], "top")
    return Design(c, Floorplan(pins=pins), figures, notes)


_PINS = {
    r"b\d+": PinUse("digital", "A binary bit, b0 the least; drive it to the reference or to vss"),
    r"t\d+": PinUse("digital", "A thermometer leg"),
    "out": PinUse("analog", "Output"),
}


def _segments(p: Chosen, _: Targets) -> list[Chosen]:
    return [{"thermometer_bits": bits} for bits in range(min(p["bits"], 6))]


GENERATOR = Generator(
    "r2r", "R-2R ladder", R2R, design, _PINS, freedom=Freedom(("r",), options=_segments)
)
