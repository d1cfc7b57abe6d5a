"""Which generator, and which of its options, a spec's targets are best met with."""

from dataclasses import replace
from functools import partial

from biofe_layout.errors import BiofeError, SpecError, unknown
from biofe_layout.library.registry import GENERATORS
from biofe_layout.library.spec import Spec, Target, load_spec, names_generator
from biofe_layout.parallel import each, one_thread
from biofe_layout.process.units import format_quantity, unit_of_figure
from biofe_layout.sizing.choice import Choice
from biofe_layout.sizing.physics import require_consistent, require_possible, require_room

# Topologies are compared over one band, whatever their own defaults.
_COMMON_BAND = [0.5, 200.0]
_HIGHEST_SUPPLY = 1.8


def _for_offset(spec: Spec) -> Spec:
    """Sized to cancel the environment's offset. Raises `SpecError` if that would saturate it."""
    freedom, offset = spec.generator.freedom, abs(spec.environment.worn_offset)
    if freedom.passes_dc:
        require_room(spec.bounds, offset, _HIGHEST_SUPPLY)
    name, p = freedom.offset_name, spec.parameters
    if name and name not in p.model_fields_set and offset > getattr(p, name):
        return spec.changed({name: offset})
    return spec


def _choices(spec: Spec, minimise: str | None, everywhere: bool) -> list[Choice]:
    if everywhere:
        held = {key: {w: v for w, v in t.items() if w != "at"} for key, t in spec.targets.items()}
        spec = replace(spec, targets=held)
    freedom, p = spec.generator.freedom, spec.parameters.model_dump()
    if not spec.targets:
        raise SpecError("targets: there are none to size for. Add some, or use `biofe build`.")
    if minimise is not None and minimise not in freedom.costs:
        raise SpecError(
            unknown(f"thing to minimise in {spec.generator.name}", minimise, freedom.costs)
        )
    usual = spec.generator.design(spec.generator.parameters())
    spec.require_known_targets(usual)
    require_consistent(spec.bounds)
    spec = _for_offset(spec)
    given = spec.parameters.model_dump(exclude_unset=True)
    if freedom.least_nef:
        require_possible(spec.bounds, freedom, given, p["noise_band"])
    options = [o for o in freedom.options(p, spec.bounds) if given.keys().isdisjoint(o)] or [{}]
    return [Choice(spec, option, minimise or next(iter(freedom.costs))) for option in options]


def candidates(
    target: Target, parameters: dict[str, object], minimise: str | None, everywhere: bool
) -> tuple[list[Choice], dict[str, BiofeError]]:
    """Also why each other topology is ruled out. Raises `SpecError` if all are.
    With `everywhere`, no target is only for a typical chip."""
    if names_generator(target):
        return _choices(load_spec(target, parameters), minimise, everywhere), {}
    found, refused = list[Choice](), dict[str, BiofeError]()
    for name in (name for name, known in GENERATORS.items() if known.freedom.is_offered):
        try:
            spec = load_spec(target, parameters, name)
            if "noise_band" not in spec.parameters.model_fields_set:
                spec = spec.changed({"noise_band": _COMMON_BAND})
            found += _choices(spec, minimise, everywhere)
        except SpecError as error:
            refused[name] = error
    if not found:
        raise none_of(refused)
    return found, refused


def none_of(refused: dict[str, BiofeError]) -> BiofeError:
    first = next(iter(refused.values()))
    if len(set(map(str, refused.values()))) == 1:
        return first
    return type(first)("\n".join(["no topology fits.", *(f"{k}: {e}" for k, e in refused.items())]))


@one_thread()
def _started(choices: list[Choice], jobs: int, index: int) -> Choice | BiofeError:
    try:
        choices[index].start(jobs)
    except BiofeError as error:
        return error
    return choices[index]


def ranked(choices: list[Choice], refused: dict[str, BiofeError], jobs: int) -> list[Choice]:
    """Each sized on its schematic, the best first. Those that do not work join `refused`."""
    outer, inner = (jobs, 1) if len(choices) > 1 else (1, jobs)
    found = each(partial(_started, choices, inner), range(len(choices)), outer)
    started = [choice for choice in found if isinstance(choice, Choice)]
    for choice, error in zip(choices, found, strict=True):
        if isinstance(error, BiofeError):
            refused.setdefault(choice.asked.generator.name, error)
    if not started:
        raise none_of(refused)
    return sorted(started, key=Choice.expected)


def standing(choice: Choice) -> str:
    """How it does on its schematic."""
    figures = choice.estimate
    if missed := [aim.shortfall(figures) for aim in choice.aims if not aim.is_met(figures)]:
        return f"on its schematic, {'; '.join(missed)}."
    cost = format_quantity(figures[choice.cost], unit_of_figure(choice.cost), 3)
    return f"its schematic meets the targets with {choice.cost} at {cost}."
