"""Plants one seeded fault in a layout or its netlist."""

import random
import re
from dataclasses import dataclass
from pathlib import Path

import klayout.db as kdb

from biofe_layout.process.technology import LAYERS

WIRES = ("poly", "li", "met1", "met2", "met3", "met4")
CUTS = ("licon", "mcon", "via1", "via2", "via3")
AREAS = ("diff", "tap", "nwell", "dnwell", "nsdm", "psdm", "lvtn", "hvi", "hvtp", "npc", "capm")
RESISTORS = ("rpm", "urpm", "polyres")
STEPS = (5, 10, 20, 35, 60, 100, 150, 250, 400)


@dataclass
class Subject:
    """A flat copy of a cell, with only its own labels, and its netlist."""

    layout: kdb.Layout
    netlist: str

    @classmethod
    def read(cls, gds: Path, top: str, netlist: str) -> "Subject":
        source, layout = kdb.Layout(), kdb.Layout()
        source.read(str(gds))
        cell, flat = source.cell(top), layout.create_cell(top)
        for index in source.layer_indexes():
            shapes = flat.shapes(layout.layer(source.get_info(index)))
            shapes.insert(kdb.Region(cell.begin_shapes_rec(index)))
            shapes.insert(cell.shapes(index), kdb.Shapes.STexts)
        return cls(layout, netlist)

    def shapes(self, layer: str) -> kdb.Shapes:
        index = self.layout.layer(LAYERS[layer].number, LAYERS[layer].datatype)
        return self.layout.top_cell().shapes(index)

    def region(self, layer: str) -> kdb.Region:
        return kdb.Region(self.shapes(layer)).merged()

    def replace(self, layer: str, region: kdb.Region) -> None:
        self.shapes(layer).clear()
        self.shapes(layer).insert(region.decompose_trapezoids_to_region())

    def pick(self, dice: random.Random, layers: tuple[str, ...]) -> tuple[str, kdb.Polygon]:
        layer = dice.choice([name for name in layers if not self.shapes(name).is_empty()])
        return layer, dice.choice(sorted(self.region(layer).each()))

    def write(self, folder: Path) -> tuple[Path, Path]:
        stem = folder / self.layout.top_cell().name
        options = kdb.SaveLayoutOptions()
        options.gds2_write_timestamps = False
        self.layout.write(f"{stem}.gds", options)
        Path(f"{stem}.spice").write_text(self.netlist)
        return Path(f"{stem}.gds"), Path(f"{stem}.spice")


def moved_edge(subject: Subject, dice: random.Random) -> str:
    layer, shape = subject.pick(dice, (*WIRES, *WIRES, *CUTS, *AREAS, *RESISTORS))
    edge, step = dice.choice(list(shape.each_edge())), dice.choice(STEPS) * dice.choice((1, -1))
    strip = kdb.Edges(edge).extended_out(step) if step > 0 else kdb.Edges(edge).extended_in(-step)
    drawn = subject.region(layer)
    subject.replace(layer, drawn | strip if step > 0 else drawn - strip)
    return f"{layer} edge {edge} by {step}"


def moved_shape(subject: Subject, dice: random.Random) -> str:
    layer, shape = subject.pick(dice, (*WIRES, *CUTS, *CUTS, *AREAS))
    dx, dy = (dice.choice((0, 0, 2, *STEPS[:6])) * dice.choice((1, -1)) for _ in range(2))
    dx = dx if dx or dy else 30
    moved = kdb.Region(shape).moved(dx, dy)
    subject.replace(layer, (subject.region(layer) - kdb.Region(shape)) | moved)
    return f"{layer} {shape.bbox()} by {dx}, {dy}"


def stray_shape(subject: Subject, dice: random.Random) -> str:
    layer, shape = subject.pick(dice, (*WIRES, *CUTS, *AREAS))
    corner = dice.choice(list(shape.each_point_hull()))
    x, y, w, h = (5 * dice.randint(*span) for span in ((-200, 200),) * 2 + ((20, 200),) * 2)
    box = kdb.Box(0, 0, w, h).moved(corner.x + x, corner.y + y)
    subject.shapes(layer).insert(box)
    return f"{layer} {box}"


def lost_via(subject: Subject, dice: random.Random) -> str:
    layer, shape = subject.pick(dice, CUTS)
    lost = subject.region(layer).sized(150).merged().interacting(kdb.Region(shape))
    subject.replace(layer, subject.region(layer) - lost)
    return f"{layer} in {lost.bbox()}"


def lost_tap(subject: Subject, dice: random.Random) -> str:
    lost = kdb.Region(subject.pick(dice, ("tap",))[1])
    layers = dice.choice((("tap", "licon"), ("licon",), ("mcon",)))
    for layer in layers:
        subject.replace(layer, subject.region(layer).not_interacting(lost))
    return f"{' and '.join(layers)} in {lost.bbox()}"


def lost_shape(subject: Subject, dice: random.Random) -> str:
    layer, shape = subject.pick(dice, (*WIRES, *AREAS, *RESISTORS))
    subject.replace(layer, subject.region(layer) - kdb.Region(shape))
    return f"{layer} {shape.bbox()}"


def short(subject: Subject, dice: random.Random) -> str:
    """Fills the gap between two wires."""
    while True:
        layer = subject.pick(dice, WIRES[1:])[0]
        drawn = subject.region(layer)
        pairs = drawn.edges().space_check(1500, metrics=kdb.Metrics.Projection, min_projection=300)
        gaps = sorted(pair.bbox() for pair in pairs.each())
        for gap in dice.sample(gaps, min(len(gaps), 20)):
            if drawn.interacting(kdb.Region(gap)).count() > 1:
                subject.shapes(layer).insert(gap)
                return f"{layer} {gap}"


def cut_wire(subject: Subject, dice: random.Random) -> str:
    layer, shape = subject.pick(dice, WIRES[1:])
    piece = dice.choice(sorted(shape.decompose_trapezoids())).bbox()
    x, y = piece.center().x // 5 * 5, piece.center().y // 5 * 5
    if piece.width() > piece.height():
        slit = kdb.Box(x - 150, piece.bottom, x + 150, piece.top)
    else:
        slit = kdb.Box(piece.left, y - 150, piece.right, y + 150)
    subject.replace(layer, subject.region(layer) - kdb.Region(slit))
    return f"{layer} {slit}"


def swapped_pins(subject: Subject, dice: random.Random) -> str:
    layers = [name for name, layer in LAYERS.items() if layer.role in ("label", "pin")]
    texts = [text for name in layers for text in subject.shapes(name).each(kdb.Shapes.STexts)]
    a, b = dice.sample(sorted({text.text_string for text in texts}), 2)
    for text in texts:
        text.text_string = {a: b, b: a}.get(text.text_string, text.text_string)
    return f"{a} and {b}"


def wrong_size(subject: Subject, dice: random.Random) -> str:
    found = dice.choice(list(re.finditer(r"(?i)\s([wlm])=([\d.]+)", subject.netlist)))
    if found[1] in "mM":
        value = int(found[2]) + (dice.choice((1, -1)) if int(found[2]) > 1 else 1)
    else:
        value = round(float(found[2]) * dice.choice((0.5, 0.9, 0.985, 1.015, 1.1, 2)), 4)
    subject.netlist = f"{subject.netlist[: found.start(2)]}{value}{subject.netlist[found.end(2) :]}"
    return f"{found[0].strip()} to {value} at character {found.start()}"


def long_wire(subject: Subject, dice: random.Random) -> str:
    """A long stub, which may be an antenna."""
    layer, shape = subject.pick(dice, WIRES[2:])
    corner = max(shape.each_point_hull(), key=lambda point: point.x)
    box = kdb.Box(-300, 0, dice.choice((100, 300, 1000)) * 1000, 300).moved(corner.x, corner.y)
    subject.shapes(layer).insert(box)
    return f"{layer} {box}"


KINDS = (
    *[moved_edge] * 6, *[moved_shape, stray_shape, lost_via, short, cut_wire] * 2,
    lost_tap, lost_shape, swapped_pins, wrong_size, long_wire,
)  # fmt: skip


def plant(subject: Subject, seed: int) -> str:
    dice = random.Random(seed)
    kind = dice.choice(KINDS)
    return f"{kind.__name__}: {kind(subject, dice)}"
