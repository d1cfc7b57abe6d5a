"""What the amplifiers' sizing shares: refusals, cautions, and trims from the solver's findings."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from pydantic import ValidationError

from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.errors import SpecError
from biofe_layout.library.generator import Design, PinUse
from biofe_layout.library.parameters import Parameters
from biofe_layout.process.units import exceeds, format_limit, format_quantity

PINS = {
    "out[pn]": PinUse("analog", "Output, about half the supply."),
    "clk": PinUse("digital", "A square wave at f_chop, from rail to rail"),
    "reset": PinUse("digital", "High after power-up, with clk running; then low"),
}
DC_INPUT = PinUse("analog", "Input, at half of vdd. It passes DC, so put a high-pass before it")
PASSES_DC = "It amplifies DC, so an electrode's offset saturates it: put a high-pass before it."
_SMALLEST_CAPACITOR = 25e-15
_INSIDE_A_LIMIT = (1, 1.005, 1.02, 1.05, 1.1, 1.2, 1.5, 2, 3)
_Chosen = TypeVar("_Chosen", bound=Parameters)
# A layout within these keeps its sizes. A test tone sees some roll-off, hence the lopsided window.
GAIN_WINDOW_DB, _BANDWIDTH_WINDOW, _CURRENT_WINDOW = (-0.1, 0.18), 0.07, 0.025
_LOW_CORNER_FACTOR, _MOST_PUSH = 1.5, 2.5
# A lower corner that is too low by less is left alone, since raising it would add noise.
_KEPT_LOW_CORNER = 1.45
# After so many, only the gain is worth another layout.
_USUAL_CORRECTIONS = 2
# Past these, or past the windows of the band, a build fails.
_MOST_GAIN_ERROR_DB, _MOST_CURRENT = 0.3, 0.1


@dataclass(frozen=True)
class Goal:
    gain_db: float
    bandwidths: Sequence[float]
    """One for each setting of the amplifier; or its unity-gain frequency, if it reports one."""
    current: float
    f_low: float = 0.0
    is_lowest_gain: bool = False
    """Pins set the gain, and the goal is that of the first setting."""

    def gain_excess_db(self, found: Figures) -> float:
        gain = found["gains_db"][0] if self.is_lowest_gain else found["gain_db"]
        return float(gain - self.gain_db)

    def missed(self, found: Figures) -> list[str]:
        """A sentence for each part of it that a typical chip with these figures misses."""
        lacks, excess, lines = _lacks(self, found), self.gain_excess_db(found), []
        if abs(excess) > _MOST_GAIN_ERROR_DB:
            lines.append(f"the gain is {self.gain_db + excess:.2f} dB, not {self.gain_db:g}.")
        band = "unity-gain frequency" if "unity_gain_hz" in found else "bandwidth"
        bands = zip(self.bandwidths, lacks.bandwidths, strict=True)
        for what, unit, wanted, more, is_met in (
            *((band, "Hz", f, x, abs(1 / x - 1) <= _BANDWIDTH_WINDOW) for f, x in bands),
            ("lower corner", "Hz", self.f_low, lacks.f_low, _is_near(lacks.f_low)),
            ("current", "A", self.current, lacks.current, 1 / lacks.current <= 1 + _MOST_CURRENT),
        ):
            if not is_met:
                has, asked = (format_quantity(x, unit, 3) for x in (wanted / more, wanted))
                lines.append(f"the {what} is {has}, not {asked}.")
        return [f"no sizes give what was asked: {line}" for line in lines]


def _is_near(low_corner: float) -> bool:
    return max(low_corner, 1 / low_corner) <= _LOW_CORNER_FACTOR


@dataclass(frozen=True)
class Trims:
    """How many times the goal's value the sizing equations are to aim for."""

    gain: float = 1.0
    bandwidths: Sequence[float] = (1.0,) * 4
    current: float = 1.0
    f_low: float = 1.0


def _lacks(goal: Goal, found: Figures) -> Trims:
    settings = found.get("bandwidths_hz", [found.get("unity_gain_hz", found["f_high_hz"])])
    return Trims(
        10 ** (-goal.gain_excess_db(found) / 20),
        [wanted / has for wanted, has in zip(goal.bandwidths, settings, strict=True)],
        goal.current / found["current_a"],
        goal.f_low / found["f_low_hz"] if goal.f_low and found["f_low_hz"] else 1.0,
    )


def _has_gain(goal: Goal, found: Figures) -> bool:
    return GAIN_WINDOW_DB[0] <= goal.gain_excess_db(found) <= GAIN_WINDOW_DB[1]


def _is_on_target(goal: Goal, found: Figures) -> bool:
    lacks = _lacks(goal, found)
    return bool(
        _has_gain(goal, found)
        and all(abs(1 / wider - 1) <= _BANDWIDTH_WINDOW for wider in lacks.bandwidths)
        and abs(1 / lacks.current - 1) <= _CURRENT_WINDOW
        and _is_near(lacks.f_low)
    )


def _push(before: float, now: float) -> float:
    """The power to which a band's next correction is raised. If the last one won less than half of
    what it was for, as where the load sets the band, it must be that much larger."""
    if abs(1 / before - 1) <= _BANDWIDTH_WINDOW:
        return 1.0
    won = 1 - math.log(now) / math.log(before)
    return 1 / max(won, 1 / _MOST_PUSH) if won < 0.5 else 1.0


def _halfway(lacks: Trims) -> Trims:
    """A gain that overshoots its correction has met other strays in the new wires, and the next
    wires will have others again. Those strays move the band as much, the other way."""
    half = math.sqrt(lacks.gain)
    return replace(lacks, gain=half, bandwidths=[wider * half for wider in lacks.bandwidths])


def trimmed(sized: Callable[[Trims], Design], goal: Goal) -> Design:
    """A design that, if its layout misses the goal, asks its equations for as much more."""

    def attempt(trims: Trims, lacked: Trims | None = None, count: int = 0) -> Design:
        made = sized(trims)

        def corrected(found: Figures) -> Design | None:
            if _is_on_target(goal, found) or (
                count >= _USUAL_CORRECTIONS and _has_gain(goal, found)
            ):
                return None
            lacks = _lacks(goal, found)
            if 1 < lacks.f_low < _KEPT_LOW_CORNER:
                lacks = replace(lacks, f_low=1.0)
            if lacked and (lacks.gain - 1) * (lacked.gain - 1) < 0:
                lacks = _halfway(lacks)
            bands = zip(
                trims.bandwidths, lacks.bandwidths, (lacked or Trims()).bandwidths, strict=False
            )
            wider = [trim * now ** _push(before, now) for trim, now, before in bands]
            more, higher = trims.current * lacks.current, trims.f_low * lacks.f_low
            try:
                design = attempt(
                    Trims(trims.gain * lacks.gain, wider, more, higher), lacks, count + 1
                )
            except SpecError:
                return None
            design.notes.append("It was resized for its layout, so the schematic alone may miss.")
            return design

        return replace(made, corrected=corrected, missed=goal.missed)

    return attempt(Trims())


class OutOfReach(SpecError):
    """No sizes suit a parameter. The sizing equations put its limit near `nearest`."""

    def __init__(self, key: str, cause: str, nearest: float, is_upper: bool, unit: str) -> None:
        super().__init__(f"{key}: {cause}")
        self.key, self.nearest, self.is_upper, self.unit = key, nearest, is_upper, unit

    @classmethod
    def of_band(cls, capacitor: str, wanted: float, nearest: float) -> "OutOfReach":
        band, cure = format_quantity(wanted, "Hz"), "more" if nearest < wanted else "less"
        cause = f"no {capacitor} gives {band}; that takes {cure} current."
        return cls("bandwidth", cause, nearest, nearest < wanted, "Hz")


def within_reach(design: Callable[[_Chosen], Design]) -> Callable[[_Chosen], Design]:
    """Where that refuses a parameter, this names the nearest value that it tried and accepts."""

    def accepts(p: _Chosen, key: str, value: float) -> bool:
        try:
            design(type(p)(**p.model_dump() | {key: value}))
        except (SpecError, ValidationError):
            return False
        return True

    def checked(p: _Chosen) -> Design:
        try:
            return design(p)
        except OutOfReach as error:
            way, side = (-1, "less") if error.is_upper else (1, "more")
            tries = (float(f"{error.nearest * factor**way:.3g}") for factor in _INSIDE_A_LIMIT)
            limit = next((value for value in tries if accepts(p, error.key, value)), None)
            if limit is None:
                raise SpecError(str(error)) from None
            allowed = f"{format_quantity(limit, error.unit)} or {side}"
            raise SpecError(f"{error} Allowed with the other parameters: {allowed}.") from None

    return checked


def require_capacitor(
    what: str, c_in: float, farads: float, smallest: float = _SMALLEST_CAPACITOR, or_else: str = ""
) -> None:
    """Refuses a `c_in` that makes a capacitor which scales with it too small."""
    if exceeds(smallest, farads):
        shown = format_quantity(farads, "F", 3)
        least = format_limit(c_in * smallest / farads, "F", is_upper=False)
        raise SpecError(
            f"c_in: at this gain {what} would be {shown}, which its wiring would swamp. "
            f"Allowed: {least} or more{or_else}."
        )


def aliasing(bandwidth: float, f_chop: float) -> list[str]:
    if bandwidth <= f_chop / 2:
        return []
    band, half = (format_quantity(hertz, "Hz") for hertz in (bandwidth, f_chop / 2))
    return [
        f"The band of {band} is above half the chopping frequency, {half}: expect aliasing of "
        "signals and noise from there, and more ripple."
    ]
