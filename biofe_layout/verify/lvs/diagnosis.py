"""Says where two netlists differ, once it is known that they do.

Devices are paired by their surroundings, the surest first. What is then left over, or lies on
another net than its partner does, is the difference.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace

from biofe_layout.circuit.spice.elements import family_of
from biofe_layout.verify.lvs.merging import Merged, side_by_side, swappable

_DEPTH = 4
_MOST_COMPARED = 100
# Visits to a device, for each device and in all, after which the rest is left unpaired.
_EFFORT, _LEAST_EFFORT = 6, 60_000
Key = Callable[[Merged], Hashable]


class Alignment:
    """`nets` maps both ways, since the two sides' names cannot clash."""

    def __init__(
        self,
        drawn: list[Merged],
        wanted: list[Merged],
        pins: dict[str, str],
        size_class: dict[Merged, Hashable],
    ) -> None:
        self.nets = pins | {theirs: ours for ours, theirs in pins.items()}
        self.pairs: list[tuple[Merged, Merged]] = []
        self.left = [drawn.copy(), wanted.copy()]
        self._size_class = size_class
        # One name for both nets of a pair.
        self._tag = self.nets | {net: net for net in pins}
        self._net_colours: dict[str, int] = {}
        effort = max(_LEAST_EFFORT, _EFFORT * (len(drawn) + len(wanted)))
        unsure: list[tuple[Merged, Merged]] = []
        while all(self.left) and effort > 0 and (found := self._surest()):
            effort -= sum(map(len, self.left))
            self.pairs += found
            # A device between two unknown nets waits to be told which way round it lies.
            unsure = [pair for pair in (*found, *unsure) if not self._adopt(*pair)]
            taken = {device for pair in found for device in pair}
            self.left = [[d for d in side if d not in taken] for side in self.left]
        for _ in range(_DEPTH):
            unsure = [pair for pair in unsure if not self._adopt(*pair)]
        self._strays: list[tuple[Merged, Merged]] = []
        self._claim_strays()

    def _claim_strays(self) -> None:
        """A unit with one wrong terminal has left the device that it should be in parallel with."""
        uneven = [k for k, (a, b) in enumerate(self.pairs) if a.sizes != b.sizes][:_MOST_COMPARED]
        for side, devices in enumerate(self.left):
            for stray in devices[:_MOST_COMPARED]:
                for k in uneven:
                    pair = list(self.pairs[k])
                    ours, theirs = (stray, pair[1]) if side == 0 else (pair[0], stray)
                    terminals = self._terminals(ours, theirs)[0]
                    wrong = sum(self.nets.get(a) != b for a, b in terminals)
                    whole = side_by_side([pair[side], replace(stray, nets=pair[side].nets)])
                    if wrong == 1 and len(whole) == 1 and pair[side].total < pair[1 - side].total:
                        pair[side] = whole[0]
                        self.pairs[k] = pair[0], pair[1]
                        self._strays.append((ours, theirs))
                        devices.remove(stray)
                        break

    def _known(self, device: Merged) -> list[tuple[int, str]]:
        return [(device.role(k), self._tag.get(net, "")) for k, net in enumerate(device.nets)]

    def _colourings(self) -> list[dict[Merged, int]]:
        """Each sees one step further than the last, through the nets that are not yet paired."""
        devices, palette = [*self.left[0], *self.left[1]], dict[Hashable, int]()

        def colour(*key: Hashable) -> int:
            return palette.setdefault(key, len(palette))

        levels = [{d: colour(self._size_class[d], *sorted(self._known(d))) for d in devices}]
        for _ in range(_DEPTH):
            around: dict[str, list[tuple[int, int]]] = defaultdict(list)
            for device in devices:
                for k, net in enumerate(device.nets):
                    if net not in self.nets:
                        around[net].append((levels[-1][device], device.role(k)))
            nets = self._net_colours = {n: colour(*sorted(seen)) for n, seen in around.items()}
            levels.append(
                {
                    d: colour(
                        c, *sorted((d.role(k), nets.get(n, -1)) for k, n in enumerate(d.nets))
                    )
                    for d, c in levels[-1].items()
                }
            )
        return levels[::-1]

    def _surest(self) -> list[tuple[Merged, Merged]]:
        strict: list[Key] = [level.__getitem__ for level in self._colourings()]
        loose: list[Key] = [
            lambda d: (d.model, *sorted(self._known(d))),
            lambda d: (self._size_class[d], *sorted(net for _, net in self._known(d))),
            lambda d: (family_of(d.model), *sorted(self._known(d))),
        ]
        # A tie among devices with the same wide surroundings is a symmetry, and safe to break.
        steps = [*((key, True) for key in strict), (strict[0], False), *((k, True) for k in loose)]
        for key, only_unique in steps:
            if found := self._alike(key, only_unique):
                return found
        return self._most_similar()

    def _alike(self, key: Key, only_unique: bool) -> list[tuple[Merged, Merged]]:
        groups: dict[Hashable, tuple[list[Merged], list[Merged]]] = defaultdict(lambda: ([], []))
        for side, devices in enumerate(self.left):
            for device in devices:
                groups[key(device)][side].append(device)
        shared = [(a, b) for a, b in groups.values() if a and b]
        if only_unique:
            return [(a[0], b[0]) for a, b in shared if len(a) == len(b) == 1]
        return [(a[0], b[0]) for a, b in shared[:1]]

    def _most_similar(self) -> list[tuple[Merged, Merged]]:
        best, score = [], 0.0
        for ours in self.left[0][:_MOST_COMPARED]:
            known = Counter(pair for pair in self._known(ours) if pair[1])
            for theirs in (d for d in self.left[1][:_MOST_COMPARED] if d.model == ours.model):
                same_size = self._size_class[ours] == self._size_class[theirs]
                likeness = (known & Counter(self._known(theirs))).total() + 1.5 * same_size
                if likeness > score and len(ours.nets) == len(theirs.nets):
                    best, score = [(ours, theirs)], likeness
        return best

    def _terminals(self, ours: Merged, theirs: Merged) -> tuple[list[tuple[str, str]], bool]:
        """The nets side by side, turned the way that agrees best, and if that way is certain."""
        straight = list(zip(ours.nets, theirs.nets, strict=False))
        ends = swappable(ours.model)
        if not ends or len(straight) <= ends[1]:
            return straight, True
        crossed, (i, j) = straight.copy(), ends
        crossed[i], crossed[j] = (ours.nets[j], theirs.nets[i]), (ours.nets[i], theirs.nets[j])
        colours = self._net_colours
        a, b = (
            sum(
                3 * (self.nets.get(x) == y) + (colours.get(x, -1) == colours.get(y))
                for x, y in (way[i], way[j])
            )
            for way in (straight, crossed)
        )
        return (straight if a >= b else crossed), a != b or a > 1

    def _adopt(self, ours: Merged, theirs: Merged) -> bool:
        terminals, certain = self._terminals(ours, theirs)
        for k, (a, b) in enumerate(terminals):
            if certain or k not in (swappable(ours.model) or ()):
                self._pair_nets(a, b)
        return certain

    def _pair_nets(self, ours: str, theirs: str) -> None:
        if ours not in self.nets and theirs not in self.nets:
            self.nets[ours], self.nets[theirs] = theirs, ours
            self._tag[ours] = self._tag[theirs] = ours

    def wrong_connections(self, spelling: dict[str, str]) -> Iterator[str]:
        wrong: dict[tuple[str, str], list[str]] = defaultdict(list)
        for ours, theirs in (*self.pairs, *self._strays):
            family = family_of(ours.model)
            for k, (a, b) in enumerate(self._terminals(ours, theirs)[0]):
                self._pair_nets(a, b)
                if self.nets.get(a) != b:
                    terminal = family.terminals[k] if family else "terminal"
                    wrong[a, b].append(f"the {terminal} of {theirs.name} {ours.parts[0].name}")
        for (a, b), terminals in wrong.items():
            which = terminals[0] + f" and {len(terminals) - 1} more" * (len(terminals) > 1)
            if a not in self.nets:
                yield f"net {spelling[b]} is open: {which} is cut off from the rest"
            elif b not in self.nets:
                actual = spelling[self.nets[a]]
                yield f"nets {actual} and {spelling[b]} are one in the layout, as seen from {which}"
            else:
                yield f"{which} is on {spelling[self.nets[a]]}, but should be on {spelling[b]}"
