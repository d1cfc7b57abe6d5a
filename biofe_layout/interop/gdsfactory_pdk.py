"""SKY130's layers, a cross-section for each metal and every generator, as a gdsfactory PDK."""

import inspect
from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from biofe_layout.interop.component import PORT_WIDTH_UM, component
from biofe_layout.library.registry import GENERATORS, parameters
from biofe_layout.process.technology import CUTS, LAYERS, METALS

if TYPE_CHECKING:
    import gdsfactory as gf


def _cell(generator: str) -> Callable[..., "gf.Component"]:
    """With the generator's parameters as its signature, which gdsfactory reads."""

    def cell(**values: Any) -> "gf.Component":
        return component(generator, **values)

    keyword = inspect.Parameter.KEYWORD_ONLY
    known = [inspect.Parameter(p.name, keyword, default=p.default) for p in parameters(generator)]
    vars(cell)["__signature__"] = inspect.Signature(known)
    cell.__name__, cell.__doc__ = generator, GENERATORS[generator].summary
    return cell


@cache
def gdsfactory_pdk() -> "gf.Pdk":
    """The PDK, not yet activated. Its cross-sections `met1` to `met4` suit the cells' ports."""
    import gdsfactory as gf
    from gdsfactory.technology import LayerMap, LayerView, LayerViews

    numbers = {name: (layer.number, layer.datatype) for name, layer in LAYERS.items()}
    layers: Any = LayerMap("Sky130", numbers)  # type: ignore[arg-type]
    views = {
        name: LayerView(name=name, layer=numbers[name], color=layer.colour)
        for name, layer in LAYERS.items()
        if layer.colour
    }
    sections: dict[str, Any] = {
        metal: partial(gf.cross_section.metal1, width=PORT_WIDTH_UM, layer=metal)
        for metal in METALS
    }
    cells = {name: _cell(name) for name in GENERATORS}
    return gf.Pdk(
        name="biofe_sky130",
        layers=layers,
        layer_views=LayerViews(layer_views=views),
        cross_sections=sections | {"metal_routing": sections["met3"]},
        cells=cells
        | {"straight": gf.components.straight, "wire_corner": gf.components.wire_corner},
        connectivity=[
            (low, f"via{k}", CUTS[f"via{k}"].above) for k, low in enumerate(METALS[:-1], 1)
        ],
    )
