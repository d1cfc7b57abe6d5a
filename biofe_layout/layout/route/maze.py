"""The router's inner loop: an A* search over the grid's nodes.

These are plain functions of flat arrays. Python runs them for a small layout and they are compiled
for a large one, and both find the same path.
"""

from biofe_layout.compiled.arrays import Integers, Longs, Shorts, Singles, Vector

FREE, BLOCKED = -1, -2
NO_WAY, NO_ROOM = -1, -2
# For each metal: a step along x, along y, and through a via. Odd metals run up, even ones across.
_ALONG_X, _ALONG_Y, _VIA = (3.0, 1.0, 3.0, 1.2), (1.1, 3.0, 1.0, 3.6), (4.0, 4.0, 4.0, 5.0)
# Sensitive and noisy nets pay for each step near the other kind, by the tracks between them. A few
# steps side by side can move a capacitive gain by half a decibel, so a long way round is cheaper.
KEEP_AWAY, _KEEP_AWAY_COSTS = 3, (60.0, 60.0, 24.0, 8.0, 0.0)
REACH, _MOST_SHUNNING = 6, 40.0
"""Of a `Nearness`, in tracks; and the most that it adds to a step."""
# Most of a wire's capacitance is to the next track and metal, so sensitive nets keep those empty.
_NEIGHBOUR_COST, _COVER_COST = 4.0, 2.0
# The band shares its lowest track with the mirrored halves. A wire along it would favour one half.
_SEAM_COST, _SEAM_REACH = 12.0, 3
# On that very track no fence parts it from them, so a step costs this many times as much.
_UNDER_FENCE = 20.0
_UNSEEN, _WALL = 1e300, -1.0


def _is_before(queue: Vector, at: int, promise: float, gone: float, node: float) -> bool:
    """Of two that promise the same, the one that has come further goes first."""
    if queue[at] != promise:
        return bool(queue[at] < promise)
    return bool(queue[at + 1] > gone if queue[at + 1] != gone else queue[at + 2] < node)


def _rise(queue: Vector, place: int, promise: float, gone: float, node: float) -> None:
    """Puts an entry into the heap's free `place`, or as far above it as it belongs."""
    while place > 0:
        at, above = 3 * place, (place - 1) // 2 * 3
        if _is_before(queue, above, promise, gone, node):
            break
        place = (place - 1) // 2
        queue[at], queue[at + 1], queue[at + 2] = queue[above], queue[above + 1], queue[above + 2]
    queue[3 * place], queue[3 * place + 1], queue[3 * place + 2] = promise, gone, node


def _drop_first(queue: Vector, left: int) -> None:
    place = 0
    while 2 * place + 1 < left:
        child = 2 * place + 1
        at, to = 3 * child, 3 * place
        if child + 1 < left and _is_before(queue, at + 3, queue[at], queue[at + 1], queue[at + 2]):
            at, child = at + 3, child + 1
        queue[to], queue[to + 1], queue[to + 2] = queue[at], queue[at + 1], queue[at + 2]
        place = child
    _rise(queue, place, queue[3 * left], queue[3 * left + 1], queue[3 * left + 2])


def _ahead(goals: Longs, row: int, column: int) -> float:
    least = _UNSEEN
    for k in range(0, len(goals), 4):
        across = max(goals[k + 2] - column, 0, column - goals[k + 3])
        least = min(least, across + max(goals[k] - row, 0, row - goals[k + 1]))
    return least


def search(
    shape: tuple[int, int, int],
    window: tuple[int, int, int, int],
    board: tuple[Integers, Shorts, Singles, Shorts, Shorts],
    shadows: tuple[Shorts, Shorts],
    nearness: Integers,
    net: tuple[int, int, int, int],
    cares: tuple[bool, bool, bool],
    prices: tuple[float, float, float, float, float, float, float, float],
    sources: Longs,
    targets: Longs,
    goals: Longs,
    scratch: tuple[Integers, Integers, Vector, Vector, Integers],
    queue: Vector,
) -> tuple[int, int]:
    """The length of the path, or else `NO_WAY` or `NO_ROOM`, and how many nodes were looked at.
    The `queue` is left with the path's nodes, from a target back to a source.

    `board` has each node's owner, users and history, the nets on it that this one shuns, and the
    sensitive ones. `shadows` has the noisy and the sensitive nets on any metal, and `nearness` is
    to the shunned ones. `net` is its number, its twin's if it is mirrored, the seam's row, and this
    search's number. `cares` says whether it minds each shadow, and may share a node. `prices` are
    those of the four metals, of sharing, of the distance still to go, of a step beside what it
    shuns, and of a unit of nearness. `goals` are boxes that hold the targets.
    """
    layers, rows, columns = shape
    row0, row1, column0, column1 = window
    owner, users, history, shunned, sensitive = board
    own, twin, seam, stamp = net
    is_sensitive, may_share = cares[0], cares[2]
    seen, wanted, price, distance, previous = scratch
    plane, looked, queued = rows * columns, 0, 0
    if 3 * len(sources) > len(queue):
        return NO_ROOM, looked
    for node in targets:
        wanted[node] = stamp
    for node in sources:
        if seen[node] != stamp:
            seen[node], price[node], distance[node], previous[node] = stamp, _WALL, 0.0, -1
            ahead = _ahead(goals, node % plane // columns, node % columns)
            _rise(queue, queued, prices[5] * ahead + 0.5, 0.0, float(node))
            queued += 1
    while queued:
        gone, node, queued = queue[1], int(queue[2]), queued - 1
        _drop_first(queue, queued)
        if gone > distance[node]:
            continue
        # It is not opened again, even if a hasty search later finds a cheaper way to it.
        price[node], looked = _WALL, looked + 1
        if wanted[node] == stamp:
            length = 0
            while node >= 0 and length < len(queue):
                queue[length], node, length = node, previous[node], length + 1
            return length if node < 0 else NO_ROOM, looked
        if 3 * (queued + 6) > len(queue):
            return NO_ROOM, looked
        layer, row, column = node // plane, node % plane // columns, node % columns
        for way in range(6):
            level, y, x, sign = layer, row, column, 1 - 2 * (way % 2)
            if way < 2:
                x, step = x + sign, _ALONG_X[layer]
                step *= _UNDER_FENCE if twin < 0 and y == seam else 1.0
            elif way < 4:
                y, step = y + sign, _ALONG_Y[layer]
            else:
                level, step = level + sign, _VIA[layer]
            if not (0 <= level < layers and row0 <= y < row1 and column0 <= x < column1):
                continue
            to = level * plane + y * columns + x
            if seen[to] != stamp:
                seen[to], price[to], distance[to] = stamp, _WALL, _UNSEEN
                crowd, wear, is_open = users[to], history[to], owner[to] == FREE or owner[to] == own
                if twin >= 0:
                    # What happens to the mirror image counts as well.
                    image = to + columns - 1 - 2 * x
                    crowd, wear = max(crowd, users[image]), max(wear, history[image])
                    is_open = is_open and (owner[image] == FREE or owner[image] == twin)
                if not is_open or (crowd and not may_share):
                    continue
                near = (y + REACH) * (columns + 2 * REACH) + x + REACH
                extra = min(prices[7] * nearness[near], _MOST_SHUNNING) if prices[7] else 0.0
                for kind in range(2):
                    if cares[kind]:
                        apart = KEEP_AWAY + 1
                        for j in range(max(0, y - KEEP_AWAY), min(rows, y + KEEP_AWAY + 1)):
                            for i in range(max(0, x - KEEP_AWAY), min(columns, x + KEEP_AWAY + 1)):
                                if shadows[kind][j * columns + i] > 0:
                                    apart = min(apart, max(abs(j - y), abs(i - x)))
                        extra += _KEEP_AWAY_COSTS[apart]
                is_beside = by_other = False
                for j in range(max(0, y - 1), min(rows, y + 2)):
                    for i in range(max(0, x - 1), min(columns, x + 2)):
                        near = level * plane + j * columns + i
                        is_beside = is_beside or shunned[near] > 0
                        others = users[near] if is_sensitive else sensitive[near]
                        by_other = by_other or (others > 0 and owner[near] != own)
                for near in (to - plane * (level > 0), to + plane * (level < layers - 1)):
                    if (users[near] if is_sensitive else sensitive[near]) and owner[near] != own:
                        extra += _COVER_COST
                    is_beside = is_beside or shunned[near] > 0
                extra += prices[6] * is_beside + _NEIGHBOUR_COST * by_other
                off = abs(y - seam)
                along_seam = _SEAM_COST / (1 + 3 * off) * (seam >= 0 and off < _SEAM_REACH)
                here = (1.0 + wear + extra) * (1.0 + prices[4] * crowd) + along_seam
                price[to] = here * prices[level]
            total = price[to] * step + gone
            if price[to] > 0 and total < distance[to]:
                distance[to], previous[to] = total, node
                promise = total + prices[5] * _ahead(goals, y, x) + 0.5
                _rise(queue, queued, promise, total, float(to))
                queued += 1
    return NO_WAY, looked
