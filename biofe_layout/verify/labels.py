"""The top cell's labels, and the nets that they name."""

from dataclasses import dataclass, replace

import numpy as np

from biofe_layout.verify.connectivity import DIFFUSIONS, Connectivity
from biofe_layout.verify.masks import place
from biofe_layout.verify.shapes import boxes as bx

# A layer that can be labelled: the conductors that its labels can lie on.
_LABELLED = {
    **{name: (f"{name}_wire",) for name in ("met5", "met4", "met3", "met2", "met1", "li", "poly")},
    "pad": ("met5_wire",),
    "diff": DIFFUSIONS,
    "nwell": ("nwell",),
    "pwell": ("pwell",),
}


@dataclass(frozen=True)
class Label:
    text: str
    layer: str
    x: int
    y: int
    bar: int
    """The conductor under it, or -1."""
    net: int
    is_pin: bool
    has_shape: bool
    """On the label's own layer, which Magic may take for a pin's."""

    @property
    def place(self) -> str:
        return place([self.x, self.y] * 2)


def read_labels(nets: Connectivity) -> list[Label]:
    """A pin is a label on the pin layer or on a pin shape; if there is none such, any label."""
    masks, found = nets.masks, []
    for layer, conductors in _LABELLED.items():
        texts = [
            (text.strip(), x, y, name.endswith("_pin"))
            for name in (
                f"{layer}_pin",
                f"{layer}_label",
                layer,
                *["tap_label"] * (layer == "diff"),
            )
            if name != "pwell"
            for text, x, y in sorted(masks.labels(name))
            if text.strip()
        ]
        if texts:
            points = np.array([text[1:3] for text in texts], np.int64)
            shapes = masks.own_boxes(f"{layer}_pin")
            marked = bx.holding(shapes, points) >= 0
            bars = nets.bars_at(conductors, points)
            on = np.where(bars < 0, -1, nets.net[bars])
            # Some standard cells have a label beside its pin shape, on the same wire.
            bare = np.delete(shapes, bx.touching(shapes, bx.at_points(points))[0], axis=0)
            under_bare = nets.bars_at(conductors, bx.centres(bare))
            marked |= np.isin(on, nets.net[under_bare[under_bare >= 0]])
            rows = zip(texts, bars.tolist(), on.tolist(), marked.tolist(), strict=True)
            shaped = (bx.holding(masks.own_boxes(f"{layer}_label"), points) >= 0).tolist()
            for k, ((text, x, y, on_pin_layer), bar, net, is_marked) in enumerate(rows):
                found.append(
                    Label(text, layer, x, y, bar, net, on_pin_layer or is_marked, shaped[k])
                )
    found = [label for label in found if label.is_pin or label.bar >= 0]
    if any(label.is_pin for label in found):
        return found
    return [replace(label, is_pin=True) for label in found]
