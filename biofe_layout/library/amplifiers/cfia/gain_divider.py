"""A feedback divider whose ratio a binary code sets."""

from dataclasses import dataclass

from biofe_layout.analysis.models.small_signal import on_conductance
from biofe_layout.circuit.devices import Fet, Resistor, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.library.blocks import clock_phases
from biofe_layout.process.devices import RESISTORS

BITS = 5
CODE_PINS = [f"g{k}" for k in range(BITS)]
# One material, so that the ratio holds over the resistors' corners. The foot is wide, and so long
# enough that its contacts count for little: netgen cannot compare several narrow ones in parallel.
_KIND, _WIDTH, _FOOT_WIDTH, _LONGEST = "high_po", 1410, 5730, 145_000
_SWITCH = fet("nfet_lvt", 4, 0.15)
_SKETCH = Sketch(
    "Gain array",
    f"""
    @inp  . fixed:h . . . @outp
    {chr(10).join(f". . leg{k}:h switch{k}:hx . . ." for k in range(BITS))}
    . . . . foot
    """,
    mirror="y",
)


@dataclass(frozen=True)
class Divider:
    """Of one side."""

    foot: Resistor
    fixed: Resistor
    legs: tuple[tuple[Resistor, Fet], ...]


def _resistor(ohms: float, width: int = _WIDTH) -> Resistor:
    segments, length = RESISTORS[_KIND].fold(width, ohms, _LONGEST)
    return Resistor(_KIND, width, length, segments)


def sized(foot_ohms: float, lowest: float, highest: float, supply: float) -> Divider:
    """For these gains at the first and the last code."""
    foot = _resistor(foot_ohms, _FOOT_WIDTH)
    most, least = (1 / foot.resistance / (gain - 1) for gain in (lowest, highest))
    legs = []
    for k in range(BITS):
        # A switch as wide as its leg is heavy adds the same share to each.
        switch = _SWITCH.times(2**k)
        ohms = (2**BITS - 1) / (most - least) / 2**k
        legs.append(
            (_resistor(ohms - 1 / on_conductance(switch, supply / 2, supply, supply)), switch)
        )
    return Divider(foot, _resistor(1 / least), tuple(legs))


def divider(s: Divider) -> Circuit:
    """Each high bit takes its leg out. The switches lie at the quiet end, near `mean`."""
    ons = [f"on{k}" for k in range(BITS)]
    c, ends = Circuit(f"inp inn outp outn mean {' '.join(ons)} vss", _SKETCH), "outp outn"
    foot = c.matched("foot", s.foot, None, "feet", a=ends, b="mean", sub="vss")
    feeders = [c.matched("fixed", s.fixed, None, "legs", a="inp inn", b=ends, sub="vss")]
    for k, (leg, switch) in enumerate(s.legs):
        joint = f"leg{k}p leg{k}n"
        c.matched(f"leg{k}", leg, None, "legs", a="inp inn", b=joint, sub="vss")
        nets = {"d": joint, "g": ons[k], "s": ends, "b": "vss"}
        feeders.append(c.matched(f"switch{k}", switch, None, "switches", **nets))
    # Ten ohms of wire in series with the feet would take 0.15 dB from the gain.
    for side, net in enumerate(ends.split()):
        c.kelvin[net] = tuple(pair[side] for pair in (foot, *feeders))
    return c


def inverters() -> Circuit:
    pins, ons = " ".join(CODE_PINS), " ".join(f"on{k}" for k in range(BITS))
    grid = "\n".join(f"@g{k} not{k} @on{k}" for k in range(BITS))
    c = Circuit(f"{pins} {ons} vdd vss", Sketch("Gain code", grid, inputs=pins, outputs=ons))
    for k, pin in enumerate(CODE_PINS):
        c.include(f"not{k}", clock_phases.inverter(), a=pin, y=f"on{k}")
    return c
