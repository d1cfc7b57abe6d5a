"""A sheet as a picture."""

from collections.abc import Iterator
from html import escape

from biofe_layout.report.schematic.shapes import Instance, Sheet

_MARGIN, _TITLE = 24, 36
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
        *(line for part in sheet.instances for line in _instance(part)),
        "</svg>\n",
    ])  # fmt: skip
