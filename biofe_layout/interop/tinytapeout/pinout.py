"""Which of the tile's pins each of a design's gets."""

from collections.abc import Mapping
from dataclasses import dataclass

from biofe_layout.errors import SpecError
from biofe_layout.flow.folder.report_json import Report
from biofe_layout.interop.tinytapeout.tile import FACTS, GROUND, HIGH_SUPPLY, NAMES, SUPPLY, VOLTS
from biofe_layout.library.generator import Generator
from biofe_layout.library.own.design import NETLIST

# A design for a supply up to this many times the shuttle's can be tried on it.
_TOLERANCE = 1.1
_ANALOG = [f"ua[{k}]" for k in range(FACTS["usable_analog_pins"])]
_FREE_INPUTS = [pin for pin in NAMES if pin.startswith(("ui_in", "uio_in"))]
_FREE_OUTPUTS = [pin for pin in NAMES if pin.startswith("uo_out")]
# `rst_n` is active low, and `ena` is the shuttle's, so only a pin of that name takes either.
_INPUTS = ["clk", "rst_n", "ena", *_FREE_INPUTS]


@dataclass(frozen=True)
class Pinout:
    outer: dict[str, str]
    """For each of the design's pins. Several may share a stripe."""
    notes: list[str]

    @property
    def uses_3v3(self) -> bool:
        return HIGH_SUPPLY in self.outer.values()

    @property
    def digital_pins(self) -> int:
        return sum(pin in (*_INPUTS, *_FREE_OUTPUTS) for pin in self.outer.values())


def pinout_of(report: Report, generator: Generator) -> Pinout:
    """A pin that is named as one of the tile's gets that one, if it can."""
    name, pins, notes = report["name"], report["pins"], list[str]()
    roles = {pin: generator.pin(pin).role for pin in pins}
    rails = {pin: GROUND if role == "ground" else SUPPLY for pin, role in roles.items()}
    found = {pin: rails[pin] for pin in pins if roles[pin] in ("ground", "supply")}
    if generator.name == NETLIST:
        found = _stripes_of_own(report, found, notes)
    elif (count := list(found.values()).count(SUPPLY)) > 1:
        raise SpecError(f"{name} has {count} supply pins, and a tile has 1: {count - 1} too few.")
    # The tile's logic is 1.8 V, which cannot switch a circuit that has only 3.3 V.
    has_logic = SUPPLY in found.values() or HIGH_SUPPLY not in found.values()
    named = [pin for pin in pins if pin not in found and pin.lower() in _INPUTS and has_logic]
    found |= {p: p.lower() for p in named if roles[p] == "digital" or p.lower() in _FREE_INPUTS}
    digital = [p for p in pins if p not in found and roles[p] == "digital" and has_logic]
    free = [pin for pin in _FREE_INPUTS if pin not in found.values()]
    _require_enough(name, digital, "digital", len(free))
    found |= zip(digital, free, strict=False)

    # A design's digital outputs take analog pins, where those suffice.
    analog, shared = [pin for pin in pins if pin not in found], list[str]()
    if len(analog) > len(_ANALOG):
        outputs = [pin for pin in analog if roles[pin] == "output" and has_logic]
        found |= zip(outputs, _FREE_OUTPUTS, strict=False)
        analog = [pin for pin in analog if pin not in found]
    if len(analog) > len(_ANALOG):
        shared = [pin for pin in analog if generator.pin(pin).may_share]
        analog = [pin for pin in analog if pin not in shared[1:]]
        notes += [f"{' and '.join(shared)} are joined, on one pin."] * (len(shared) > 1)
    advice = " Pins that its constraints list as `clocks` take digital inputs instead."
    _require_enough(
        name, analog, "analog", len(_ANALOG), advice * (has_logic and "substrate" in report)
    )
    if not analog:
        raise SpecError(f"{name} has no analog pin, and an analog tile needs one.")
    # The shuttle connects the first few, with no gap.
    offered = _ANALOG[: len(analog)]
    found |= {pin: pin.lower() for pin in analog if pin.lower() in offered}
    free = [pin for pin in offered if pin not in found.values()]
    found |= zip([pin for pin in analog if pin not in found], free, strict=True)
    found |= {pin: found[first] for first in shared[:1] for pin in shared}
    return Pinout({pin: found[pin] for pin in pins}, notes)


def _require_enough(name: str, wanted: list[str], role: str, count: int, advice: str = "") -> None:
    if len(wanted) > count:
        raise SpecError(
            f"{name} has {len(wanted)} {role} pins, and a tile has {count}: "
            f"{len(wanted) - count} too few.{advice}"
        )


def _stripes_of_own(report: Report, rails: Mapping[str, str], notes: list[str]) -> dict[str, str]:
    """Each stripe feeds the supplies that are nearest to it. Any other takes an analog pin."""
    name, substrate, bench = report["name"], report.get("substrate", ""), report.get("bench", {})
    signals = {*bench.get("drive", ()), *bench.get("inputs", ()), *bench.get("outputs", ())}
    stated = report.get("supplies", {})
    volts = {p: stated.get(p, VOLTS[rail]) for p, rail in rails.items() if p not in signals}
    highest = _TOLERANCE * VOLTS[HIGH_SUPPLY]
    for pin in (pin for pin, level in volts.items() if not 0 <= level <= highest):
        raise SpecError(
            f"{name} has {pin} at {volts[pin]:g} V, and a tile's pins lie between 0 and "
            f"{VOLTS[HIGH_SUPPLY]} V. If it works there, build it with such supplies."
        )
    if volts.get(substrate) != 0:
        cause = "is not a ground" if substrate in report["pins"] else "is not a pin"
        raise SpecError(
            f"{name}'s substrate, {substrate}, {cause}, and the shuttle's is on {GROUND}. Give "
            "the circuit a ground pin such as vss, or name one as `substrate` in its constraints."
        )
    low = _TOLERANCE * VOLTS[SUPPLY]
    nearest = {
        p: GROUND if v == 0 else SUPPLY if v <= low else HIGH_SUPPLY for p, v in volts.items()
    }
    found: dict[str, str] = {}
    for stripe, given in VOLTS.items():
        own = {pin: volts[pin] for pin in volts if nearest[pin] == stripe}
        best = min(((abs(level - given), level) for level in own.values()), default=(0, given))[1]
        fed = [pin for pin in own if own[pin] == best]
        found |= dict.fromkeys(fed, stripe)
        notes += [f"{' and '.join(fed)} are joined, on {stripe}."] * (len(fed) > 1)
        notes += [f"{', '.join(fed)} was built for {best:g} V, and has {given} V here."] * (
            best != given
        )
        notes += (
            f"Feed {p} with {own[p]:g} V through its analog pin." for p in own if p not in fed
        )
    return found
