"""Writes docs/gallery.png from the builds that the suite own_circuits/netlists has kept."""

import os
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from validation import ROOT, NoAnswer
from validation.suites.own_circuits import index

_COLUMNS, _SIDE, _TITLE = 4, 480, 26


def write() -> None:
    keep = Path(os.environ.get("BIOFE_KEPT", "."))
    pictures = {entry["name"]: keep / entry["name"] / f"{entry['top']}.png" for entry in index()}
    if not pictures or not all(path.is_file() for path in pictures.values()):
        raise NoAnswer("run own_circuits/netlists with --keep FOLDER, and set BIOFE_KEPT to it.")
    rows = -(-len(pictures) // _COLUMNS)
    sheet = Image.new("RGB", (_COLUMNS * _SIDE, rows * _SIDE), "white")
    for k, (name, path) in enumerate(pictures.items()):
        x, y = k % _COLUMNS * _SIDE, k // _COLUMNS * _SIDE
        picture = Image.open(path).convert("RGB")
        picture.thumbnail((_SIDE - _TITLE, _SIDE - 2 * _TITLE), Image.Resampling.LANCZOS)
        sheet.paste(picture, (x + (_SIDE - picture.width) // 2, y + _TITLE))
        font = ImageFont.load_default(18)
        ImageDraw.Draw(sheet).text((x + _SIDE // 2, y + 4), name, "black", font, "ma")
    sheet.quantize(128).save(ROOT / "docs/gallery.png", optimize=True)
