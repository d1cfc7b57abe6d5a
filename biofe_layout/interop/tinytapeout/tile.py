"""The tile: its pins, and the smallest one that holds a design."""

from collections.abc import Iterator
from dataclasses import dataclass

from biofe_layout.errors import SpecError
from biofe_layout.layout.devices.tile import PITCH
from biofe_layout.layout.geometry.shapes import Rect
from biofe_layout.process.data import pdk_file
from biofe_layout.process.technology import NM_PER_UM
from biofe_layout.verify.drc.ruleset import Waiver

FACTS = pdk_file("tinytapeout")
HEIGHT: int = FACTS["height"]
GROUND, SUPPLY, HIGH_SUPPLY = "VGND", "VDPWR", "VAPWR"
VOLTS = {GROUND: 0.0, SUPPLY: FACTS["supply_volts"], HIGH_SUPPLY: FACTS["second_supply"]["volts"]}
_STRIPES = {
    GROUND: Rect(800, 4000, 2400, 223_600),
    SUPPLY: Rect(4000, 4000, 5600, 220_800),
    HIGH_SUPPLY: Rect(7200, 4000, 8800, 220_800),
}
WAIVERS = (Waiver("m5.density", "a tile may draw no met5: the shuttle's supplies lie on it"),)
_LEFT, _RIGHT, _BELOW, _ABOVE = 2000, 2400, 8000, 6400
# A small design goes under the middle of the pins.
_MIDDLE = 115_000


def _row(name: str, y: int) -> Iterator[tuple[str, Rect]]:
    row = FACTS[name]
    names = [
        f"{stem}[{k}]" if width else stem
        for stem, *width in row["pins"]
        for k in range(*width or [1])
    ]
    for k, pin in enumerate(names):
        yield pin, Rect.around(row["first"] - k * row["pitch"], y, *row["size"])


_PINS = dict([*_row("top", HEIGHT - 500), *_row("bottom", 500)])
NAMES = list(_PINS)
OUTPUTS = [pin for pin in NAMES if pin.partition("[")[0] in FACTS["outputs"]]


def stripes(uses_3v3: bool) -> dict[str, Rect]:
    return {name: rect for name, rect in _STRIPES.items() if uses_3v3 or name != HIGH_SUPPLY}


def _shift(uses_3v3: bool) -> int:
    return -int(FACTS["second_supply"]["narrower_by"]) * uses_3v3


@dataclass(frozen=True)
class Fit:
    tiles: str
    uses_3v3: bool
    is_turned: bool
    room: Rect
    """Where the design's box should lie, to within a track."""

    @property
    def box(self) -> Rect:
        return Rect(0, 0, FACTS["widths"][self.tiles] + _shift(self.uses_3v3), HEIGHT)

    @property
    def pins(self) -> dict[str, Rect]:
        return {name: rect.moved(_shift(self.uses_3v3), 0) for name, rect in _PINS.items()}

    @property
    def stripes(self) -> dict[str, Rect]:
        return stripes(self.uses_3v3)


def _left(uses_3v3: bool) -> int:
    return max(rect.x1 for rect in stripes(uses_3v3).values()) + _LEFT


def rooms(digital_pins: int, uses_3v3: bool) -> dict[str, tuple[int, int]]:
    """The width and height that each tile has for a design, the smallest first."""
    tallest = HEIGHT - _BELOW - _ABOVE - PITCH * (digital_pins + 1)
    taken = _left(uses_3v3) + _RIGHT + PITCH - _shift(uses_3v3)
    return {tiles: (width - taken, tallest) for tiles, width in FACTS["widths"].items()}


def holds(room: tuple[int, int], size: tuple[int, int]) -> bool:
    return size[0] <= room[0] and size[1] <= room[1]


def fit(name: str, size: tuple[int, int], digital_pins: int, uses_3v3: bool = False) -> Fit:
    left = _left(uses_3v3)
    for tiles, (widest, tallest) in rooms(digital_pins, uses_3v3).items():
        for is_turned, (w, h) in enumerate((size, size[::-1])):
            if holds((widest, tallest), (w, h)):
                x = min(max(left, _MIDDLE + _shift(uses_3v3) - w // 2), left + widest - w)
                y = _BELOW + (tallest - h) // 2
                return Fit(tiles, uses_3v3, bool(is_turned), Rect(x, y, x + w, y + h))
    excess = {"wide": max(size) - widest, "tall": min(size) - tallest}
    long, short, most_w, most_h = (x / NM_PER_UM for x in (max(size), min(size), widest, tallest))
    too = " and ".join(f"{x / NM_PER_UM:.1f} um too {way}" for way, x in excess.items() if x > 0)
    raise SpecError(
        f"{name} is {long:.1f} x {short:.1f} um, and the largest tile holds "
        f"{most_w:.1f} x {most_h:.1f} with its wiring: {too}."
    )
