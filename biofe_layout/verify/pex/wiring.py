"""A layout's wires and vias as one network of resistors."""

from typing import Any

import numpy as np
from scipy.sparse import coo_array, csgraph, csr_array, diags_array
from scipy.sparse.linalg import SuperLU, splu

from biofe_layout.process.technology import CONDUCTORS, CUTS, NM_PER_UM, STACK
from biofe_layout.verify.connectivity import DIFFUSIONS, STEPS, WELLS, Connectivity
from biofe_layout.verify.pex.mesh import Mesh
from biofe_layout.verify.shapes import boxes as bx
from biofe_layout.verify.shapes.boxes import Flags, Floats, Ints
from biofe_layout.verify.shapes.slants import Slants

_NODES_AT_ONCE = 200_000
_SHEETS = {layer: CONDUCTORS[drawn] for layer, (drawn, _) in STEPS.items() if drawn in CONDUCTORS}
_CUT_LAYERS = {layer: CUTS[drawn] for layer, (drawn, _) in STEPS.items() if drawn in CUTS}
_CUT_AMPS = {
    "mcon": STACK["mcon_current"],
    **dict(zip(("via1", "via2", "metal_via3"), STACK["via_currents"], strict=True)),
}
_LANDING_OHMS = {
    "p_source_drain": STACK["landings"]["p_type"],
    "ptap_wire": STACK["landings"]["p_type"],
    "poly_wire": STACK["landings"]["poly"],
    **{plate: STACK["landings"][plate] for plate in ("capm", "cap2m")},
}


class Wiring:
    """Wires are sheets. A diffusion, a MIM plate, a resistor's head or a well is one node."""

    def __init__(self, nets: Connectivity, contacts: Ints) -> None:
        """`contacts` are rows of a bar, x and y. `self.ports` is the node of each."""
        self._nets, self._count = nets, len(nets.boxes)
        self._same: list[tuple[Ints, Ints]] = []
        self._branches: list[tuple[Ints, Ints, Floats]] = []
        self._bar_of, self._weight = [np.arange(self._count)], [np.zeros(self._count)]
        self._limited: dict[str, tuple[Ints, Ints, Floats]] = {}
        """By layer, the ends of each branch, and its volts at the most that it may carry."""
        self._metal: list[tuple[Ints, Ints]] = []
        self._heads = self._resistor_heads()

        cut, landed, ohms = self._landings()
        tie_points = bx.centres(nets.boxes[nets.ties.ravel()])
        bars = np.concatenate([landed, contacts[:, 0], nets.ties.ravel()])
        areas = bx.common(nets.boxes[cut], nets.boxes[landed])
        taps = np.vstack([areas, bx.at_points(contacts[:, 1:]), bx.at_points(tie_points)])
        at_cuts, ports, ties = np.split(
            self._mesh(bars, taps), np.cumsum([len(cut), len(contacts)])
        )
        self._same.append((ties[::2], ties[1::2]))
        self._join_cuts(cut, at_cuts, ohms)
        self._join_wells()

        same = (np.concatenate(side) for side in zip(*self._same, strict=True))
        roots = bx.joined(np.arange(self._count), *same)
        a, b, ohms = (np.concatenate(column) for column in zip(*self._branches, strict=True))
        weights, bar_of = np.concatenate(self._weight), np.concatenate(self._bar_of)
        # In a large layout these are hundreds of megabytes.
        self._same, self._branches, self._weight, self._bar_of = [], [], [], []
        used = np.flatnonzero(
            np.bincount(roots[np.concatenate([a, b, ports, np.flatnonzero(weights)])])
        )
        node: Any = np.searchsorted(used, roots).astype(np.int32)
        self.ports: Ints = node[ports].astype(np.int64)
        self.net: Ints = nets.net[bar_of[used]]
        """Of each node."""
        self.extent: Floats = bx.sums(node[weights > 0], weights[weights > 0], len(used))
        """The length of wire at each node, by which capacitance is shared out."""
        self.conductance = symmetric(node[a], node[b], 1 / ohms, len(used))
        self._limited = {k: (node[i], node[j], most) for k, (i, j, most) in self._limited.items()}
        self._metal = [(node[cells], boxes.astype(np.int32)) for cells, boxes in self._metal]

    def metal_in(self, box: Ints) -> Ints:
        """The nodes of every net's metal that lie wholly in it."""
        inside = (
            nodes[(bx.common(own, box[None]) == own).all(axis=1)] for nodes, own in self._metal
        )
        return np.concatenate([np.zeros(0, np.int64), *inside])

    def busiest(self, volts: Floats) -> tuple[float, str]:
        """With these volts at the nodes: the greatest share of its limit that a branch carries."""
        return max(
            (float(np.max(abs(volts[a] - volts[b]) / most, initial=0)), layer)
            for layer, (a, b, most) in self._limited.items()
        )

    def _resistor_heads(self) -> Flags:
        """The bars that a precision resistor's model holds."""
        nets, heads = self._nets, np.zeros(self._count, bool)
        poly = nets.masks["poly_wire"].boxes
        inside = bx.covered_area(poly, nets.masks["precision_head"].boxes) == bx.areas(poly)
        heads[nets.bars("poly_wire")] = inside
        return heads

    def _landings(self) -> tuple[Ints, Ints, Floats]:
        """Each cut's bar, a bar that it touches, and its ohms if that one is below it, or -1."""
        nets, found = self._nets, []
        for layer, (_, below) in STEPS.items():
            for other in below:
                upper, lower = nets.landings(layer, other)
                if layer in _CUT_LAYERS:
                    ohms = _LANDING_OHMS.get(other, _CUT_LAYERS[layer].ohm)
                    found.append((upper, lower, np.where(self._heads[lower], 0.0, ohms), other))
                else:
                    found.append((lower, upper, np.full(len(upper), -1.0), layer))
        kept = []
        for cut, bar, ohms, layer in found:
            # A cut that lies across a seam lands once, on the bar that has most of it.
            piece = bx.joined(np.arange(self._count), *nets.seams(layer)[:2])[bar]
            order = np.lexsort((-bx.areas(bx.common(nets.boxes[cut], nets.boxes[bar])), piece, cut))
            first = np.unique(cut[order] * self._count + piece[order], return_index=True)[1]
            kept.append((cut[order[first]], bar[order[first]], ohms[order[first]]))
        cuts, bars, values = map(np.concatenate, zip(*kept, strict=True))
        return cuts, bars, values

    def _mesh(self, bars: Ints, taps: Ints) -> Ints:
        """Cuts the sheets into cells, and gives the node of each tap."""
        nets, nodes = self._nets, bars.copy()
        for layer in nets.layers:
            own = nets.bars(layer)
            if layer not in _SHEETS:
                self._same.append(
                    nets.links(layer) if layer in DIFFUSIONS else nets.seams(layer)[:2]
                )
            elif own.stop > own.start:
                here = (bars >= own.start) & (bars < own.stop)
                slants, first = Slants(nets.masks[layer]), self._count
                mesh = Mesh(nets.boxes[own], taps[here], bars[here] - own.start, slants)
                nodes[here] = first + mesh.cell_at(bars[here] - own.start, bx.centres(taps[here]))
                i, j, squares, fronts = mesh.squares()
                in_head = self._heads[mesh.bar + own.start]
                held = in_head[i] & in_head[j]
                self._same.append((first + i[held], first + j[held]))
                ohms = squares[~held] * _SHEETS[layer].sheet
                self._branches.append((first + i[~held], first + j[~held], ohms))
                if per_um := STACK["wire_current"].get(STEPS[layer][0]):
                    most = ohms * per_um * fronts[~held] / NM_PER_UM
                    self._metal.append((first + np.arange(len(mesh.bar)), mesh.cells))
                    self._limited[STEPS[layer][0]] = first + i[~held], first + j[~held], most
                self._bar_of.append(mesh.bar + own.start)
                share = bx.areas(mesh.cells) / bx.sizes(nets.boxes[own]).min(axis=1)[mesh.bar]
                self._weight.append(share)
                self._count += len(mesh.bar)
        return nodes

    def _join_cuts(self, cut: Ints, nodes: Ints, ohms: Floats) -> None:
        """A cut is one with the metal over it, and a resistor away from what is under it."""
        lumped = ohms <= 0
        self._same.append((cut[lumped], nodes[lumped]))
        self._branches.append((cut[~lumped], nodes[~lumped], ohms[~lumped]))
        for layer, amps in _CUT_AMPS.items():
            bars = self._nets.bars(layer)
            own = ~lumped & (cut >= bars.start) & (cut < bars.stop)
            self._limited[STEPS[layer][0]] = cut[own], nodes[own], ohms[own] * amps

    def _join_wells(self) -> None:
        """A well hangs on one tap: joined to all of them, it would short the supply's metal."""
        nets, count = self._nets, len(self._nets.boxes)
        i, j = (np.concatenate(side) for side in zip(*map(nets.links, WELLS), strict=True))
        among_wells = j >= nets.bars(WELLS[0]).start
        self._same.append((i[among_wells], j[among_wells]))
        well = bx.joined(np.arange(count), i[among_wells], j[among_wells])[i[~among_wells]]
        tap = j[~among_wells]
        # Of each piece of metal on each well, the largest tap; the most metal comes first.
        piece = nets.wired[tap]
        order = np.lexsort(
            (-bx.areas(nets.boxes[tap]), piece, -np.bincount(nets.wired)[piece], well)
        )
        well, tap = well[order], tap[order]
        chosen = np.sort(np.unique(well * count + piece[order], return_index=True)[1])
        well, tap = well[chosen], tap[chosen]
        main = np.diff(well, prepend=-1) != 0
        self._same.append((well[main], tap[main]))
        ohms = np.where(well[~main] < nets.bars("nwell").start, *STACK["well_sheet"].values())
        self._branches.append((well[~main], tap[~main], ohms))

    def longest_ways(self, ends: Ints) -> dict[int, float]:
        """Each net's ohms between the two of its ends that are furthest apart.

        On a net with fewer than two ends, every part of its wires counts as one.
        """
        count, ends = len(self.net), np.unique(ends)
        is_end = np.bincount(self.net[ends], minlength=self._nets.count)[self.net] < 2
        is_end &= self.extent > 0
        is_end[ends] = True
        siemens = self.conductance
        lengths = csr_array((1 / siemens.data, siemens.indices, siemens.indptr), siemens.shape)
        candidates = np.flatnonzero(is_end)
        found = [candidates[np.unique(self.net[candidates], return_index=True)[1]]]
        if not len(found[0]):
            return {}
        for _ in range(2):
            distance = csgraph.dijkstra(lengths, indices=found[-1], min_only=True)[candidates]
            distance[np.isinf(distance)] = -1
            order = candidates[np.lexsort((-distance, self.net[candidates]))]
            found.append(order[np.unique(self.net[order], return_index=True)[1]])
        # One solve serves all nets: an ampere into one end of each, with the other end grounded.
        piece = csgraph.connected_components(self.conductance, directed=False)[1]
        free = np.isin(piece, piece[found[1]])
        free[found[1]] = False
        amperes, volts = np.zeros(count), np.zeros(count)
        amperes[found[2]] = 1
        sizes = np.bincount(piece[free], minlength=piece.max() + 1)
        batch = (np.cumsum(sizes) // _NODES_AT_ONCE)[piece]
        for own in (np.flatnonzero(free & (batch == k)) for k in np.unique(batch[free])):
            rows = self.conductance[own]
            volts[own] = factored(diags_array(rows.sum(axis=1)) - rows[:, own]).solve(amperes[own])
        return dict(zip(self.net[found[2]].tolist(), volts[found[2]].tolist(), strict=True))


def symmetric(a: Ints, b: Ints, siemens: Floats, count: int) -> csr_array:
    apart = a != b
    ends = a[apart].astype(np.int32), b[apart].astype(np.int32)
    half = csr_array(coo_array((siemens[apart], ends), (count, count)))
    return csr_array(half + half.T)


def laplacian(conductance: csr_array) -> csr_array:
    return csr_array(diags_array(conductance.sum(axis=1)) - conductance)


def factored(matrix: csr_array, ordering: str = "MMD_AT_PLUS_A") -> SuperLU:
    """SuperLU would pad small supernodes with zeros, which on an array's mesh takes gigabytes."""
    options = {"SymmetricMode": True}
    return splu(matrix.tocsc(), ordering, 0, relax=1, panel_size=1, options=options)
