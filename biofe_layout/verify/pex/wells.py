"""The junctions between wells, which no device model holds."""

from collections import defaultdict
from dataclasses import dataclass

from biofe_layout.process.technology import NM_PER_UM, STACK
from biofe_layout.verify.connectivity import Connectivity
from biofe_layout.verify.shapes.pieces import Pieces


@dataclass(frozen=True)
class Junction:
    """All wells of one kind between two nets. Sizes are in microns."""

    layer: str
    anode: int
    cathode: int
    area: float
    perimeter: float

    @property
    def model(self) -> str:
        return str(STACK["well_diodes"][self.layer]["name"])

    @property
    def model_card(self) -> str:
        figures = STACK["well_diodes"][self.layer]["model"]
        return f".model {self.model} d " + " ".join(f"{k}={v:g}" for k, v in figures.items())

    @property
    def farads(self) -> float:
        return float(STACK["well_capacitance"] * 1e-18 * self.area)


def well_junctions(nets: Connectivity) -> list[Junction]:
    sizes: dict[tuple[str, int, int], list[float]] = defaultdict(lambda: [0.0, 0.0])
    for layer in STACK["well_diodes"]:
        pieces = Pieces(nets.masks[layer].boxes)
        if not len(pieces.boxes):
            continue
        cathodes = nets.net[nets.bars_at(("dnwell", "nwell"), pieces.inner_points)]
        anodes = nets.net[nets.substrate_under(pieces.inner_points)]
        if layer == "isolated_pwell":
            anodes = nets.net[nets.bars_at(("pwell",), pieces.inner_points)]
        for k, key in enumerate(zip(anodes.tolist(), cathodes.tolist(), strict=True)):
            sizes[layer, *key][0] += pieces.area[k] / NM_PER_UM**2
            sizes[layer, *key][1] += pieces.perimeter[k] / NM_PER_UM
    return [Junction(*key, *size) for key, size in sizes.items() if key[1] != key[2]]
