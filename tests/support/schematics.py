"""A generator's amplifier on its bench, with no layout."""

from dataclasses import replace

from biofe_layout.analysis.figures.physical import Physical
from biofe_layout.analysis.verdict.corner_table import Chip, Depth, at_case
from biofe_layout.analysis.verdict.corners import Case
from biofe_layout.library.spec import load_spec
from biofe_layout.sizing.estimate import wired_circuit


def chip_of(generator, environment=None, **parameters):
    given = {"generator": generator, "parameters": parameters, "environment": environment}
    spec = load_spec(given)
    design = spec.design()
    bench = design.figures.within(spec.environment)
    return Chip.on(bench, wired_circuit(design.circuit, Physical()), spec.settings)


def changed(chip, name, factor):
    """With the devices of that name this many times as large, or gone."""

    def each(devices):
        found = (replace(d, count=d.count * factor) if name in d.name else d for d in devices)
        return tuple(d for d in found if d.count)

    kinds = {k: each(getattr(chip.network, k)) for k in ("transistors", "mims", "resistors")}
    assert replace(chip.network, **kinds) != chip.network
    return replace(chip, network=replace(chip.network, **kinds))


def verdict(chip, case=None):
    """Its row, with a power-up."""
    case = case or Case()
    return at_case(chip, Depth([case]), case)
