"""A layout's rectangles and their nets, packed for the datasheet's viewer."""

import base64
import zlib
from collections import defaultdict
from typing import Any

import numpy as np

from biofe_layout.process.technology import LAYERS
from biofe_layout.verify.checks import Verdict
from biofe_layout.verify.connectivity import STEPS

# The cuts of a large cell are most of its shapes, and past this many they are left out.
_MOST_CUTS = 150_000
_CUT_COLOUR = "#222222"
_DRAWN_AS = {
    **{name: step[0] for name, step in STEPS.items()},
    "nwell": "nwell",
    "dnwell": "dnwell",
}


def packed(verdict: Verdict) -> dict[str, Any]:
    """Each layer is five columns of int32 (left, bottom, width, height, net), each stored as its
    differences, deflated."""
    nets, names = verdict.connectivity, verdict.parasitics.names
    found = defaultdict(list)
    for conductor, layer in _DRAWN_AS.items():
        bars = nets.bars(conductor)
        found[layer].append(np.column_stack([nets.boxes[bars], nets.net[bars]]))
    bodies = nets.masks["polyres"].boxes
    found["polyres"].append(np.column_stack([bodies, np.full(len(bodies), -1)]))
    layers = []
    for name in (name for name in LAYERS if name in found):
        rows, colour = np.vstack(found[name]), LAYERS[name].colour
        if len(rows) and (colour or len(rows) < _MOST_CUTS):
            rows[:, 2:4] -= rows[:, :2]
            data = zlib.compress(np.diff(rows.T, prepend=0).astype("<i4").tobytes())
            entry = {"name": name, "colour": colour or _CUT_COLOUR, "cut": not colour}
            layers.append(entry | {"data": base64.b64encode(data).decode()})
    faults = [violation.box_um for violation in (*verdict.drc, *verdict.antenna)]
    return {"box": verdict.box_um, "layers": layers, "nets": names, "faults": faults}
