"""Puts unmatched transistors of one size into one ring: small ones in a line, where they share
diffusion, and long ones in series under one gate."""

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, count

from biofe_layout.circuit.devices import Device, Fet
from biofe_layout.circuit.inference.graph import other_end
from biofe_layout.layout.devices import fet
from biofe_layout.layout.devices.tile import PITCH, Body

Chain = tuple[Device[Fet], ...]
# In a larger transistor the ring is a small part, and a choice of outlines is worth more.
_LONGEST_ROW, _WIDEST_FINGER = 3000, 10_000
# A longer chain is mostly straps, and a net on more devices says little of which belong together.
_MOST_DEVICES, _BUSIEST_NET = 6, 12


def is_small(size: Fet) -> bool:
    return size.w <= _WIDEST_FINGER and size.m * (size.l + fet.DIFFUSION) <= _LONGEST_ROW


def strip_of(chain: Sequence[Device[Fet]], body: Body, joints: Collection[str]) -> fet.Strip:
    """`joints` are the nets that lie only between two fingers in the whole circuit."""

    def begun_on(reached: str) -> fet.Strip:
        line: list[fet.Finger] = []
        for k, device in enumerate(chain):
            drain, gate, source, _ = device.nets
            following = chain[k + 1].nets[::2] if k + 1 < len(chain) else ()
            finger = fet.Finger(source, gate, drain)
            last = drain if device.size.m % 2 else source
            if reached == drain or (reached != source and last not in following):
                finger = finger.turned()
            line += [finger.turned() if j % 2 else finger for j in range(device.size.m)]
            reached = line[-1].right
        shared = {a.right for a, b in zip(line, line[1:], strict=False) if a.right == b.left}
        return fet.Strip(chain[0].size.unit, line, body, joints=shared & {*joints})

    return min(map(begun_on, chain[0].nets[::2]), key=_cost)


def _cost(strip: fet.Strip) -> int:
    """With half a track round it, which is the mean gap to a neighbour."""
    return (strip.width + PITCH // 2) * (strip.tracks()[3] + PITCH // 2)


def saving(chain: Chain, body: Body, joints: Collection[str]) -> int:
    apart = sum(_cost(strip_of([device], body, joints)) for device in chain)
    return apart - _cost(strip_of(chain, body, joints))


def chains(devices: Sequence[Device[Fet]], body: Body, joints: Collection[str]) -> list[Chain]:
    """Of devices with one unit. Those that share a net are joined, the greatest saving first."""
    live: dict[int, Chain] = {k: (device,) for k, device in enumerate(devices)}
    costs = {k: _cost(strip_of(chain, body, joints)) for k, chain in live.items()}
    on_net, near, numbers = defaultdict(list), defaultdict(set), count(len(devices))
    for k, device in enumerate(devices):
        for net in dict.fromkeys(device.nets[:3]):
            on_net[net].append(k)
    for members in (own for own in on_net.values() if len(own) <= _BUSIEST_NET):
        for a, b in combinations(members, 2):
            near[a].add(b)
            near[b].add(a)

    def orders(a: int, b: int) -> Iterator[Chain]:
        yield from (
            one + other for one in (live[a], live[a][::-1]) for other in (live[b], live[b][::-1])
        )

    def offer(a: int, b: int) -> tuple[int, int, int, int, Chain]:
        priced = ((_cost(strip_of(chain, body, joints)), chain) for chain in orders(a, b))
        cost, chain = min(priced, key=lambda option: option[0])
        return cost - costs[a] - costs[b], a, b, cost, chain

    queue = sorted(offer(a, b) for a in near for b in near[a] if a < b)
    while queue and queue[0][0] < 0:
        _, a, b, cost, chain = heapq.heappop(queue)
        if a in live and b in live and len(chain) <= _MOST_DEVICES:
            fresh = next(numbers)
            del live[a], live[b]
            live[fresh], costs[fresh], near[fresh] = chain, cost, (near[a] | near[b]) & live.keys()
            for other in near[fresh]:
                near[other].add(fresh)
                heapq.heappush(queue, offer(other, fresh))
    return list(live.values())


def in_series(devices: Sequence[Device[Fet]], joints: Collection[str]) -> Iterator[Chain]:
    """Of single fingers with one size and gate: each run of them, in parts that taps can reach."""
    on_joint = defaultdict(list)
    for device in devices:
        for net in (net for net in device.nets[::2] if net in joints):
            on_joint[net].append(device)
    links, taken = {net: two for net, two in on_joint.items() if len(two) == 2}, set[str]()
    pitch = fet.stack_height(devices[0].size.times(2)) - devices[0].size.w
    most = max(1, (fet.TAP_SPAN - fet.STRAP_ROOM) // pitch)
    for first in devices:
        ahead = [net for net in first.nets[::2] if net in links]
        if first.name in taken or len(ahead) != 1:
            continue
        run, net = [first], ahead[0]
        while net in links:
            run.append(next(device for device in links[net] if device is not run[-1]))
            net = other_end(run[-1], net)
        taken.add(run[-1].name)
        if {*run[0].nets[::2]} == {*run[1].nets[::2]}:
            # These two are in parallel.
            continue
        size = math.ceil(len(run) / math.ceil(len(run) / most))
        yield from (tuple(run[k : k + size]) for k in range(0, len(run), size))


def stack_of(run: Sequence[Device[Fet]], body: Body) -> fet.Strip:
    """An end that is on the gate's net shares its strap."""
    ends = [
        next(net for net in outer.nets[::2] if net not in inner.nets[::2])
        for outer, inner in ((run[0], run[1]), (run[-1], run[-2]))
    ]
    gate = run[0].nets[1]
    low, high = sorted(ends, key=lambda net: (net != gate, net != body.net))
    size = run[0].size.with_count(len(run))
    return fet.Strip(size, [fet.Finger(low, gate, high)], body, is_series=True)
