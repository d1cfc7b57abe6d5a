"""SKY130's layers and their colours, as a layer properties file for KLayout."""

from biofe_layout.process.technology import LAYERS

_PLAIN = "#707070"
# KLayout's numbers for a hollow, a solid, a dotted and two hatched fills.
_HOLLOW, _SOLID, _DOTTED, _HATCHES = 1, 0, 3, (5, 9)


def layer_properties() -> str:
    entries = []
    for k, (name, layer) in enumerate(LAYERS.items()):
        is_cut = name.startswith(("via", "licon", "mcon"))
        own = layer.colour or LAYERS.get(name.partition("_")[0], layer).colour or _PLAIN
        fill = _SOLID if is_cut else _HOLLOW
        if layer.colour:
            fill = _DOTTED if name.endswith("well") else _HATCHES[k // 2 % 2]
        entries.append(
            f" <properties><frame-color>{own}</frame-color><fill-color>{own}</fill-color>"
            f"<dither-pattern>I{fill}</dither-pattern><name>{name} {layer.number}/{layer.datatype}"
            f"</name><source>{layer.number}/{layer.datatype}@1</source></properties>"
        )
    # Any other layer of the file is listed too.
    entries.append(" <properties><source>*/*@*</source></properties>")
    head = '<?xml version="1.0" encoding="utf-8"?>'
    return "\n".join([head, "<layer-properties>", *entries, "</layer-properties>", ""])
