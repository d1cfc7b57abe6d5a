"""Every pin is named in a layout's picture, and no name covers another or the layout."""

from itertools import combinations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from biofe_layout.layout.geometry.shapes import Rect
from biofe_layout.report.pictures import picture, pin_labels

_SHARE = st.sampled_from([0.0, 0.5, 1.0]) | st.floats(0, 1)


def box(corner, size):
    return Rect(0, 0, *size).moved(*corner)


@settings(max_examples=60, deadline=None)
@given(
    st.tuples(st.integers(30, 900), st.integers(30, 900)),
    st.lists(st.tuples(st.text("Wil_[0", min_size=1, max_size=30), _SHARE, _SHARE), max_size=60),
)
def test_no_label_is_lost_cut_off_or_covered(size, pins):
    pins = [(name, x * size[0], y * size[1]) for name, x, y in pins]
    whole, corner, labels = pin_labels.arranged(size, pins)
    assert sorted(label.name for label in labels) == sorted(name for name, _, _ in pins)
    boxes = [box(corner, size), *(box(label.corner, label.size) for label in labels)]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(min(b.x0, b.y0, whole[0] - b.x1, whole[1] - b.y1) >= 0 for b in boxes)


def test_a_builds_picture_has_ink_for_each_pin(preset, tmp_path, monkeypatch):
    made, arranged, found = preset("chopper"), pin_labels.arranged, []
    monkeypatch.setattr(pin_labels, "arranged", lambda *a: found.append(arranged(*a)) or found[0])
    picture.write_png(made.gds, tmp_path / "chopper.png")
    grey, labels = Image.open(tmp_path / "chopper.png").convert("L"), found[0][2]
    assert sorted(label.name for label in labels) == sorted(made.report["pins"])
    assert all(np.min(grey.crop(box(label.corner, label.size))) < 80 for label in labels)
