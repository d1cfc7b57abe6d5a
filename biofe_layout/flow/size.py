"""From targets to a build."""

import tempfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from biofe_layout.errors import BiofeError, SpecError, ToolError
from biofe_layout.flow.build import Build, publish
from biofe_layout.flow.folder.destination import Destination
from biofe_layout.flow.folder.stopping import unwinding
from biofe_layout.flow.size_loop import Loop, Round
from biofe_layout.library.spec import Target, load_spec, names_generator
from biofe_layout.parallel import MOST_JOBS, Progress, one_thread, usual_jobs
from biofe_layout.process.units import whole
from biofe_layout.programs import require_simulator
from biofe_layout.sizing import topology

_MOST_TOPOLOGIES = 2
_INTERRUPTED = "the search was interrupted, and this is its best design so far"


def _has_simulator() -> bool:
    try:
        require_simulator()
    except ToolError:
        return False
    return True


@one_thread()
def size(
    target: Target,
    output: str | PathLike[str] | None = None,
    parameters: Mapping[str, object] | None = None,
    *,
    minimise: str | None = None,
    corners: bool = False,
    confirm: bool = True,
    datasheet: bool = True,
    force: bool = False,
    jobs: int | None = None,
    progress: Progress = lambda *_: None,
    warn: Callable[[str], None] = lambda _: None,
) -> Build:
    """Choose parameters that meet a spec's targets after layout, and build them.

    Parameters that the spec or `parameters` set stay as they are. With no generator named, the best
    amplifier is picked. `minimise` is `power` (an amplifier's default), `area` (a cell's) or
    `noise`. With `corners` even the targets marked `at: typical` must hold at every corner. With
    `confirm` the transistor tier has the last word, if ngspice is there. If the targets cannot be
    met, the nearest design is built, and `Build.problems` says what binds; `warn` is told as soon
    as that is plain. Targets beyond physics raise `SpecError`. If it is interrupted, it writes its
    best layout so far before it stops.
    """
    jobs = whole("jobs", usual_jobs() if jobs is None else jobs, 1, MOST_JOBS)
    if names_generator(target) and (fixed := load_spec(target, parameters)).own:
        raise SpecError(
            f"{fixed.name} is a fixed circuit, and only an installed generator can be sized. "
            "`biofe build` lays it out as it is, and checks its targets."
        )
    choices, refused = topology.candidates(target, dict(parameters or {}), minimise, corners)
    if corners and not choices[0].asked.generator.probes:
        raise SpecError(f"corners: only an amplifier has them, not {choices[0].asked.name}.")
    is_open = len({choice.asked.generator.name for choice in choices} | set(refused)) > 1
    where = Destination(target, output, datasheet, force)
    for spec in {choice.asked.name: choice.asked for choice in choices}.values():
        where.require_access(spec)
    progress("schematic", 0.0)
    choices = topology.ranked(choices, refused, jobs)
    why = {choice.asked.generator.name: topology.standing(choice) for choice in choices}
    why |= {name: str(error) for name, error in refused.items()}

    def kept(loop: Loop, where: Destination, problems: list[str]) -> Build:
        best = min(loop.rounds, key=Round.rank)
        if isinstance(best.layout, BiofeError):
            raise best.layout
        account = loop.account(best)
        account["problems"] += problems
        account["topologies"] = why if is_open else {}
        return publish(best.layout, where, {"sizing": account})

    with unwinding(), tempfile.TemporaryDirectory() as scratch:
        loop = Loop(Path(scratch), confirm and _has_simulator(), jobs, progress, warn)
        try:
            for choice in choices[:_MOST_TOPOLOGIES]:
                if not loop.rounds or not choice.expected()[0]:
                    loop.run(choice)
                if any(done.is_good for done in loop.rounds):
                    break
            progress("datasheet" if datasheet else "schematics", 0.0)
            return kept(loop, where, [])
        except KeyboardInterrupt:
            if all(isinstance(done.layout, BiofeError) for done in loop.rounds):
                raise
            made = kept(loop, replace(where, datasheet=False), [_INTERRUPTED])
            raise KeyboardInterrupt(f"The best design so far is in {made.folder}.") from None
