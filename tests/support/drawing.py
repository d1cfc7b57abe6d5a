"""Small layouts by hand, and faults planted in built ones."""

from contextlib import contextmanager

import klayout.db as kdb

from biofe_layout.flow.folder.records import RECORD, Entry, digest, read_record, record_text
from biofe_layout.process.technology import LAYERS
from biofe_layout.verify.checks import check
from biofe_layout.verify.masks import Masks


def shapes(cell, layer):
    return cell.shapes(cell.layout().layer(LAYERS[layer].number, LAYERS[layer].datatype))


def draw(cell, drawn):
    """`drawn` lists (layer names, a box in nanometres, a polygon, a region or a text)."""
    for layers, shape in drawn:
        for layer in layers.split():
            shapes(cell, layer).insert(kdb.Box(*shape) if isinstance(shape, tuple) else shape)


def gds_of(folder, drawn):
    layout = kdb.Layout()
    draw(layout.create_cell("top"), drawn)
    layout.write(str(folder / "top.gds"))
    return folder / "top.gds"


def masks_of(folder, drawn):
    return Masks(gds_of(folder, drawn))


def pin(layer, name, x, y):
    return f"{layer}_pin", kdb.Text(name, x, y)


def moved(drawn, dx, dy):
    return [
        (layers, (kdb.Box(*shape) if isinstance(shape, tuple) else shape).moved(dx, dy))
        for layers, shape in drawn
    ]


def ring(outer, hole):
    return kdb.Region(kdb.Box(*outer)) - kdb.Region(kdb.Box(*hole))


@contextmanager
def editing(made):
    """The build's top cell, flattened, and written back afterwards."""
    layout = kdb.Layout()
    layout.read(str(made.gds))
    top = layout.top_cell()
    top.flatten(True)
    yield top
    layout.write(str(made.gds))


def label(top, name):
    texts = (s for layer in LAYERS if layer.endswith("_label") for s in shapes(top, layer).each())
    return next(shape for shape in texts if shape.text_string == name)


def edit_netlist(made, old, new):
    text = made.netlist.read_text()
    assert old in text
    made.netlist.write_text(text.replace(old, new, 1))


def vouch_for(folder):
    """Makes a build's changed files count as its own, so that a planted fault is not undone."""
    files = {name: digest(folder / name) for name in read_record(folder)["build"].files}
    (folder / RECORD).write_text(record_text({"build": Entry(files)}))


def verdict(made):
    return check(made.gds, made.netlist, made.report["name"])
