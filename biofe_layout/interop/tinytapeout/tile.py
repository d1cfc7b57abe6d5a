"""The tile: its pins, which of them a design gets, and the smallest one that holds it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from biofe_layout.errors import SpecError
from biofe_layout.layout.devices.tile import PITCH
from biofe_layout.layout.geometry.shapes import Rect
from biofe_layout.library.generator import Generator
from biofe_layout.process.data import pdk_file
from biofe_layout.process.technology import NM_PER_UM
from biofe_layout.verify.drc.ruleset import Waiver

FACTS = pdk_file("tinytapeout")
HEIGHT: int = FACTS["height"]
GROUND, SUPPLY = "VGND", "VDPWR"
STRIPES = {GROUND: Rect(800, 4000, 2400, 223_600), SUPPLY: Rect(4000, 4000, 5600, 220_800)}
WAIVERS = (Waiver("m5.density", "a tile may draw no met5: the shuttle's supplies lie on it"),)
_LEFT, _RIGHT, _BELOW, _ABOVE = 7600, 2400, 8000, 6400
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


PINS = dict([*_row("top", HEIGHT - 500), *_row("bottom", 500)])
OUTPUTS = [pin for pin in PINS if pin.partition("[")[0] in FACTS["outputs"]]


def pinout(name: str, pins: Sequence[str], generator: Generator) -> dict[str, str]:
    """The tile's pin for each of the design's. `rst_n` is low-active, so nothing takes it."""
    free = {
        "analog": [f"ua[{k}]" for k in range(FACTS["usable_analog_pins"])],
        "digital": [pin for pin in PINS if pin.startswith(("ui_in", "uio_in"))],
        "supply": [SUPPLY],
        "ground": [GROUND],
    }
    found = {"clk": "clk"} if "clk" in pins else {}
    # The tile's digital outputs are tied to ground, so a design's take analog pins.
    roles = {pin: generator.pin(pin).role.replace("output", "analog") for pin in pins}
    for role, offered in free.items():
        wanted = [pin for pin in pins if pin not in found and roles[pin] == role]
        if len(wanted) > len(offered):
            raise SpecError(
                f"{name} has {len(wanted)} {role} pins, and a tile has {len(offered)}: "
                f"{len(wanted) - len(offered)} too few."
            )
        found |= zip(wanted, offered, strict=False)
    return {pin: found[pin] for pin in pins}


@dataclass(frozen=True)
class Fit:
    tiles: str
    is_turned: bool
    room: Rect
    """Where the design's box should lie, to within a track."""

    @property
    def box(self) -> Rect:
        return Rect(0, 0, FACTS["widths"][self.tiles], HEIGHT)


def fit(name: str, size: tuple[int, int], digital_pins: int) -> Fit:
    tallest = HEIGHT - _BELOW - _ABOVE - PITCH * (digital_pins + 1)
    for tiles, width in FACTS["widths"].items():
        widest = width - _LEFT - _RIGHT - PITCH
        for is_turned, (w, h) in enumerate((size, size[::-1])):
            if w <= widest and h <= tallest:
                x = min(max(_LEFT, _MIDDLE - w // 2), _LEFT + widest - w)
                y = _BELOW + (tallest - h) // 2
                return Fit(tiles, bool(is_turned), Rect(x, y, x + w, y + h))
    excess = {"wide": max(size) - widest, "tall": min(size) - tallest}
    long, short, most_w, most_h = (x / NM_PER_UM for x in (max(size), min(size), widest, tallest))
    too = " and ".join(f"{x / NM_PER_UM:.1f} um too {way}" for way, x in excess.items() if x > 0)
    raise SpecError(
        f"{name} is {long:.1f} x {short:.1f} um, and the largest tile holds "
        f"{most_w:.1f} x {most_h:.1f} with its wiring: {too}."
    )
