"""Lays a design out again, if in another shape it would fit a smaller tile."""

import math
import tempfile
from dataclasses import replace
from pathlib import Path

from biofe_layout.errors import RoutingError
from biofe_layout.flow import steps
from biofe_layout.flow.build import publish
from biofe_layout.flow.folder.destination import Destination
from biofe_layout.flow.folder.opening import Opened, open_folder
from biofe_layout.interop.tinytapeout import tile
from biofe_layout.interop.tinytapeout.pinout import Pinout
from biofe_layout.layout.place.placer import place
from biofe_layout.library.spec import Spec, load_spec
from biofe_layout.process.technology import NM_PER_UM

# No other shape takes less than this share of a layout's area.
_LEAST_SHARE = 0.85


def size_of(built: Opened) -> tuple[int, int]:
    x0, y0, x1, y1 = built.verdict.box_um if built.verdict else (0, 0, *built.report["size_um"])
    return round(NM_PER_UM * (x1 - x0)), round(NM_PER_UM * (y1 - y0))


def for_smallest_tile(built: Opened, pinout: Pinout, scratch: Path) -> Opened:
    """The build itself, or one in `scratch` that has passed every check that it did.

    A layout that was touched up, or that has an outline of the designer's, stays as it is.
    """
    size = size_of(built)
    for tiles, room in tile.rooms(pinout.digital_pins, pinout.uses_3v3).items():
        if built.verdict or tile.holds(room, size) or tile.holds(room, size[::-1]):
            break
        if math.prod(room) < _LEAST_SHARE * math.prod(size):
            continue
        spec = load_spec(built.folder / "spec.yaml")
        if spec.design().floorplan.must_fit:
            break
        for width, height in (room, room[::-1]):
            outline = {"max_width": width // NM_PER_UM, "max_height": height // NM_PER_UM}
            if made := _built_within(replace(spec, outline=outline), scratch):
                limits = ", ".join(f"{key}: {value} um" for key, value in outline.items())
                note = (
                    f"It was laid out again to fit {tiles} tiles. "
                    f"To build that layout, give the spec `outline: {{{limits}}}`."
                )
                report = made.report | {"notes": [*made.report["notes"], note]}
                return replace(made, report=report, notes=[*built.notes, note])
    return built


def _built_within(spec: Spec, scratch: Path) -> Opened | None:
    sized = steps.size(spec, scratch)
    plan = sized.design.floorplan
    if plan.fit and not plan.macros and not plan.is_turned(sized.design.circuit):
        box = place(sized.design.circuit, plan).box
        if box.width > plan.fit[0] * NM_PER_UM or box.height > plan.fit[1] * NM_PER_UM:
            return None
    try:
        layout = steps.lay_out(replace(sized, folder=_fresh(scratch)))
    except RoutingError:
        return None
    if layout.faults:
        return None
    made = publish(layout, Destination(spec.name, _fresh(scratch), False, False), {})
    return None if made.problems else open_folder(made.folder)


def _fresh(scratch: Path) -> Path:
    return Path(tempfile.mkdtemp(dir=scratch))
