"""Negotiated routing: nets may share nodes at first, and pay more for it each round."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from biofe_layout.circuit.netlist import Circuit
from biofe_layout.errors import RoutingError
from biofe_layout.layout.net_kinds import kinds_of
from biofe_layout.layout.route.antenna import is_past_help, overloaded_metal
from biofe_layout.layout.route.grid import Grid, Nodes
from biofe_layout.layout.route.guides import Guides
from biofe_layout.layout.route.maze import BLOCKED
from biofe_layout.layout.route.nets import Leg, Net, Terminal, parts_by_net
from biofe_layout.layout.route.search import Board, Traveller, Window
from biofe_layout.layout.route.widening import halo, heavy
from biofe_layout.process.technology import METALS

_ROUNDS, _DEAREST_SHARING = 40, 1e8
_STEERINGS_BEFORE_BRIDGES, _MOST_STEERINGS = 4, 9
_MARGIN = 10
# It gives up when so many rounds have not brought the shared nodes down to this share.
_PATIENCE, _PROGRESS = 6, 0.8
# Late rounds move few nets, and to begin again moves them all. So once the shared nodes are fewer
# than a share of the nets it tries twice as long, and that again for each so many nets.
_MANY_NETS, _FEW_CLASHES = 150, 0.2
# It gives up in this round if so many nodes are still shared, and this share of the first count.
_EARLY, _JAM, _JAM_SHARE = 7, 60, 0.2
_RESERVED_COST = 3
# Between the supply ring's two metals, a wire has the most capacitance to both rails.
_IN_THE_RING = 6
# Every wire leaves the track beside a clock for its shield. A clock on a bias would chop a current.
_SHIELD_TRACK_COST, _BESIDE_BIAS_COST = 1.0, 8.0
# Over more tracks than this, the supply keeps to the thick metals, which lose a third as much.
_LONG_RAIL, _RAIL_COSTS = 650, (5.0, 5.0, 1.0, 1.0)
_SAMPLES, _MANY_TERMINALS = 16, 200
# With more devices outside its logic, a try takes minutes. So a path may cost twice the best one.
_MANY_DEVICES, _HASTE_OF_MANY = 600, 2.0
# And a net is given its diode before the first try, unless it could bear this much wire.
_LIKELY_WIRE_UM = 30


class AntennaError(RoutingError):
    """Wires alone cannot keep these nets within the antenna rule."""

    def __init__(self, nets: list[str]) -> None:
        super().__init__(f"cannot route {nets[0]}: every path breaks the antenna rule")
        self.nets = nets

    def __reduce__(self) -> tuple[type, tuple[list[str]]]:
        return AntennaError, (self.nets,)


class CrowdedError(RoutingError):
    """The wires need more room at these spots."""

    def __init__(self, message: str, spots: list[tuple[int, int]]) -> None:
        super().__init__(message)
        self.spots = spots

    def __reduce__(self) -> tuple[type, tuple[str, list[tuple[int, int]]]]:
        return CrowdedError, (str(self), self.spots)


class Router:
    def __init__(
        self, grid: Grid, circuit: Circuit, nets: list[Net], between_macros: bool = False
    ) -> None:
        self._between_macros = between_macros
        self.grid, self.circuit, self.nets = grid, circuit, nets
        number = {(net.name, net.image): net.number for net in nets}
        self._twin = {net.number: number[net.image, net.name] for net in nets}
        self._heavy = heavy(circuit.currents)
        self.has_long_rails = max(grid.shape) > _LONG_RAIL
        if self.has_long_rails:
            for net in (net for net in nets if net.carries({circuit.supply})):
                net.layer_cost = list(_RAIL_COSTS)
        self._claimed = {net: np.empty(0, dtype=np.int64) for net in nets}
        self._steered, self._moved = Counter[str](), set[str]()
        self._kinds = kinds_of(circuit)
        numbers = {k: [n.number for n in nets if n.carries(own)] for k, own in self._kinds.items()}
        self._board = Board(grid, numbers)
        for box, on in grid.devices:
            kinds = [kind for kind in ("clock", "bias") if on & self._kinds[kind]]
            if len(kinds) == 1:
                self._board.shade(box, *kinds)
        if any(t.is_ring for net in nets for leg in net.legs for t in leg.terminals):
            self._board.history[:, [0, -1]] = self._board.history[:, :, [0, -1]] = _IN_THE_RING
        if has_many_devices(circuit):
            self._board.haste = _HASTE_OF_MANY
        self.users = self._board.users
        self._on_tree = np.zeros(self.users.size, dtype=bool)
        """The nodes of the tree that is growing."""

    def run(self, guides: Guides) -> None:
        """In the first round, each net follows its guide."""

        def urgency(net: Net) -> tuple[int, ...]:
            size = sum(len(leg.terminals) for leg in net.legs)
            kinds = (
                set(self._heavy),
                self.circuit.clocks,
                self._kinds["clock"],
                self.circuit.sensitive,
            )
            is_free = (net.name, net.image) not in guides
            return is_free, *(not net.carries(kind) for kind in kinds), size

        parts = parts_by_net(self.nets) if has_many_devices(self.circuit) else {}
        if bare := [name for name, own in parts.items() if is_past_help(own, _LIKELY_WIRE_UM)]:
            raise AntennaError(bare)
        waiting = order = sorted(self.nets, key=urgency)
        clashes: list[int] = []
        stamina = max(1, len(self.nets) // _MANY_NETS)
        for attempt in range(_ROUNDS * stamina):
            # In rows, long wires can cover every way onto a pin. Unless they too are sometimes
            # first to yield, its net only moves from one of them to the next.
            turn = waiting[:: -1 if attempt % 2 and self.circuit.gates else 1]
            moved = set(turn)
            fed = [n for n in order if n.feeders and not moved.isdisjoint([n, *dict(n.feeders)])]
            for net in (*(net for net in turn if not net.feeders), *fed):
                self._release(net)
                is_both = all(net.carries(self._kinds[kind]) for kind in ("noisy", "sensitive"))
                guide = None if attempt else guides.get((net.name, net.image))
                margin = _MARGIN + 2 * min(attempt, _ROUNDS) if guide is None else self.users.size
                with self._board.blind_to([net.number] * is_both), self._board.guided(guide):
                    self._route(net, margin)
                self._claim(net)
                if attempt == 0 and net.carries(set(self._heavy)):
                    self._reserve(net)
                self._moved |= {net.name, net.image}
            shared = self.users > 1
            waiting = [net for net in order if shared.flat[self._claimed[net]].any()]
            if not waiting:
                steered = self._steered_from_antenna()
                waiting = [net for net in order if net.carries(steered)]
            if not waiting:
                return
            clashes.append(int(np.count_nonzero(shared)))
            is_near = clashes[-1] < _FEW_CLASHES * len(self.nets)
            if _is_hopeless(clashes, _PATIENCE * (2 * stamina if is_near else 1)):
                break
            self._board.history[shared] += 0.5
            self._board.sharing_cost = min(self._board.sharing_cost * 1.6, _DEAREST_SHARING)
        if not shared.any():
            raise AntennaError(sorted(steered))
        node = int(np.flatnonzero(shared)[0])
        first, *others = (net.name for net in waiting if node in self._claimed[net])
        blocker = " and ".join(others) or "its mirror image"
        raise CrowdedError(
            f"cannot route {first}: {blocker} blocks it on {self.grid.describe(node)}",
            [self.grid.point(spot)[1:] for spot in np.flatnonzero(shared).tolist()],
        )

    def _steered_from_antenna(self) -> set[str]:
        """Each net that would charge its gates is ripped up. First the metal that is to blame is
        made dearer, and if that does not help the gates get bridges."""
        # The rails' taps and sources are diode enough for the few gates that are tied to them.
        rails, parts = (self.circuit.supply, self.circuit.ground), parts_by_net(self.nets)
        moved, self._moved = sorted(self._moved - set(rails)), set()
        levels = {name: overloaded_metal(self.grid, parts[name]) for name in moved}
        steered = {name: level for name, level in levels.items() if level is not None}
        self._steered.update(steered.keys())
        if hopeless := [name for name in steered if self._steered[name] > _MOST_STEERINGS]:
            raise AntennaError(hopeless)
        for net in (net for net in self.nets if net.carries(set(steered))):
            name = net.name if net.name in steered else net.image
            net.layer_cost[steered[name]] *= 1.7
            if self._steered[name] == _STEERINGS_BEFORE_BRIDGES and not self._between_macros:
                net.is_bridged, net.layer_cost = True, [*[1.0] * (len(METALS) - 1), 3.0]
            self._release(net)
            for leg in net.legs:
                leg.paths = []
        return set(steered)

    def wired(self, net: Net) -> Nodes:
        """The nodes that the net's wires take, and those of their mirror images."""
        parts = [np.empty(0, dtype=np.int64)]
        for leg in net.legs:
            parts += leg.paths
            parts += [self.grid.mirrored(path) for path in leg.paths if leg.mirrored]
        return np.unique(np.concatenate(parts))

    def _claim(self, net: Net) -> None:
        fed = [terminal.nodes for terminal in self._feeds(net)]
        wired = self.wired(net)
        self._claimed[net] = np.setdiff1d(wired, np.concatenate(fed)) if fed else wired
        self._count(net, 1)

    def _reserve(self, net: Net) -> None:
        """Later nets keep away from the room that it will be widened into."""
        tracks = max(self._heavy.get(name, 0) for name in (net.name, net.image))
        self._board.history += _RESERVED_COST * halo(self.grid, self._claimed[net], tracks)

    def _release(self, net: Net) -> None:
        self._count(net, -1)
        self._claimed[net] = self._claimed[net][:0]

    def _count(self, net: Net, change: int) -> None:
        kinds = [kind for kind, names in self._kinds.items() if net.carries(names)]
        self._board.count(self._claimed[net], kinds, change)

    def _feeds(self, net: Net) -> list[Terminal]:
        """Where other lanes have brought it up to the band."""
        feeds, band = [], net.legs[1].region
        for feeder, on_right in net.feeders:
            nodes = np.concatenate(feeder.legs[0].paths)
            nodes = nodes[band.holds(self.grid, nodes)]
            feeds.append(Terminal(self.grid.mirrored(nodes) if on_right else nodes))
        return feeds

    def _route(self, net: Net, margin: int) -> None:
        tree = np.empty(0, dtype=np.int64)
        for leg in net.legs:
            terminals = [*leg.terminals, *([] if leg.mirrored else self._feeds(net))]
            if self._route_kelvin(net, leg, margin):
                continue
            tree, earlier, leg.paths = tree[leg.region.holds(self.grid, tree)], leg.paths, []
            with self._bridged(net, leg, terminals) as terminals:
                tree = self._join(net, leg, tree, terminals, [] if leg.paths else earlier, margin)
            if leg.mirrored:
                tree = np.concatenate([tree, self.grid.mirrored(tree)])

    def _join(
        self,
        net: Net,
        leg: Leg,
        tree: Nodes,
        terminals: list[Terminal],
        earlier: list[Nodes],
        margin: int,
    ) -> Nodes:
        if terminals and not tree.size:
            inner = (terminal for terminal in terminals if terminal is not net.port)
            root = max(inner, key=lambda terminal: (terminal.is_metal, terminal.nodes.size))
            terminals.remove(root)
            tree = root.nodes
            if not root.is_metal:
                # A pin with no device is one stub, which grows from the line by the edge.
                assert net.port
                self._grow(net, leg, tree, net.port, leg.region, 0, {})
                tree, terminals = leg.paths[-1], [t for t in terminals if t is not net.port]
        # A path that no other net wants is kept, as long as the tree still reaches its start.
        kept = defaultdict(list)
        for path in (path for path in earlier if not self.users.flat[path].any()):
            kept[int(path[0])].append(path)
        marked = 0
        for terminal, window in self._nearest_first(terminals, tree, leg):
            self._on_tree[tree[marked:]], marked = True, tree.size
            tree = self._grow(net, leg, tree, terminal, window, margin, kept)
        self._on_tree[tree] = False
        return tree

    @contextmanager
    def _bridged(self, net: Net, leg: Leg, terminals: list[Terminal]) -> Iterator[list[Terminal]]:
        """The terminals, with the top of a short climb in place of each gate if the net is bridged.
        Meanwhile no other wire of the net may touch the climb or the gate."""
        walls, found, owner = [np.empty(0, dtype=np.int64)], [], self.grid.owner.flat
        owners = [owner[walls[0]]]

        def wall(nodes: Nodes) -> None:
            walls.append(nodes)
            owners.append(owner[nodes])
            owner[nodes] = BLOCKED

        for terminal in terminals:
            if net.is_bridged and terminal.gate_area:
                foot = self._climb(net, leg, terminal.nodes, METALS[-2])
                # Magic follows vias that are stacked, so the climb takes a step between its two.
                wall(np.concatenate([terminal.nodes, foot[:-1], foot[-1:] + self.users[0].size]))
                top = self._climb(net, leg, foot[-1:], METALS[-1])
                wall(top[:-1])
                leg.paths += [foot, top]
                terminal = Terminal(top[-1:])
            found.append(terminal)
        try:
            yield found
        finally:
            for nodes, before in zip(walls[::-1], owners[::-1], strict=True):
                owner[nodes] = before

    def _climb(self, net: Net, leg: Leg, start: Nodes, metal: str) -> Nodes:
        _, rows, columns = self.grid.split(start)
        window = Window(rows.min(), rows.max() + 1, columns.min(), columns.max() + 1)
        window = window.grown(_MARGIN, leg.region)
        above = self.grid.nodes(metal, self.grid.area(window.slices))
        path = self.search(net, leg, start, above, window)
        if path is None:
            raise AntennaError([net.name])
        return path[::-1]

    def _route_kelvin(self, net: Net, leg: Leg, margin: int) -> bool:
        """The feeders' wires and the others' meet only on the device. False if it has none here."""
        device, *feeders = self.circuit.kelvin.get(net.name, (None,))
        root = next((terminal for terminal in leg.terminals if terminal.tile == device), None)
        if root is None:
            return False
        feeding = [terminal for terminal in leg.terminals if terminal.tile in feeders]
        sensing = [t for t in leg.terminals if t is not root and t not in feeding]
        leg.paths = []
        for terminals, others in ((feeding, sensing), (sensing, feeding)):
            taken = [*leg.paths, *(t.nodes for t in others if t.is_metal)]
            walls = np.setdiff1d(np.concatenate([root.nodes, *taken]), root.nodes)
            owners, tree = self.grid.owner.flat[walls], root.nodes
            self.grid.owner.flat[walls] = BLOCKED
            for terminal, window in self._nearest_first(terminals, tree, leg):
                tree = self._grow(net, leg, tree, terminal, window, margin, {})
            self.grid.owner.flat[walls] = owners
        return True

    def _grow(
        self,
        net: Net,
        leg: Leg,
        tree: Nodes,
        terminal: Terminal,
        window: Window,
        margin: int,
        kept: Mapping[int, list[Nodes]],
    ) -> Nodes:
        starting = (path for node in kept.keys() & terminal.nodes.tolist() for path in kept[node])
        on_tree = ((path, self._on_tree[path]) for path in sorted(starting, key=tuple))
        path = next((path for path, on in on_tree if on[-1] and not on[:-1].any()), None)
        # An array in the way may call for a wider search.
        for near in (window.grown(margin, leg.region), leg.region):
            path = self.search(net, leg, tree, terminal.nodes, near) if path is None else path
        if path is None:
            where = self.grid.describe(int(terminal.nodes[0]))
            raise CrowdedError(
                f"cannot route {net.name}: keep-outs wall in its pin on {where}",
                [self.grid.point(int(nodes[0]))[1:] for nodes in (terminal.nodes, tree)],
            )
        leg.paths.append(path)
        if terminal is net.port:
            net.port_node = int(path[0])
        return np.concatenate([tree, path, *([terminal.nodes] if terminal.is_metal else [])])

    def _nearest_first(
        self, terminals: list[Terminal], tree: Nodes, leg: Leg
    ) -> Iterator[tuple[Terminal, Window]]:
        """Each terminal, with the box between it and the tree. Follows `leg.paths` as it grows."""
        if not terminals:
            return
        count = _SAMPLES if len(terminals) < _MANY_TERMINALS else _SAMPLES // 4
        samples = np.array([self._sample(terminal.nodes, count) for terminal in terminals])
        distance = np.full(samples.shape[:2], np.inf)
        anchor = np.zeros_like(samples)
        # Lines come last: by then the net has often met them already.
        delay = np.array([0.0 if terminal.is_metal else 1e6 for terminal in terminals])
        added = self._sample(tree, 16 * _SAMPLES)
        for _ in terminals:
            _bring_nearer(samples, added, distance, anchor)
            k, point = np.unravel_index(np.argmin(distance + delay[:, None]), distance.shape)
            delay[k] = np.inf
            (r0, c0), (r1, c1) = np.sort([samples[k, point], anchor[k, point]], axis=0).tolist()
            yield terminals[k], Window(r0, r1 + 1, c0, c1 + 1)
            added = self._sample(leg.paths[-1], count)
            if terminals[k].is_metal:
                added = np.concatenate([added, samples[k]])

    def _sample(self, nodes: Nodes, count: int = _SAMPLES) -> NDArray[np.int64]:
        return np.column_stack(self.grid.split(nodes[_evenly(nodes.size, count)])[1:])

    def search(
        self, net: Net, leg: Leg, tree: Nodes, targets: Nodes, window: Window, share: bool = True
    ) -> Nodes | None:
        """A path for `net` from `targets` to `tree`. Unless it may `share`, wires are walls."""
        # Between macros, what needs care lies inside them.
        kinds = {} if self._between_macros and share else self._kinds
        is_sensitive, is_noisy, is_clock, is_bias = (
            net.carries(kinds.get(k, set())) for k in ("sensitive", "noisy", "clock", "bias")
        )
        price = _BESIDE_BIAS_COST if is_clock or is_bias else _SHIELD_TRACK_COST
        is_free = not kinds or net.name == self.circuit.ground
        seam = net.legs[1].region.row0
        who = Traveller(
            net.number,
            self._twin[net.number] if leg.mirrored else None,
            seam if 0 < seam < self.grid.shape[1] - 1 else None,
            is_sensitive,
            is_noisy,
            ("bias" if is_clock else "clock", 0.0 if is_free else price),
            net.layer_cost,
            is_clock or is_bias,
        )
        return self._board.cheapest_path(who, window, tree, targets, share)


def has_many_devices(circuit: Circuit) -> bool:
    return len(circuit.devices) - sum(len(gate.devices) for gate in circuit.gates) > _MANY_DEVICES


def _bring_nearer(
    samples: NDArray[np.int64],
    added: NDArray[np.int64],
    distance: NDArray[np.float64],
    anchor: NDArray[np.int64],
) -> None:
    """Updates each sample's `distance` and `anchor` on the tree, for the points `added`."""
    points, distance, anchor = samples.reshape(-1, 2), distance.ravel(), anchor.reshape(-1, 2)
    # A rail has thousands of samples, and few are nearer even to the box round the new points.
    (r0, c0), (r1, c1), (rows, columns) = added.min(axis=0), added.max(axis=0), points.T
    to_box = abs(rows - rows.clip(r0, r1)) + abs(columns - columns.clip(c0, c1))
    near = np.flatnonzero(to_box < distance)
    apart = abs(rows[near, None] - added[:, 0]) + abs(columns[near, None] - added[:, 1])
    closer = apart.min(axis=1) < distance[near]
    distance[near[closer]] = apart[closer].min(axis=1)
    anchor[near[closer]] = added[apart[closer].argmin(axis=1)]


def _is_hopeless(clashes: list[int], patience: int) -> bool:
    """From the number of shared nodes after each round."""
    if len(clashes) == _EARLY:
        return clashes[-1] > max(_JAM, clashes[0] * _JAM_SHARE)
    earlier, recent = clashes[:-patience], clashes[-patience:]
    return bool(earlier) and min(recent) > _PROGRESS * min(earlier) > 0


@lru_cache(maxsize=4096)
def _evenly(size: int, count: int) -> Nodes:
    return np.linspace(0, size - 1, count).astype(int)
