"""The left half is drawn once and mirrored, so each of its wires carries two nets: one on the left,
and one on the right. Such a wire is a lane. One that carries the same net on both has that net's
name, and any other has both names with a space between them."""

from collections import defaultdict
from collections.abc import Iterable


def lane(left: str, right: str) -> str:
    return left if left == right else f"{left} {right}"


def sides(name: str) -> tuple[str, str]:
    left, _, right = name.partition(" ")
    return left, right or left


def opposite(name: str) -> str:
    return lane(*sides(name)[::-1])


def pieces(lanes: Iterable[str]) -> dict[str, list[str]]:
    """For each net, a lane for each piece of it that the halves hold. A crossover makes one piece
    of a lane and its opposite."""
    found: dict[str, list[str]] = defaultdict(list)
    for name in lanes:
        for net in set(sides(name)):
            if {name, opposite(name)}.isdisjoint(found[net]):
                found[net].append(name)
    return dict(found)
