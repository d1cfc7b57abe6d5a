"""Capacitance through floating fill. The pieces hold no charge, so they need no nodes."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

import numpy as np

from biofe_layout.parallel import aside
from biofe_layout.process.technology import CONDUCTORS
from biofe_layout.verify.connectivity import WELLS, Connectivity
from biofe_layout.verify.pex.capacitance import couplings
from biofe_layout.verify.shapes import boxes as bx
from biofe_layout.verify.shapes.boxes import Ints
from biofe_layout.verify.shapes.slants import Slants

Farads = dict[tuple[int, int], float]
_NETS_AT_ONCE = 64
# Fill joins every net to every other. This is a thousandth of the least that a netlist lists.
_SMALLEST_FARADS = 1e-21


@contextmanager
def couplings_with_fill(
    planes: Mapping[str, tuple[Ints, Ints]], slants: Mapping[str, Slants], nets: Connectivity
) -> Iterator[Callable[[], Farads]]:
    """Gives a function for the `couplings`, once the layout's fill has been added to the planes.
    Meanwhile another core has begun on them."""
    filled, count = dict(planes), nets.count
    for plane in ("diff", *CONDUCTORS):
        bars = nets.masks[f"{plane}_floating"].boxes
        if not len(bars):
            continue
        if plane == "diff":
            # Its junction is far larger than anything above it, so it follows its well.
            owners = nets.net[nets.bars_at(WELLS[:2], bx.centres(bars))]
        else:
            owners = count + bx.polygons(bars)
            count = int(owners.max()) + 1
        filled[plane] = np.vstack([planes[plane][0], bars]), np.append(planes[plane][1], owners)
    one_pass = partial(couplings, filled, slants, nets.substrate)
    with aside(partial(one_pass, False), nets.is_large) as first:

        def whole() -> Farads:
            farads = one_pass(True)
            for pair, value in first().items():
                farads[pair] = farads.get(pair, 0.0) + value
            return farads if count == nets.count else eliminated(farads, nets.count, count)

        yield whole


def eliminated(farads: Farads, kept: int, count: int) -> Farads:
    """What is left between the first `kept` of `count` conductors, if the others float."""
    # It takes longer to import than a small layout takes to check.
    from scipy import sparse
    from scipy.sparse.linalg import splu

    a, b = np.array(list(farads)).T
    between = sparse.csr_array((list(farads.values()), (a, b)), shape=(count, count))
    between += between.T
    totals = sparse.diags_array(between.sum(axis=1)[kept:])
    floating = splu(
        (totals - between[kept:, kept:]).tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        options={"SymmetricMode": True},
    )
    reach = between[:kept, kept:]
    found = {pair: value for pair, value in farads.items() if pair[1] < kept}
    near = np.flatnonzero(reach.sum(axis=1))
    for start in range(0, len(near), _NETS_AT_ONCE):
        driven = near[start : start + _NETS_AT_ONCE]
        through = reach @ floating.solve(reach[driven].T.toarray())
        for net, k in np.argwhere(through > _SMALLEST_FARADS).tolist():
            if net < (other := int(driven[k])):
                found[net, other] = found.get((net, other), 0.0) + float(through[net, k])
    return found
