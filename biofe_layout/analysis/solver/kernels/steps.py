"""The steps towards a steady state: one by itself, and those of a whole period."""

import math
from typing import Any

import numpy as np

from biofe_layout.analysis.solver.kernels.assembly import devices, stamp_free
from biofe_layout.analysis.solver.kernels.newton import SOLVED, drive, gear, newton
from biofe_layout.analysis.solver.packing import Circuit, Pacing, Sources, Work
from biofe_layout.compiled.arrays import Indices, Table, Vector

MOST_TRIES = 16


def step(
    c: Circuit, w: Work, volts: Vector, weight: float, history: Vector, tolerances: Vector
) -> int:
    return newton(c, w, volts, weight, history, tolerances, MOST_TRIES)


def relax(
    c: Circuit, w: Work, formula: Table, instants: Indices, tolerances: Vector, volts: Table,
    charges: Table, spare: Table,
) -> None:  # fmt: skip
    """Solves each of these `instants` of a period by itself, from the two before it. `charges` is
    room for every instant's."""
    free, count, history, guess, known = len(w.move), len(volts), spare[0], spare[1], -3
    for instant in instants:
        k: Any = np.int64(instant)
        for j in range(max(known + 1, k - 2), k):
            devices(c, volts[j % count], False, w.evaluated_at, w.row, w.values)
            stamp_free(c, volts[j % count], w.values, w.found)
            for i in range(free):
                charges[j % count, i] = w.found[1, i]
        last, earlier, known = charges[(k - 1) % count], charges[(k - 2) % count], k - 1
        for i in range(free):
            history[i] = formula[k, 1] * last[i] + formula[k, 2] * earlier[i]
        for i in range(len(guess)):
            guess[i] = volts[k, i]
        if newton(c, w, guess, formula[k, 0], history, tolerances, MOST_TRIES) == SOLVED:
            for i in range(free):
                volts[k, i], charges[k, i] = guess[i], w.found[1, i]
            known = k


def march(
    c: Circuit, w: Work, sources: Sources, pace: Pacing, edges: Vector, held: Table, times: Vector,
    volts: Table,
) -> tuple[int, int]:  # fmt: skip
    """From the first of `volts`, whose charges are the first two rows of `held`. It gives the count
    of instants, and the node that stopped it or else -1."""
    free, count, step = len(w.move), 1, pace.in_edge
    charges, earlier, history, tolerances = held[0], held[1], held[2], held[3]
    for i in range(free):
        tolerances[i] = pace.tolerance
    for end in edges:
        before, is_edge = 0.0, end - times[count - 1] < 1.001 * pace.edge
        step = min(step, pace.in_edge)
        while times[count - 1] < end:
            left, last, found = end - times[count - 1], volts[count - 1], volts[count]
            # Steps shrink towards an edge too: the noise that a switch samples arises just before.
            longest = min(pace.longest, (left + pace.longest / 20) * (1 - 1 / pace.growth))
            step = min(step, pace.in_edge if is_edge else longest)
            step = left / math.ceil(left / step - 0.2)
            times[count] = end if step >= left else times[count - 1] + step
            weight, of_last, of_earlier = gear(step, before)
            trend = 0.7 * min(1.0, step / before) if before else 0.0
            for i in range(free):
                found[i] = last[i] + trend * (last[i] - volts[max(count - 2, 0), i])
                history[i] = of_last * charges[i] + of_earlier * earlier[i]
            drive(sources, times[count], free, found)
            # A step that needs more iterations has moved too far to be kept.
            tries = pace.tries if step > 1.3 * pace.shortest else MOST_TRIES
            stuck = newton(c, w, found, weight, history, tolerances, tries)
            if stuck >= 0:
                step /= 2.5
                if step < 1e-6 * pace.in_edge:
                    return count, stuck
                continue
            most, mover = 1e-9, 0
            for i in range(free):
                if abs(found[i] - last[i]) > most:
                    most, mover = abs(found[i] - last[i]), i
            room = pace.volts / most
            if room > 0.7 or step < 1.3 * pace.shortest:
                for i in range(free):
                    earlier[i], charges[i] = charges[i], w.found[1, i]
                count, before = count + 1, step
                if count == len(times):
                    return count, mover
            step = min(step * pace.growth, max(0.9 * room * step, pace.shortest))
    return count, -1
