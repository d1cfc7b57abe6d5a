"""A PNG of a layout, painted by KLayout, with its pins named in the margin."""

from collections.abc import Sequence
from pathlib import Path

import klayout.db as kdb
import klayout.lay as klay
from PIL import Image

from biofe_layout.process.technology import LAYERS
from biofe_layout.report.pictures.pin_labels import labelled

_PIXELS_PER_UM, _SMALLEST, _LARGEST = 6, 800, 1800
_HEADER = 8
_SOLID = ("dnwell", "nwell", "diff", "tap", "poly", "polyres", "capm")


def write_png(gds: Path, png: Path, labels: Sequence[str] | None = None) -> None:
    """With `labels`, only those pins are named."""
    view = klay.LayoutView()
    for option, value in (("background-color", "#ffffff"), ("grid-visible", "false")):
        view.set_config(option, value)
    view.load_layout(str(gds), False)
    view.clear_layers()
    for name, layer in LAYERS.items():
        if layer.colour:
            style = klay.LayerProperties()
            style.source = f"{layer.number}/{layer.datatype}@1"
            style.fill_color = style.frame_color = int(layer.colour[1:], 16)
            style.dither_pattern = 0 if name in _SOLID else 2
            view.insert_layer(view.end_layers(), style)
    view.max_hier()
    cell = view.active_cellview().cell
    box = cell.dbbox()
    side = max(box.width(), box.height())
    scale = min(_LARGEST, max(_SMALLEST, _PIXELS_PER_UM * side)) / side
    box = box.enlarged(2 / scale)
    width, height = round(box.width() * scale), round(box.height() * scale)
    pixels = view.get_pixels_with_options(width, height, 0, 2, 0, box)
    pins = [
        (text.string, (text.x - box.left) * scale, (box.top - text.y) * scale)
        for layer in cell.layout().layer_indexes()
        for text in (shape.dtext for shape in cell.shapes(layer).each(kdb.Shapes.STexts))
        if labels is None or text.string in labels
    ]
    painted = Image.frombytes("RGB", (width, height), pixels.to_bytes()[_HEADER:], "raw", "BGRX")
    labelled(painted, pins).save(png, compress_level=3)
