"""Lays a circuit out, and checks it."""

from biofe_layout.circuit.spice.writer import subcircuit
from biofe_layout.layout.geometry.gds import to_layout, write_gds
from biofe_layout.layout.place.floorplan import Floorplan
from biofe_layout.layout.route import assemble as assembly
from biofe_layout.verify.checks import check


def draw(circuit, folder, plan=None):
    drawing = assembly.assemble("top", circuit, plan or Floorplan())
    write_gds(to_layout(drawing.cell), folder / "top.gds")
    devices = [*circuit.devices.values(), *drawing.added()]
    (folder / "top.spice").write_text(subcircuit("top", circuit.pins, devices))
    return check(folder / "top.gds", folder / "top.spice", "top")
