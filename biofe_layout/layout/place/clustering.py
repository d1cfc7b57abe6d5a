"""Parts a large circuit into groups, so that what is joined is packed together."""

import heapq
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import combinations, pairwise

# A net with more blocks than this runs everywhere, and says little about where each should be.
_WIDEST_NET = 24


def groups(nets: Sequence[Sequence[Hashable]], areas: Sequence[int], most: int) -> list[list[int]]:
    """Of at most so many blocks. Those are joined first that share the most nets for their area."""
    live, area = {k: [k] for k in range(len(nets))}, list(areas)
    on_net, ties = defaultdict(list), {k: defaultdict[int, float](float) for k in live}
    for k, own in enumerate(nets):
        for net in own:
            on_net[net].append(k)
    for members in on_net.values():
        for a, b in pairwise(members) if len(members) > _WIDEST_NET else combinations(members, 2):
            ties[a][b] = ties[b][a] = ties[a][b] + 1 / (len(members) - 1)

    def offer(a: int, b: int) -> tuple[float, int, int]:
        return (area[a] + area[b]) / ties[a][b], a, b

    queue = sorted(offer(a, b) for a in ties for b in ties[a] if a < b)
    while queue:
        _, a, b = heapq.heappop(queue)
        if a in live and b in live and len(live[a]) + len(live[b]) <= most:
            fresh = len(area)
            area.append(area[a] + area[b])
            live[fresh], ties[fresh] = live.pop(a) + live.pop(b), defaultdict(float)
            for other, tie in (*ties.pop(a).items(), *ties.pop(b).items()):
                if other in live:
                    ties[fresh][other] = ties[other][fresh] = ties[fresh][other] + tie
            for other in ties[fresh]:
                heapq.heappush(queue, offer(other, fresh))
    found: list[list[int]] = [[]]
    # Those that stayed small share a group with others of about their size.
    for key in sorted(live, key=area.__getitem__):
        if found[-1] and len(found[-1]) + len(live[key]) > most // 2:
            found.append([])
        found[-1] += live[key]
    return found
