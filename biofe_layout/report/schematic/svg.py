"""A sheet as a picture."""

from bisect import bisect
from collections.abc import Iterator
from html import escape
from itertools import pairwise

from biofe_layout.report.schematic.shapes import Instance, Sheet

_MARGIN, _TITLE, _TALLEST_PAGE = 24, 36, 3600
_COLOURS = {"name": "#111", "size": "#555", "current": "#b3400e", "net": "#14589c", "pin": "#111"}


def _instance(part: Instance) -> Iterator[str]:
    lines = (" ".join(f"{x},{y}" for x, y in map(part.point, line)) for line in part.symbol.lines)
    if path := "".join(f"M{line}" for line in lines):
        yield f'<path d="{path}" stroke="#111"/>'
    for *centre, radius in part.symbol.circles:
        x, y = part.point((centre[0], centre[1]))
        yield f'<circle cx="{x}" cy="{y}" r="{radius}" stroke="#111"/>'
    for shown, box, text in part.texts():
        place = f'x="{box.x0}" y="{box.y1 - 3}"'
        if text.upright:
            place = f'transform="translate({box.x1 - 3} {box.y1}) rotate(-90)"'
        weight = ' font-weight="bold"' * (text.role == "pin")
        yield f'<text {place} fill="{_COLOURS[text.role]}"{weight}>{escape(shown)}</text>'


def pages(sheet: Sheet) -> list[Sheet]:
    """One that is too tall to look at is cut. The later pages are named NAME-2 and so on."""
    cuts, box = [0], sheet.box
    for before, after in pairwise([*sheet.breaks, box.y1]):
        cuts += [before] * (after - cuts[-1] > _TALLEST_PAGE)
    if len(cuts) == 1:
        return [sheet]
    found = [
        Sheet(sheet.name + f"-{k}" * (k > 1), f"{sheet.title}, page {k} of {len(cuts)}", [])
        for k in range(1, len(cuts) + 1)
    ]

    def page(y: int) -> Sheet:
        return found[bisect(cuts[1:], y)]

    for part in sheet.instances:
        page(part.y).instances.append(part)
    for wire in sheet.wires:
        page(wire.start[1]).wires.append(wire)
    for at in sheet.junctions:
        page(at[1]).junctions.append(at)
    for words, at in sheet.captions:
        page(at[1]).captions.append((words, at))
    return found


def picture(sheet: Sheet) -> str:
    box = sheet.box.grown(_MARGIN)
    width = max(box.width, 10 * len(sheet.title) + 2 * _MARGIN)
    top = box.y0 - _TITLE
    height = box.height + _TITLE
    wires = "".join(f"M{a[0]},{a[1]} {b[0]},{b[1]}" for _, a, b in sheet.wires)
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{box.x0} {top} {width} {height}" '
        f'width="{width}" height="{height}" font-family="monospace" font-size="12" fill="none" '
        'stroke-width="1.3" stroke-linecap="round" stroke-linejoin="round">',
        f"<title>{escape(sheet.title)}</title>",
        f'<rect x="{box.x0}" y="{top}" width="{width}" height="{height}" fill="#fff"/>',
        f'<text x="{box.x0 + _MARGIN}" y="{top + 30}" font-size="16" fill="#111">'
        f"{escape(sheet.title)}</text>",
        f'<path d="{wires}" stroke="{_COLOURS["net"]}"/>',
        *(
            f'<circle cx="{x}" cy="{y}" r="3" fill="{_COLOURS["net"]}"/>'
            for x, y in sheet.junctions
        ),
        *(
            f'<text x="{x}" y="{y + 10}" font-style="italic" fill="#555">{escape(words)}</text>'
            for words, (x, y) in sheet.captions
        ),
        *(line for part in sheet.instances for line in _instance(part)),
        "</svg>\n",
    ])  # fmt: skip
