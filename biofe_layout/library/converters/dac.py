"""A differential DAC: two R-2R ladders that take a code and its inverse, with their decoder."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from biofe_layout.analysis.figures import ladder_linearity
from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.small_signal import on_conductance
from biofe_layout.circuit.devices import Resistor
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.layout.place.floorplan import Floorplan, Side, downwards, outwards
from biofe_layout.library.blocks import gates
from biofe_layout.library.blocks.gates import bus, invert, listed
from biofe_layout.library.blocks.registers import thermometer
from biofe_layout.library.cells import r2r
from biofe_layout.library.converters import trials
from biofe_layout.library.converters.trials import SUPPLY
from biofe_layout.library.freedom import Freedom
from biofe_layout.library.generator import Design, Generator, PinUse
from biofe_layout.library.parameters import Limits, Parameters, described
from biofe_layout.process.devices import RESISTOR_SLOTS, RESISTORS
from biofe_layout.process.technology import NM_PER_UM

_KIND, _LONGEST_SEGMENT, _MOST_BINARY = "high_po", 225_000, 8
# Of the step at a carry, in LSB. The second lets the switches' resistance cost as much.
_MOST_SIGMA, _MOST_SWITCH_ERROR = 0.27, 0.3
_MOST_STRENGTH, _DRAWS = 16, 1000
_ENDS = {"p": "vss", "n": "vdd"}


class Dac(Parameters):
    bits: Annotated[int, Limits(6, 12, whole=True)] = described(
        12, "those above the lowest eight are thermometer-coded"
    )
    r: Annotated[float, Limits(20e3, 250e3, "Ω")] = described(
        100e3, "of each output; more draws less current, and takes more area"
    )


@dataclass(frozen=True)
class Sizes:
    binary: int
    thermometer_bits: int
    unit: Resistor
    strength: int
    """Of the inverters that drive the legs."""

    @property
    def bits(self) -> int:
        return self.binary + self.thermometer_bits

    @property
    def sigma(self) -> float:
        area = self.unit.m * self.unit.w * self.unit.l / NM_PER_UM**2
        return RESISTORS[_KIND].mismatch / math.sqrt(area)

    @property
    def switch(self) -> tuple[float, float]:
        """Ohms, when low and when high."""
        down = on_conductance(gates.DOWN.times(self.strength), 0, SUPPLY, SUPPLY)
        return 1 / down, 1 / on_conductance(gates.UP.times(self.strength), SUPPLY, 0, SUPPLY)

    @property
    def output_ohms(self) -> float:
        return self.unit.resistance / (1 << max(0, self.thermometer_bits - 1))


def size(p: Dac) -> Sizes:
    """The narrowest resistors and the weakest drivers that keep it monotonic."""
    binary = min(p.bits, _MOST_BINARY)
    ohms = p.r * 2 ** max(0, p.bits - binary - 1)
    for width in RESISTOR_SLOTS:
        segments, length = RESISTORS[_KIND].fold(width, ohms, _LONGEST_SEGMENT)
        s = Sizes(binary, p.bits - binary, Resistor(_KIND, width, length, segments), 1)
        # Two ladders halve the variance.
        if s.sigma * 2**binary / math.sqrt(2) <= _MOST_SIGMA:
            break
    error = max(s.switch) / (2 * ohms) * 2**binary
    strength = min(_MOST_STRENGTH, math.ceil(error / _MOST_SWITCH_ERROR))
    return Sizes(binary, s.thermometer_bits, s.unit, strength)


def _drivers(s: Sizes, drives: list[str]) -> Circuit:
    code = bus("d", s.bits)
    sides = [[f"{x}_{d}" for d in drives] for x in "pn"]
    c = listed("Decoder and drivers", " ".join(code), " ".join(sides[0] + sides[1]), labelled="*")
    lines, is_low = thermometer(c, code[s.binary :], "over")
    for k, (line, p, n) in enumerate(zip([*code[: s.binary], *lines], *sides, strict=True)):
        first, second = (p, n) if is_low and k >= s.binary else (n, p)
        invert(c, second, invert(c, first, line, s.strength), s.strength)
    return c


def circuit(s: Sizes) -> Circuit:
    code = " ".join(bus("d", s.bits))
    sketch = Sketch("R-2R DAC", ". p @outp\ndrive . .\n. n @outn", inputs=code, labelled="?_*")
    c = Circuit(f"{code} outp outn vdd vss", sketch)
    drives = list(r2r.taps(s.binary, s.thermometer_bits))[1:]
    c.include("drive", _drivers(s, drives))
    # The second ladder ends on the supply, so that mid-scale gives exactly zero.
    for side, end in _ENDS.items():
        part = r2r.circuit(s.unit, s.binary, s.thermometer_bits, True, end)
        c.include(side, part, out=f"out{side}", **{d: f"{side}_{d}" for d in drives})
    return c


def floorplan(s: Sizes) -> Floorplan:
    pins: dict[str, Side] = dict.fromkeys(bus("d", s.bits), "top")
    pins |= {"outp": "top", "outn": "top"}
    return Floorplan(
        band=downwards("gates", outwards("p", "n")), pins=pins, pin_pitch=8, ring=True, aspect=1.5
    )


def _levels(s: Sizes, physical: Physical, side: str, draws: int) -> Floats:
    """Of one ladder, by its own code. The first draw is the nominal one."""
    end, wire = _ENDS[side], physical.resistance
    taps, random = r2r.taps(s.binary, s.thermometer_bits, end), np.random.default_rng(ord(side))
    nodes = [*(f"{side}_n{k}" for k in range(max(taps.values()))), f"out{side}"]

    def with_joints(name: str, segments: int) -> float:
        joints = sum(wire.get(f"{side}_{name}_j{k}", 0) for k in range(1, segments))
        return segments / s.unit.m * s.unit.resistance + joints

    # The longest way through a net stands for each leg's, which errs on the safe side.
    legs = [
        with_joints(f"leg_{d}", 2 * s.unit.m)
        + wire.get(f"{side}_{d}", 0)
        + wire.get(nodes[tap], 0) / 2
        for d, tap in taps.items()
    ]
    rungs = [
        with_joints(f"rung{k}", s.unit.m) + wire.get(n, 0) / 2 for k, n in enumerate(nodes[:-1])
    ]
    active = np.arange(draws + 1)[:, None] > 0
    drawn_legs, drawn_rungs = (
        np.array(ohms) * (1 + active * random.normal(0, sigma, (draws + 1, len(ohms))))
        for ohms, sigma in ((legs, s.sigma / math.sqrt(2)), (rungs, s.sigma))
    )
    return ladder_linearity.levels(drawn_legs, drawn_rungs, s.switch, int(end == "vdd"))


def figures(s: Sizes, physical: Physical) -> Figures:
    output = _levels(s, physical, "p", _DRAWS) - _levels(s, physical, "n", _DRAWS)[:, ::-1]
    inl, dnl, monotonic = ladder_linearity.errors(output)
    return {
        "output_resistance_ohm": s.output_ohms,
        "lsb_v": float(SUPPLY * np.diff(output[0]).mean()),
        **ladder_linearity.summary(inl, dnl),
        "monotonic_yield": float(monotonic[1:].mean()),
    }


def design(p: Dac) -> Design:
    s = size(p)
    return Design(circuit(s), floorplan(s), lambda physical: figures(s, physical))


_PINS = {
    r"d\d+": PinUse("digital", "A bit of the code, d0 the least; mid-scale gives zero"),
    "out[pn]": PinUse("analog", "Output, of resistance r. The supply of 1.8 V is the reference"),
}
GENERATOR = Generator(
    "dac", "Differential R-2R DAC", Dac, design, _PINS, trial=trials.of_dac, freedom=Freedom(("r",))
)
