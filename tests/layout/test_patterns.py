from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from biofe_layout.layout.place.patterns import centroid_grid, centroid_row, mirrored_half

counts = st.lists(st.integers(1, 70), min_size=1, max_size=8).map(
    lambda found: {f"c{k}": count for k, count in enumerate(found)}
)


def offsets(grid, name):
    return np.argwhere(np.array(grid) == name) - (np.array(np.shape(grid)) - 1) / 2


@given(counts)
def test_every_unit_is_placed_and_even_counts_are_centred(wanted):
    grid = centroid_grid(wanted)
    assert Counter(name for row in grid for name in row if name) == wanted
    for name in (name for name in wanted if wanted[name] % 2 == 0):
        assert not offsets(grid, name).sum(axis=0).any()


def test_two_equal_capacitors_make_a_chessboard():
    grid = np.array(centroid_grid({"a": 32, "b": 32}))
    assert grid.shape == (8, 8)
    assert (grid[1:] != grid[:-1]).all() and (grid[:, 1:] != grid[:, :-1]).all()


def test_a_single_unit_among_a_hundred_is_in_the_middle():
    assert not offsets(centroid_grid({"a": 100, "b": 1}), "b").any()


def test_binary_weights_are_spread_over_the_whole_array():
    grid = centroid_grid({"end": 1} | {f"b{k}": 2**k for k in range(8)})
    spreads = [(offsets(grid, f"b{k}") ** 2).sum(axis=1).mean() for k in range(4, 8)]
    assert spreads == pytest.approx([spreads[-1]] * 4, rel=0.2)


@given(st.lists(st.integers(1, 12), min_size=1, max_size=3), st.sampled_from([2, 4, 6]))
def test_mirrored_halves_put_even_pairs_on_one_centroid(sizes, rows):
    pairs = [(f"p{k}", f"n{k}", size) for k, size in enumerate(sizes)]
    twin = {None: None} | {a: b for a, b, _ in pairs} | {b: a for a, b, _ in pairs}
    grid = [row + [twin[name] for name in reversed(row)] for row in mirrored_half(pairs, rows)]
    for a, b, size in pairs:
        assert len(offsets(grid, a)) == len(offsets(grid, b)) == size
        if size % 2 == 0:
            assert not offsets(grid, a).sum(axis=0).any()


@given(counts)
def test_a_row_centres_even_counts(wanted):
    row = centroid_row(wanted)
    assert Counter(row) == wanted
    assert all(not offsets([row], n).sum() for n in wanted if wanted[n] % 2 == 0)
