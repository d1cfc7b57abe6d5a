"""Names a picture's pins in its margin, each at the nearest edge, with a line to the pin."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

Pin = tuple[str, float, float]
"""Its name, and its place in pixels from the top left."""
Pair = tuple[int, int]
_LETTER, _LINE, _LEAD, _BORDER, _DOT = 16, 20, 48, 8, 2
_FONT = ImageFont.load_default(_LETTER)


class Label(NamedTuple):
    name: str
    corner: Pair
    size: Pair
    """Above and below the picture, the name reads upwards."""
    is_turned: bool
    line: list[Pair]


def _turned(pair: Pair, is_turned: bool) -> Pair:
    return (pair[1], pair[0]) if is_turned else pair


def _spread(wanted: Sequence[float], room: int) -> list[int]:
    """Places near these rising ones, a line apart, within the room."""
    steps = _LINE * np.arange(len(wanted))
    slack = np.array(wanted) - steps
    between = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    places = between.clip(_LINE // 2, room - _LINE * len(wanted) + _LINE // 2).round() + steps
    return [int(place) for place in places]


def arranged(size: Pair, pins: Sequence[Pin]) -> tuple[Pair, Pair, list[Label]]:
    """The size of the whole, where the picture's corner lies in it, and the labels."""
    # By the axis that runs across an edge, and whether that edge is the far one.
    edges: dict[tuple[int, bool], list[Pin]] = {(a, b): [] for a in (0, 1) for b in (False, True)}
    for pin in pins:
        _, *at = pin
        edges[min(edges, key=lambda e: abs(size[e[0]] * e[1] - at[e[0]]))].append(pin)
    lengths = {name: round(_FONT.getlength(name)) + _DOT for name, _, _ in pins}
    margins = {
        edge: _BORDER + max((_LEAD + lengths[name] for name, _, _ in own), default=0)
        for edge, own in edges.items()
    }
    # An edge with too many pins is drawn out, so that no label enters a corner.
    frame = [
        max(size[axis], *(_LINE * len(edges[1 - axis, far]) for far in (False, True)))
        for axis in (0, 1)
    ]
    x0, y0 = origin = [margins[axis, False] + (frame[axis] - size[axis]) // 2 for axis in (0, 1)]
    labels = []
    for (axis, far), own in edges.items():
        along, way = 1 - axis, 1 if far else -1
        spots = sorted(
            (round((x, y)[along] + origin[along]), round((x, y)[axis] + origin[axis]), name)
            for name, x, y in own
        )
        start, rim = margins[along, False], margins[axis, False] + frame[axis] * far
        places = _spread([spot[0] - start for spot in spots], frame[along])
        for (level, depth, name), place in zip(spots, places, strict=True):
            end, middle = rim + way * _LEAD, start + place
            corner = end - lengths[name] * (not far), middle - _LINE // 2
            points = (depth, level), (rim, level), (end - way * 2 * _DOT, middle)
            first, extent, *line = (
                _turned(p, axis == 1) for p in (corner, (lengths[name], _LINE), *points)
            )
            labels.append(Label(name, first, extent, axis == 1, line))
    width, height = (margins[axis, False] + frame[axis] + margins[axis, True] for axis in (0, 1))
    return (width, height), (x0, y0), labels


def labelled(picture: Image.Image, pins: Sequence[Pin]) -> Image.Image:
    size, corner, labels = arranged(picture.size, pins)
    whole = Image.new("RGB", size, "white")
    whole.paste(picture, corner)
    pen = ImageDraw.Draw(whole)
    for label in labels:
        text = Image.new("RGB", _turned(label.size, label.is_turned), "white")
        ImageDraw.Draw(text).text((1, _LINE // 2), label.name, "black", _FONT, anchor="lm")
        whole.paste(text.rotate(90 * label.is_turned, expand=True), label.corner)
        pen.line(label.line, "black")
        pen.circle(label.line[0], _DOT, "black")
    return whole
