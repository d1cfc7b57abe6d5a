"""Any design as a gdsfactory Component."""

import hashlib
import re
import tempfile
from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING

import klayout.db as kdb

from biofe_layout.errors import BiofeError
from biofe_layout.flow.build import build
from biofe_layout.layout.route.assemble import PORT_WIDTH
from biofe_layout.library.own.writing import constraints_text
from biofe_layout.library.spec import Target, load_spec
from biofe_layout.process.technology import LAYERS, METALS, NM_PER_UM

if TYPE_CHECKING:
    import gdsfactory as gf

PORT_WIDTH_UM = PORT_WIDTH / NM_PER_UM


def component(
    target: Target,
    *,
    top: str | None = None,
    constraints: str | PathLike[str] | Mapping[str, object] | None = None,
    **parameters: object,
) -> "gf.Component":
    """Whatever `build` takes, built and checked, with an electrical port on each pin.

    The same circuit gives the same Component. Raises `BiofeError` if a check fails.
    """
    # gdsfactory takes seconds to import, so only those who ask for it wait.
    import gdsfactory as gf

    spec = load_spec(target, parameters, top=top, constraints=constraints)
    own = spec.own.text + constraints_text(spec.design(), spec.own) if spec.own else ""
    name = f"{spec.name}_{hashlib.sha256((spec.to_yaml() + own).encode()).hexdigest()[:8]}"
    if gf.kcl.has_cell(name):
        return gf.Component(base=gf.kcl[name].base)
    with tempfile.TemporaryDirectory() as scratch:
        made = build(target, scratch, parameters, datasheet=False, top=top, constraints=constraints)
        if faults := made.report["faults"]:
            raise BiofeError(f"{spec.name} failed its checks: {faults[0]}")
        source = kdb.Layout()
        source.read(str(made.gds))
        netlist = made.netlist.read_text(encoding="utf-8")
    # Two sizes of one design may share a chip, and so may not share a cell's name.
    for cell in source.each_cell():
        cell.name = name + cell.name.removeprefix(spec.name)
    netlist = re.sub(rf"^(\.subckt|\.ends) {spec.name}\b", rf"\1 {name}", netlist, flags=re.M)
    result = gf.Component(name=name)
    result.kdb_cell.copy_tree(source.cell(name))
    result.info["netlist"] = netlist
    _add_ports(result)
    result.locked = True
    return result


def _add_ports(cell: "gf.Component") -> None:
    """Each faces the nearest edge."""
    box = cell.dbbox()
    for metal in METALS:
        drawn, label, pin = (
            cell.kcl.layout.layer(LAYERS[name].number, LAYERS[name].datatype)
            for name in (metal, f"{metal}_label", f"{metal}_pin")
        )
        for shape, marker in zip(cell.shapes(label).each(), cell.shapes(pin).each(), strict=True):
            x, y = shape.dtext.x, shape.dtext.y
            to_edge = {0: box.right - x, 90: box.top - y, 180: x - box.left, 270: y - box.bottom}
            # Unlike `add_port`, this works with no PDK active, and leaves that choice to the user.
            cell.create_port(
                name=shape.text_string,
                dcplx_trans=kdb.DCplxTrans(1, min(to_edge, key=to_edge.__getitem__), False, x, y),
                width=marker.dbbox().width(),
                layer=drawn,
                port_type="electrical",
            )
