"""The placer's inner loop: threshold annealing of a sequence pair (Murata et al., 1996).

Two orders of the blocks say how each two lie: one that is earlier in both lies to the left of the
other, and one that is earlier only in the second lies below it. Each block then goes as far left
and down as that allows. The blocks of the mirrored half come first in both orders, and then those
of the band, which is packed by itself. All lengths are in tracks.

These are plain functions of flat arrays, with their own random numbers and nothing but arithmetic,
so Python and numba find the same placement on any computer. With `count` blocks:

- `counts` are the blocks on the axis, those in the half with them, and all.
- `state` has each block's place in the first order, then the second order, then each one's shape.
- `work` has each block's place in the second order, then the right edges, then the tops.
- `corners` has each block's x, and then each one's y.
- `blocks` has each one's first shape, each shape's size, each two blocks' gap and required
  relation, each block's gaps to the four edges, and whether it is in any required relation.
- `wires` has each region's first net, each net's first pin and anchors, its weight, each pin's
  block and number within it, each shape's first box, and the boxes round the pins.
"""

from typing import Any

from biofe_layout.compiled.arrays import Integers, Vector

LEFT_OF, BELOW = 1, 2
TO_AXIS, TO_BOTTOM, TO_TOP, SHUNNED, SHUNS = 1, 2, 4, 8, 16
"""A net's anchors. A region's first net may be shunned, and others then pay to be in its box."""
_SHUNNED_RIM = 5
_MISFIT_WEIGHT, _MISFIT_STEP, _OWN_AREA_WEIGHT = 4.0, 0.05, 0.125
_MULTIPLIER, _MODULUS = 48271, 2147483647
_FAR = 1 << 30
Counts = tuple[int, int, int]
Size = tuple[int, int]
Aims = tuple[float, float, float, float, float, float, float]


def anneal(
    counts: Counts,
    blocks: tuple[Integers, Integers, Integers, Integers, Integers, Integers],
    wires: tuple[Integers, Integers, Vector, Integers, Integers, Integers],
    aims: Aims,
    schedule: tuple[int, float, float, int],
    state: Integers,
    scratch: tuple[Integers, Integers, Integers],
    corners: Integers,
) -> tuple[float, int, int, int, int]:
    """Improves `state`, and returns its cost and the sizes of the half and the band.

    `aims` are the aspect, its weight, the greatest width and height, the likely area, and the
    width and height that are paid for anyway.
    `schedule` is the moves, the first threshold, its factor for each move, and the seed.
    """
    _, split, count = counts
    moves, threshold, cooling, seed = schedule
    kept, best, work = scratch
    _rank(state, work, 0, count, count)
    half = _pack(counts, blocks, state, work, corners, 0, split)
    band = _pack(counts, blocks, state, work, corners, split, count)
    in_half = _wire(count, wires, state, corners, 0, half[1])
    in_band = _wire(count, wires, state, corners, 1, band[1])
    least = cost = _outline(half, band, aims) + in_half + in_band
    for _ in range(moves):
        threshold *= cooling
        seed = seed * _MULTIPLIER % _MODULUS
        a = seed % count
        region, start, stop = (0, 0, split) if a < split else (1, split, count)
        seed = seed * _MULTIPLIER % _MODULUS
        b = start + seed % (stop - start)
        _move(count, blocks[0], state, work, start, stop, a, b, seed // 4096)
        seed = seed * _MULTIPLIER % _MODULUS
        limit, trial = cost + threshold * seed / _MODULUS, 1e300
        if _obeys(count, blocks, state, work, a) and _obeys(count, blocks, state, work, b):
            size = _pack(counts, blocks, state, work, corners, start, stop)
            if region:
                trial = _outline(half, size, aims) + in_half
            else:
                trial = _outline(size, band, aims) + in_band
            if trial <= limit:
                length = _wire(count, wires, state, corners, region, size[1])
                trial += length
                if trial <= limit and region:
                    band, in_band = size, length
                elif trial <= limit:
                    half, in_half = size, length
        if trial > limit:
            _copy(kept, state, start, stop, count)
            _rank(state, work, start, stop, count)
            continue
        cost = trial
        _copy(state, kept, start, stop, count)
        if cost < least:
            least = cost
            _copy(state, best, 0, count, count)
    _copy(best, state, 0, count, count)
    _rank(state, work, 0, count, count)
    half = _pack(counts, blocks, state, work, corners, 0, split)
    band = _pack(counts, blocks, state, work, corners, split, count)
    return least, half[0], half[1], band[0], band[1]


def _copy(source: Any, target: Any, start: int, stop: int, count: int) -> None:
    for part in range(0, 3 * count, count):
        for k in range(part + start, part + stop):
            target[k] = source[k]


def _rank(state: Any, work: Any, start: int, stop: int, count: int) -> None:
    for k in range(start, stop):
        work[state[count + k]] = k


def _move(
    count: int, first_shape: Any, state: Any, work: Any, start: int, stop: int, a: int, b: int,
    draw: int,
) -> None:  # fmt: skip
    """Block `a` takes another shape, changes places with `b`, or goes beside it in either order."""
    kind, shapes = draw % 8, first_shape[a + 1] - first_shape[a]
    if shapes > 1 and (kind in (0, 5, 7) or a == b):
        state[2 * count + a] = first_shape[a] + draw // 32 % shapes
    if kind < 2:
        state[a], state[b] = state[b], state[a]
        state[count + work[a]], state[count + work[b]] = b, a
    if kind in (2, 4, 5, 6):
        was, to = state[a], _beside(state[a], state[b], draw & 8)
        for i in range(start, stop):
            state[i] += int(to <= state[i] < was) - int(was < state[i] <= to)
        state[a] = to
    if kind in (3, 4, 5, 6):
        was, to = work[a], _beside(work[a], work[b], draw & 16)
        step = 1 if to > was else -1
        for k in range(was, to, step):
            state[count + k] = state[count + k + step]
        state[count + to] = a
    _rank(state, work, start, stop, count)


def _beside(was: int, other: int, is_after: int) -> int:
    """The place that lies just after or before another, once the own one is given up."""
    return other if was == other else other + int(is_after > 0) - int(was < other)


def _obeys(count: int, blocks: Any, state: Any, work: Any, j: int) -> bool:
    required = blocks[3]
    for i in range(count * blocks[5][j]):
        if required[j * count + i]:
            is_first = work[j] < work[i]
            way = LEFT_OF if (state[j] < state[i]) == is_first else BELOW
            if required[j * count + i] != (way if is_first else -way):
                return False
    return True


def _pack(
    counts: Counts, blocks: Any, state: Any, work: Any, corners: Any, start: int, stop: int
) -> Size:
    pinned, _, count = counts
    _, sizes, gaps, _, edges, _ = blocks
    width = height = 0
    for k in range(start, stop):
        j = state[count + k]
        x, y, own, row = edges[4 * j], edges[4 * j + 1], state[j], j * count
        if j < pinned:
            for m in range(start, k):
                i = state[count + m]
                if i < pinned or state[i] > own:
                    y = max(y, work[2 * count + i] + gaps[row + i])
        else:
            for m in range(start, k):
                i = state[count + m]
                is_left = state[i] < own
                x = max(x, (work[count + i] + gaps[row + i]) * is_left)
                y = max(y, (work[2 * count + i] + gaps[row + i]) * (not is_left))
            # What would lie left of a block on the axis lies right of it.
            for i in range(start, pinned):
                if state[i] > own and work[i] > k:
                    x = max(x, sizes[2 * state[2 * count + i]] + gaps[row + i])
        corners[j], corners[count + j] = x, y
        shape = 2 * state[2 * count + j]
        work[count + j], work[2 * count + j] = x + sizes[shape], y + sizes[shape + 1]
        width = max(width, work[count + j] + edges[4 * j + 2])
        height = max(height, work[2 * count + j] + edges[4 * j + 3])
    return width, height


def _wire(count: int, wires: Any, state: Any, corners: Any, region: int, height: int) -> float:
    """The sum of the half perimeters of the least boxes that touch each net's pins."""
    first_net, nets, weights, pins, first_box, boxes = wires
    total, price, x0, y0, x1, y1 = 0.0, 0.0, 0, 0, 0, 0
    for net in range(first_net[region], first_net[region + 1]):
        anchors = nets[2 * net + 1]
        low_x, high_x = 0 if anchors & TO_AXIS else _FAR, 0
        low_y, high_y = 0 if anchors & TO_BOTTOM else _FAR, height if anchors & TO_TOP else 0
        for pin in range(nets[2 * net], nets[2 * net + 2]):
            j = pins[2 * pin]
            at = 4 * (first_box[state[2 * count + j]] + pins[2 * pin + 1])
            high_x = max(high_x, corners[j] + boxes[at])
            high_y = max(high_y, corners[count + j] + boxes[at + 1])
            low_x = min(low_x, corners[j] + boxes[at + 2])
            low_y = min(low_y, corners[count + j] + boxes[at + 3])
        total += weights[net] * (max(0, high_x - low_x) + max(0, high_y - low_y))
        # Where its pins overlap, a net's ends have crossed.
        left, right = min(low_x, high_x), max(low_x, high_x)
        foot, top = min(low_y, high_y), max(low_y, high_y)
        if anchors & SHUNNED:
            price, x0, x1 = weights[net], left - _SHUNNED_RIM, right + _SHUNNED_RIM
            y0, y1 = foot - _SHUNNED_RIM, top + _SHUNNED_RIM
        elif anchors & SHUNS:
            across, up = min(right, x1) - max(left, x0), min(top, y1) - max(foot, y0)
            total += price * (across + up) * (across >= 0 and up >= 0)
    return total


def _outline(half: Size, band: Size, aims: Aims) -> float:
    width, height = max(2 * half[0], band[0], 1), max(half[1] + band[1], 1)
    ratio, misfit = width / height / aims[0], max(width / aims[2], height / aims[3])
    share = 1 + aims[1] * (ratio + 1 / ratio - 2)
    # Were this a share of the present area, one long row could never begin a second.
    excess = aims[4] * (_MISFIT_STEP + _MISFIT_WEIGHT * (misfit - 1)) if misfit > 1 else 0.0
    # A little of each region's own area guides the one that does not set the width.
    own = 2 * half[0] * half[1] + band[0] * band[1]
    return max(width, aims[5]) * max(height, aims[6]) * share + _OWN_AREA_WEIGHT * own + excess
