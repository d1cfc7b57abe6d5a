"""A GDS file's drawn layers, flattened, and the layers derived from them."""

from collections.abc import Callable, Iterator
from pathlib import Path

import klayout.db as kdb

from biofe_layout.errors import SpecError
from biofe_layout.tech.process import LAYERS, NM_PER_UM

Box = tuple[float, float, float, float]


class Masks:
    """Each layer as a merged region in nanometres, made when it is first asked for."""

    def __init__(self, gds: Path, top: str) -> None:
        self.layout = kdb.Layout()
        try:
            self.layout.read(str(gds))
        except RuntimeError as error:
            raise SpecError(f"cannot read {gds}: {error}") from None
        if not self.layout.has_cell(top):
            raise SpecError(f"{gds} has no cell named {top}")
        if abs(self.layout.dbu * NM_PER_UM - 1) > 1e-6:
            raise SpecError(f"{gds} has a database unit of {self.layout.dbu} um, not 0.001")
        self.top = self.layout.cell(top)
        self._regions: dict[str, kdb.Region] = {}

    def __getitem__(self, name: str) -> kdb.Region:
        if name not in self._regions:
            region = self._drawn(name) if name in LAYERS else _DERIVED[name](self)
            self._regions[name] = region.merged()
        return self._regions[name]

    def _index(self, name: str) -> int:
        return self.layout.layer(LAYERS[name].number, LAYERS[name].datatype)

    def _drawn(self, name: str) -> kdb.Region:
        region = kdb.Region()
        region.insert(self.top.begin_shapes_rec(self._index(name)))
        return region

    def labels(self, metal: str) -> Iterator[tuple[str, kdb.Point]]:
        """The top cell's own: a child's labels are not pins."""
        for layer in (f"{metal}_label", f"{metal}_pin"):
            for shape in self.top.shapes(self._index(layer)).each(kdb.Shapes.STexts):
                yield shape.text_string, kdb.Point(shape.text.x, shape.text.y)

    def unknown_layers(self) -> list[str]:
        """Drawn on, but with no rules here."""
        known = {(layer.number, layer.datatype) for layer in LAYERS.values()}
        return [
            f"{info.layer}/{info.datatype}"
            for info in self.layout.layer_infos()
            if (info.layer, info.datatype) not in known
            and not self.top.bbox(self.layout.layer(info)).empty()
        ]


def microns(box: kdb.Box) -> Box:
    return box.left / NM_PER_UM, box.bottom / NM_PER_UM, box.right / NM_PER_UM, box.top / NM_PER_UM


def place(box: kdb.Box) -> str:
    return f"({box.center().x / NM_PER_UM:g}, {box.center().y / NM_PER_UM:g}) um"


_DERIVED: dict[str, Callable[[Masks], kdb.Region]] = {
    "difftap": lambda m: m["diff"] | m["tap"],
    "implant": lambda m: m["nsdm"] ^ m["psdm"],
    "ndiff": lambda m: m["diff"].interacting(m["diff"] & m["nsdm"]),
    "pdiff": lambda m: m["diff"].interacting(m["diff"] & m["psdm"]),
    "ntap": lambda m: m["tap"].interacting(m["tap"] & m["nsdm"]),
    "ptap": lambda m: m["tap"].interacting(m["tap"] & m["psdm"]),
    "n_active": lambda m: m["ndiff"] | m["ntap"],
    "p_active": lambda m: m["pdiff"] | m["ptap"],
    "gate": lambda m: m["poly"] & m["diff"],
    "source_drain": lambda m: m["diff"] - m["poly"],
    "field_poly": lambda m: m["poly"] - m["diff"],
    "lvt_gate": lambda m: m["gate"].overlapping(m["lvtn"]),
    "standard_gate": lambda m: m["gate"] - m["lvt_gate"],
    "pfet_lvt_gate": lambda m: m["lvt_gate"] & m["nwell"],
    "well_lvtn": lambda m: m["lvtn"].overlapping(m["nwell"]),
    "pwell": lambda m: kdb.Region(m.top.bbox().enlarged(NM_PER_UM, NM_PER_UM)) - m["nwell"],
    "isolated_pwell": lambda m: m["dnwell"] - m["nwell"],
    "substrate": lambda m: m["pwell"] - m["dnwell"],
    "outer_nwell": lambda m: m["nwell"].not_interacting(m["dnwell"]),
    "nwell_or_deep": lambda m: m["nwell"] | m["dnwell"],
    "resistor_implant": lambda m: m["rpm"] | m["urpm"],
    "resistor_body": lambda m: m["poly"] & m["polyres"],
    "resistor_poly": lambda m: m["poly"].interacting(m["resistor_body"]),
    "plain_poly": lambda m: m["poly"].not_interacting(m["resistor_body"]),
    "poly_wire": lambda m: m["poly"] - m["polyres"],
    "difftap_or_plain_poly": lambda m: m["difftap"] | m["plain_poly"],
    "contactable": lambda m: m["difftap"] ^ m["poly"],
    "slot_licon": lambda m: m["licon"].interacting(m["resistor_poly"]),
    "square_licon": lambda m: m["licon"].not_interacting(m["resistor_poly"]),
    "diff_licon": lambda m: m["licon"].interacting(m["diff"]),
    "tap_licon": lambda m: m["licon"].interacting(m["tap"]),
    "ntap_licon": lambda m: m["tap_licon"].interacting(m["ntap"]),
    "ptap_licon": lambda m: m["tap_licon"].interacting(m["ptap"]),
    "poly_licon": lambda m: m["licon"].interacting(m["poly"]),
    "gate_licon": lambda m: m["poly_licon"].not_interacting(m["resistor_poly"]),
    "mim_via": lambda m: m["via3"].overlapping(m["capm"]),
    "metal_via3": lambda m: m["via3"].not_overlapping(m["capm"]),
}
