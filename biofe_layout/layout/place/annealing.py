"""The placer's inner loop: threshold annealing of a sequence pair (Murata et al., 1996).

Two orders of the blocks say how each two lie: one that is earlier in both lies to the left of the
other, and one that is earlier only in the second lies below it. Each block then goes as far left
and down as that allows. The blocks of the mirrored half come first in both orders, and then those
of the band, which is packed by itself. All lengths are in tracks.

These are plain functions of flat arrays, with their own random numbers and nothing but arithmetic,
so Python and numba find the same placement on any computer. With `count` blocks:

- `counts` are the blocks on the axis, those in the half with them, and all.
- `state` has each block's place in the first order, then the second order, then each block's
  shape, and then its place in the second order.
- `least` has how far left each block may lie, and then how far down.
- `corners` has each block's x, and then each one's y.
- `blocks` has each one's first shape, each shape's size, each two blocks' gap and required
  relation, each block's gaps to the four edges, and whether it is in any required relation.
- `wires` has each region's first net, each net's first pin and anchors, its weight, each pin's
  block and number within it, each shape's first box, and the boxes round the pins.

The lengths that packing adds up are floats, and indices have no sign: only so does numba work on
many blocks at once. It does so in whole `RUN`s, for which the arrays have room to spare.
"""

from typing import Any

from biofe_layout.compiled.arrays import Indices, Integers, Singles, Vector

LEFT_OF, BELOW = 1, 2
TO_AXIS, TO_BOTTOM, TO_TOP, SHUNNED, SHUNS = 1, 2, 4, 8, 16
"""A net's anchors. A region's first net may be shunned, and others then pay to be in its box."""
RUN = 32
_SHUNNED_RIM = 5
# No move is likely to leave less of the wires than this, so most need not have them measured.
_WIRES_LEFT = 0.9
_MISFIT_WEIGHT, _MISFIT_STEP, _OWN_AREA_WEIGHT = 4.0, 0.05, 0.125
_MULTIPLIER, _MODULUS = 48271, 2147483647
_FAR = 1 << 30
Counts = tuple[int, int, int]
Size = tuple[int, int]
Aims = tuple[float, float, float, float, float, float, float]


def anneal(
    counts: Counts,
    blocks: tuple[Indices, Singles, Singles, Integers, Singles, Indices],
    wires: tuple[Indices, Indices, Vector, Indices, Indices, Integers],
    aims: Aims,
    schedule: tuple[int, float, float, int],
    state: Indices,
    scratch: tuple[Indices, Indices, Singles],
    corners: Integers,
) -> tuple[float, int, int, int, int]:
    """Improves `state`, and returns its cost and the sizes of the half and the band.

    `aims` are the aspect, its weight, the greatest width and height, the likely area, and the
    width and height that are paid for anyway.
    `schedule` is the moves, the first threshold, its factor for each move, and the seed.
    """
    _, split, count = counts
    moves, threshold, cooling, seed = schedule
    kept, best, least = scratch
    half = _pack(counts, blocks, state, least, corners, 0, split)
    band = _pack(counts, blocks, state, least, corners, split, count)
    in_half = _wire(count, wires, state, corners, 0, half[1])
    in_band = _wire(count, wires, state, corners, 1, band[1])
    lowest = cost = _outline(half, band, aims) + in_half + in_band
    for _ in range(moves):
        threshold *= cooling
        seed = seed * _MULTIPLIER % _MODULUS
        a = seed % count
        region, start, stop = (0, 0, split) if a < split else (1, split, count)
        seed = seed * _MULTIPLIER % _MODULUS
        b = start + seed % (stop - start)
        _move(count, blocks[0], state, start, stop, a, b, seed // 4096)
        seed = seed * _MULTIPLIER % _MODULUS
        limit, trial = cost + threshold * seed / _MODULUS, 1e300
        if _obeys(count, blocks, state, a) and _obeys(count, blocks, state, b):
            size = _pack(counts, blocks, state, least, corners, start, stop)
            if region:
                others, length = _outline(half, size, aims) + in_half, in_band
            else:
                others, length = _outline(size, band, aims) + in_band, in_half
            if others + _WIRES_LEFT * length <= limit:
                length = _wire(count, wires, state, corners, region, size[1])
                trial = others + length
                if trial <= limit and region:
                    band, in_band = size, length
                elif trial <= limit:
                    half, in_half = size, length
        if trial > limit:
            _copy(kept, state)
            continue
        cost = trial
        _copy(state, kept)
        if cost < lowest:
            lowest = cost
            _copy(state, best)
    _copy(best, state)
    half = _pack(counts, blocks, state, least, corners, 0, split)
    band = _pack(counts, blocks, state, least, corners, split, count)
    return lowest, half[0], half[1], band[0], band[1]


def _copy(source: Any, target: Any) -> None:
    for k in range(len(source)):
        target[k] = source[k]


def _move(
    count: int, first_shape: Any, state: Any, start: int, stop: int, a: int, b: int, draw: int
) -> None:
    """Block `a` takes another shape, changes places with `b`, or goes beside it in either order."""
    first, order, second = state[:count], state[count:], state[3 * count :]
    kind, shapes = draw % 8, int(first_shape[a + 1]) - int(first_shape[a])
    if shapes > 1 and (kind in (0, 5, 7) or a == b):
        state[2 * count + a] = first_shape[a] + draw // 32 % shapes
    if kind < 2:
        first[a], first[b] = first[b], first[a]
        second[a], second[b] = second[b], second[a]
        order[second[a]], order[second[b]] = a, b
    if kind in (2, 4, 5, 6):
        was, own = first[a], first[start:stop]
        to = _beside(was, first[b], draw & 8)
        for i in range(len(own)):
            own[i] += ((to <= own[i]) & (own[i] < was)) - ((was < own[i]) & (own[i] <= to))
        first[a] = to
    if kind in (3, 4, 5, 6):
        was, to = second[a], _beside(second[a], second[b], draw & 16)
        step = 1 if to > was else -1
        for k in range(was, to, step):
            order[k] = order[k + step]
            second[order[k]] = k
        order[to], second[a] = a, to


def _beside(was: int, other: int, is_after: int) -> int:
    """The place that lies just after or before another, once the own one is given up."""
    return other if was == other else other + int(is_after > 0) - int(was < other)


def _obeys(count: int, blocks: Any, state: Any, j: int) -> bool:
    required, second = blocks[3], state[3 * count :]
    for i in range(count * blocks[5][j]):
        if required[j * count + i]:
            is_first = second[j] < second[i]
            way = LEFT_OF if (state[j] < state[i]) == is_first else BELOW
            if required[j * count + i] != (way if is_first else -way):
                return False
    return True


def _pack(
    counts: Counts, blocks: Any, state: Any, least: Any, corners: Any, start: int, stop: int
) -> Size:
    """Each block, once it is placed, pushes all others right or up."""
    pinned, _, count = counts
    _, sizes, gaps, _, edges, _ = blocks
    order, shapes, second = state[count:], state[2 * count :], state[3 * count :]
    firsts, seconds, own_edges = state[start:], second[start:], edges[4 * start :]
    xs, ys, runs = least, least[len(least) // 2 :], (stop - start + RUN - 1) // RUN * RUN
    for i in range(stop - start):
        xs[i], ys[i] = own_edges[4 * i], own_edges[4 * i + 1]
    # What would lie left of a block on the axis lies right of it.
    for j in range(start, min(pinned, stop)):
        side, own, turn, apart = sizes[2 * shapes[j]], state[j], second[j], gaps[j * count :]
        for i in range(runs):
            x, was = side + apart[i], xs[i]
            xs[i] = x if (firsts[i] < own) & (seconds[i] < turn) & (x > was) else was
    width = height = 0.0
    for j in order[start:stop]:
        x, y, own = xs[j - start] if j >= pinned else edges[4 * j], ys[j - start], state[j]
        corners[j], corners[count + j], apart = int(x), int(y), gaps[j * count + start :]
        right, top = x + sizes[2 * shapes[j]], y + sizes[2 * shapes[j] + 1]
        width, height = max(width, right + edges[4 * j + 2]), max(height, top + edges[4 * j + 3])
        for i in range(runs):
            is_right, x, y = firsts[i] > own, right + apart[i], top + apart[i]
            was, other = xs[i], ys[i]
            xs[i] = x if is_right & (x > was) else was
            ys[i] = y if (not is_right) & (y > other) else other
        for i in range(pinned * (j < pinned)):
            ys[i] = max(ys[i], top + apart[i])
    return int(width), int(height)


def _wire(count: int, wires: Any, state: Any, corners: Any, region: int, height: int) -> float:
    """The sum of the half perimeters of the least boxes that touch each net's pins."""
    first_net, nets, weights, pins, first_box, boxes = wires
    shapes, ys = state[2 * count :], corners[count:]
    total, price, x0, y0, x1, y1 = 0.0, 0.0, 0, 0, 0, 0
    for net in range(first_net[region], first_net[region + 1]):
        anchors = nets[2 * net + 1]
        low_x, high_x = 0 if anchors & TO_AXIS else _FAR, 0
        low_y, high_y = 0 if anchors & TO_BOTTOM else _FAR, height if anchors & TO_TOP else 0
        for pin in range(nets[2 * net], nets[2 * net + 2]):
            j = pins[2 * pin]
            at, x, y = 4 * first_box[shapes[j]] + 4 * pins[2 * pin + 1], corners[j], ys[j]
            high_x, high_y = max(high_x, x + boxes[at]), max(high_y, y + boxes[at + 1])
            low_x, low_y = min(low_x, x + boxes[at + 2]), min(low_y, y + boxes[at + 3])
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
