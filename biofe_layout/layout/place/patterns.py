"""Which device owns each site of a matched array. Rows run from the bottom; None is a dummy."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import TypeVar

Grid = list[list[str | None]]
Site = tuple[int, int]
Unit = TypeVar("Unit")


def centroid_grid(counts: Mapping[str, int]) -> Grid:
    """A near-square array in which each unit has a twin opposite the centre.

    An odd count leaves one unit over; those go nearest the centre. The twins are dealt out in the
    order of a dither matrix, so that any run of them is spread evenly over the array.
    """
    odd = sorted((name for name in counts if counts[name] % 2), key=counts.__getitem__)
    rows, columns = _shape(sum(counts.values()), len(odd))
    grid: Grid = [[None] * columns for _ in range(rows)]

    def twin(site: Site) -> Site:
        return rows - 1 - site[0], columns - 1 - site[1]

    def radius(site: Site) -> float:
        return math.dist(site, twin(site))

    def put(site: Site, name: str) -> None:
        grid[site[0]][site[1]] = name

    sites = sorted(((r, c) for r in range(rows) for c in range(columns)), key=radius)
    if rows * columns % 2 and odd:
        put(sites[0], odd.pop(0))
    pairs = [site for site in sites if site > twin(site)]
    while odd:
        site = pairs.pop(0)
        for place in (site, twin(site))[: len(odd)]:
            put(place, odd.pop(0))
    owners = [n for n in sorted(counts, key=counts.__getitem__) for _ in range(counts[n] // 2)]
    inner = pairs[: len(owners)]
    inner.sort(key=lambda site: _dither(site[0] - rows // 2, site[1] - columns // 2))
    for site, name in zip(inner, owners, strict=True):
        put(site, name)
        put(twin(site), name)
    return grid


def _shape(units: int, odd: int) -> tuple[int, int]:
    def cost(shape: tuple[int, int]) -> float:
        rows, columns = shape
        # Only an array with a middle site can centre a lone odd count.
        off_centre = odd == 1 and rows * columns % 2 == 0
        return (rows + 2) * (columns + 2) + abs(rows - columns) + off_centre * (units + 9)

    root = math.isqrt(units)
    shapes = [
        (rows, -(-units // rows) + spare)
        for rows in range(max(1, root - 2), root + 2)
        for spare in (0, 1)
    ]
    return min(shapes, key=cost)


def _dither(row: int, column: int) -> int:
    """The rank of a site in a Bayer matrix."""
    rank = 0
    for bit in range(8):
        r, c = row >> bit & 1, column >> bit & 1
        rank = rank << 2 | (r ^ c) << 1 | r
    return rank


def mirrored_half(pairs: Sequence[tuple[str, str, int]], rows: int) -> Grid:
    """The left half of an array whose right half is its mirror image with each pair swapped.

    Each (a, b, count) fills `count` sites as a chessboard, a above b in one column, which puts the
    centroids of both on the axis. `rows` is even.
    """
    twins = [(a, b) for a, b, count in pairs for _ in range(count // 2)]
    singles: list[str | None] = [a for a, _, count in pairs if count % 2]
    singles += [None] * (len(singles) % 2)
    fills = [*twins, *zip(singles[::2], singles[1::2], strict=True)]
    columns = -(-len(fills) // (rows // 2))
    grid: Grid = [[None] * columns for _ in range(rows)]
    sites = [(r, c) for c in range(columns) for r in reversed(range(rows // 2))]
    for (r, c), fill in zip(sites, fills, strict=False):
        grid[r][c], grid[rows - 1 - r][c] = fill[:: 1 if (r + c) % 2 else -1]
    return grid


def centroid_row(counts: Mapping[str, int]) -> list[str]:
    """One row, mirrored about its middle; odd units innermost, and earlier names further in."""
    left: list[str] = []
    right: list[str] = []
    for name in (name for name, count in counts.items() if count % 2):
        (left if len(left) <= len(right) else right).append(name)
    twins = [name for name, count in counts.items() for _ in range(count // 2)]
    return [*reversed(twins), *reversed(left), *right, *twins]


def centroid_line(counts: Mapping[str, int]) -> tuple[list[tuple[str, int]], list[str]]:
    """The first half of a line that is mirrored about its middle, and the odd units in that middle.

    The half is in groups of two units, or of one, and each name's are spread evenly along it.
    """
    groups = []
    for name, count in counts.items():
        sizes = [2] * (count // 4) + [1] * (count // 2 % 2)
        groups += [((k + 0.5) / len(sizes), name, size) for k, size in enumerate(sizes)]
    groups.sort(key=lambda group: group[0])
    return [group[1:] for group in groups], [name for name, count in counts.items() if count % 2]


def folded(line: Sequence[Unit], rows: int) -> list[Sequence[Unit]]:
    """Rows whose lengths are the same from either end, which keeps a mirrored line's centroids."""
    rows += rows % 2 == 0 and len(line) % 2
    each, over = divmod(len(line), rows)
    lengths = [each + (min(k, rows - 1 - k) < over // 2) for k in range(rows)]
    lengths[rows // 2] += over % 2
    return [line[a:b] for a, b in pairwise(accumulate(lengths, initial=0)) if b > a]
