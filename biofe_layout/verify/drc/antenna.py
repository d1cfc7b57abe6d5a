"""While a layer is etched, the gates already joined to it take its charge."""

from collections.abc import Iterator

import klayout.db as kdb
import numpy as np

from biofe_layout.process.technology import CONDUCTORS, CUTS, NM_PER_UM, STACK
from biofe_layout.verify.connectivity import DIFFUSIONS, STEPS, Connectivity
from biofe_layout.verify.drc.stacked_vias import further_tiles, reached
from biofe_layout.verify.drc.violations import Violation
from biofe_layout.verify.masks import microns, place
from biofe_layout.verify.shapes import boxes as bx
from biofe_layout.verify.shapes.boxes import Floats

# Via3 and via4 are made in two steps here, so they are judged after the second.
EXPOSED = {
    layer: drawn
    for layer, (drawn, _) in STEPS.items()
    if drawn in (*CONDUCTORS, *CUTS) and not layer.startswith("mim")
}
_AS_MAGIC = ", as Magic counts it, with stacked vias and what lies beyond them"


def rule_name(drawn: str) -> str:
    return f"ar.{drawn.replace('via1', 'via')}.1"


def _allowed(drawn: str, limit: float, diode_um2: Floats) -> Floats:
    step, per_um2 = STACK["antenna_diode"].get(drawn, (0, np.inf))
    allowed = np.full(len(diode_um2), float(limit))
    allowed[diode_um2 > 0] += step + per_um2 * diode_um2[diode_um2 > 0]
    return allowed


def check_antenna(nets: Connectivity) -> Iterator[Violation]:
    """One violation for each piece of a net and layer, marked at its first gate."""
    gates = np.vstack([nets.masks[layer].boxes for layer in ("gate", "varactor")])
    on_poly = nets.bars_at(("poly_wire",), bx.centres(gates))
    gates, on_poly = gates[on_poly >= 0], on_poly[on_poly >= 0]
    if not len(gates):
        return
    count, area = len(nets.boxes), bx.areas(nets.boxes) / NM_PER_UM**2
    diffusion = slice(0, nets.bars(DIFFUSIONS[-1]).stop)
    for layer, roots in nets.stages():
        if layer not in EXPOSED or not nets.masks[layer]:
            continue
        drawn, bars = EXPOSED[layer], nets.bars(layer)
        if drawn in CUTS:
            limit, exposed = CUTS[drawn].antenna, bx.sums(roots[bars], area[bars], count)
        else:
            inner, _, shared = nets.seams(layer)
            edge = np.bincount(roots[bars], bx.sizes(nets.boxes[bars]).sum(axis=1), count)
            edge -= np.bincount(roots[inner], shared, count)
            limit = CONDUCTORS[drawn].antenna
            exposed = 2 * edge / NM_PER_UM * CONDUCTORS[drawn].thickness
        pieces, first = np.unique(roots[on_poly], return_index=True)
        gate = bx.sums(roots[on_poly], bx.areas(gates) / NM_PER_UM**2, count)
        diode = bx.sums(roots[diffusion], area[diffusion], count)
        ratio, allowed = exposed[pieces] / gate[pieces], _allowed(drawn, limit, diode[pieces])
        why = dict.fromkeys(np.flatnonzero(ratio > allowed).tolist(), "")

        # Joined to more, a piece can fail only if its whole net's share of the layer is too much.
        net = nets.wired[pieces]
        tiled, tiles = further_tiles(nets, layer)
        counted = exposed + bx.sums(roots[tiled], tiles * area[tiled], count)
        suspects = np.flatnonzero(bx.sums(nets.wired, counted, count)[net] > limit * gate[pieces])
        named = set(net[list(why)])
        beyond = dict(reached(nets, layer, roots, pieces[suspects]))
        for suspect, k in enumerate(suspects.tolist()):
            joined = beyond.get(suspect, pieces[[k]])
            seen = counted[joined].sum() / gate[joined].sum()
            most = _allowed(drawn, limit, diode[joined].sum(keepdims=True))[0]
            if seen > most and net[k] not in named:
                ratio[k], allowed[k], why[k] = seen, most, _AS_MAGIC
                named.add(net[k])

        for k, remark in why.items():
            own = nets.boxes[bars][roots[bars] == pieces[k]]
            largest = own[bx.sizes(own).sum(axis=1).argmax()].tolist()
            message = (
                f"the {drawn} through {place(largest)} is too large for this gate: "
                f"a ratio of {ratio[k]:.4g} against {allowed[k]:.4g}{remark}"
            )
            yield Violation(rule_name(drawn), message, microns(kdb.Box(*gates[first[k]].tolist())))
