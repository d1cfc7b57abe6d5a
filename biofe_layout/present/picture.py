"""A PNG of a layout, painted by KLayout."""

from collections.abc import Sequence
from pathlib import Path

import klayout.db as kdb
import klayout.lay as klay

from biofe_layout.tech.process import LAYERS

_PIXELS_PER_UM, _SMALLEST, _LARGEST = 6, 800, 1800
_LETTER_PIXELS = 10, 16
_SOLID = ("dnwell", "nwell", "diff", "tap", "poly", "polyres", "capm")


def write_png(gds: Path, png: Path, labels: Sequence[str] | None = None) -> None:
    """With `labels`, only those are shown, and of two that would overlap the first."""
    view = klay.LayoutView()
    for option, value in (
        ("background-color", "#ffffff"),
        ("grid-visible", "false"),
        ("default-font-size", "1"),
        ("text-color", "#000000"),
    ):
        view.set_config(option, value)
    view.load_layout(str(gds), False)
    view.clear_layers()
    for name, layer in LAYERS.items():
        if layer.colour or name.endswith("_label"):
            style = klay.LayerProperties()
            style.source = f"{layer.number}/{layer.datatype}@1"
            style.fill_color = style.frame_color = int((layer.colour or "#000000")[1:], 16)
            style.dither_pattern = 0 if name in _SOLID else 2
            view.insert_layer(view.end_layers(), style)
    view.max_hier()
    box = view.active_cellview().cell.dbbox()
    box = box.enlarged(0.04 * max(box.width(), box.height()))
    side = max(box.width(), box.height())
    scale = min(_LARGEST, max(_SMALLEST, _PIXELS_PER_UM * side)) / side
    width, height = round(box.width() * scale), round(box.height() * scale)
    if labels is not None:
        _thin_out(view.active_cellview().cell, labels, scale)
    view.save_image_with_options(str(png), width, height, 0, 2, 0, box, False)


def _thin_out(cell: kdb.Cell, labels: Sequence[str], pixels_per_um: float) -> None:
    layers = cell.layout().layer_indexes()
    texts = [shape for layer in layers for shape in cell.shapes(layer).each(kdb.Shapes.STexts)]
    wide, high = (pixels / pixels_per_um for pixels in _LETTER_PIXELS)
    shown: dict[str, kdb.DBox] = {}
    for name in labels:
        for text in (shape.dtext for shape in texts if shape.text_string == name):
            box = kdb.DBox(text.x, text.y, text.x + wide * len(name), text.y + high)
            if not any(map(box.overlaps, shown.values())):
                shown[name] = box
    kept = [(shape.layer, shape.text) for shape in texts if shape.text_string in shown]
    for layer in {shape.layer for shape in texts}:
        cell.clear(layer)
    for layer, label in kept:
        cell.shapes(layer).insert(label)
