"""LEF abstracts."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import klayout.db as kdb

from biofe_layout.layout.geometry.regions import flat, layer_index, rects_of
from biofe_layout.layout.geometry.shapes import Port, Rect
from biofe_layout.process.technology import METALS, NM_PER_UM

# A router needs this much on each side of a pin to reach it.
ACCESS = 1000


@dataclass(frozen=True)
class LefPin:
    name: str
    layer: str
    rects: Sequence[Rect]
    direction: str = "INOUT"
    use: str = "SIGNAL"


def _microns(*lengths: int) -> str:
    return " ".join(f"{length / NM_PER_UM:.3f}" for length in lengths)


def _escaped(name: str) -> str:
    """LEF gives these signs a meaning. Brackets round a number at the end do mean a bus's bit."""
    stem = re.sub(r"(?<=.)\[\d+\]$", "", name)
    return re.sub(r"""([][/\\#*%;"'()])""", r"\\\1", stem) + name[len(stem) :]


def _geometry(layer: str, rects: Sequence[Rect]) -> list[str]:
    return [f"      LAYER {layer} ;", *(f"        RECT {_microns(*rect)} ;" for rect in rects)]


def macro(
    name: str, box: Rect, pins: Sequence[LefPin], blocked: Mapping[str, Sequence[Rect]]
) -> str:
    """Coordinates are those of the GDS."""
    lines = ["VERSION 5.7 ;", 'DIVIDERCHAR "/" ;', 'BUSBITCHARS "[]" ;', f"MACRO {name}"]
    lines += ["  CLASS BLOCK ;", f"  FOREIGN {name} {_microns(box.x0, box.y0)} ;"]
    lines.append(f"  ORIGIN {_microns(-box.x0, -box.y0)} ;")
    lines.append(f"  SIZE {_microns(box.width)} BY {_microns(box.height)} ;")
    for pin in pins:
        word = _escaped(pin.name)
        lines += [f"  PIN {word}", f"    DIRECTION {pin.direction} ;", f"    USE {pin.use} ;"]
        lines += ["    PORT", *_geometry(pin.layer, pin.rects), "    END", f"  END {word}"]
    lines += ["  OBS", *(line for entry in blocked.items() for line in _geometry(*entry)), "  END"]
    return "\n".join([*lines, f"END {name}", "END LIBRARY", ""])


def outline(
    top: kdb.Cell, ports: Sequence[Port]
) -> tuple[Rect, dict[str, list[Rect]], dict[str, list[Rect]]]:
    """The box, each pin's metal, and what is blocked: all but a lane from each pin to an edge."""
    box, pins, blocked = rects_of(kdb.Region(top.bbox()))[0], {}, {}
    blocked["li1"] = [box]
    if not flat(top, "met5", "met5_fill").is_empty():
        blocked["met5"] = [box]
    for layer in METALS:
        index = layer_index(top.layout(), layer)
        closed, free = kdb.Region(top.bbox()), kdb.Region()
        for port in (port for port in ports if port.layer == layer):
            spot = Rect(port.x, port.y, port.x, port.y)
            lane = kdb.Box(*port.way_out(box).grown(ACCESS))
            metal = kdb.Region(top.begin_shapes_rec_overlapping(index, lane)) & kdb.Region(lane)
            own = metal.merged().interacting(kdb.Region(kdb.Box(*spot.grown(1))))
            pins[port.name] = rects_of(own)
            free += kdb.Region(lane) - (metal - own)
        blocked[layer] = rects_of(closed - free)
    return box, pins, blocked
