"""Opens an amplifier's build or tile for prediction and simulation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import Annotated, Any

from pydantic import BaseModel, Field, FiniteFloat, ValidationError

from biofe_layout.analysis.figures import mismatch
from biofe_layout.analysis.figures.bench import Bench, Setting
from biofe_layout.analysis.models.conditions import TYPICAL, Conditions
from biofe_layout.analysis.solver.network import Network
from biofe_layout.analysis.verdict.corner_table import Chip
from biofe_layout.errors import SpecError
from biofe_layout.flow.folder.opening import Opened, open_folder
from biofe_layout.flow.folder.report_json import Report, spec_of
from biofe_layout.library.registry import find_generator
from biofe_layout.library.surroundings import overridden
from biofe_layout.process.units import quantity, whole

_Positive = Annotated[FiniteFloat, Field(gt=0)]
_Points = Annotated[
    list[Annotated[list[FiniteFloat], Field(min_length=2, max_length=2)]], Field(min_length=1)
]
_LOWEST_SUPPLY, _HIGHEST_SUPPLY = 0.1, 3.6
_SIGNAL_PINS = ("inp", "inn", "outp", "outn")


class _Clock(BaseModel):
    clock: _Positive


class _StoredBench(BaseModel):
    supplies: Annotated[dict[str, FiniteFloat], Field(min_length=2)]
    drive: dict[str, FiniteFloat | _Clock | _Points]
    input_cm: FiniteFloat
    f_chop: _Positive
    f_test: _Positive
    settle: _Positive


@dataclass(frozen=True)
class Amplifier:
    """One chip, as it was extracted, under the conditions that were asked for."""

    name: str
    report: Report
    network: Network
    bench: Bench
    conditions: Conditions
    seed: int | None
    """Of its mismatch. None if every device is nominal."""
    is_typical: bool = False
    """Whether it is at the typical corner, temperature and supply."""

    def chip(self) -> Chip:
        found = Chip.on(self.bench, self.network, spec_of(self.report).settings)
        return replace(found, has_mismatch=self.seed is not None)

    def described(self) -> dict[str, Any]:
        return {
            "corner": self.conditions.corner,
            "temperature_c": self.conditions.celsius,
            "supply_v": self.bench.high,
            "seed": self.seed,
        }


def is_amplifier(report: Report) -> bool:
    return find_generator(report.get("generator")).probes is not None


def setting_of(report: Report, setting: object) -> Setting:
    choices = spec_of(report).settings
    if not choices or choices[0].bench.drive.keys() <= {"clk", "reset"}:
        raise SpecError(f"setting: no pins program a {report['generator']}.")
    return choices[whole("setting", setting, 0, len(choices) - 1)]


def conditions_of(
    corner: str, temperature: float, seed: int | None
) -> tuple[Conditions, int | None]:
    """A corner that ends in `_mm`, as the foundry's with mismatch do, implies a seed of 1."""
    name = str(corner).lower()
    seed = 1 if seed is None and name.endswith("_mm") else seed
    conditions = Conditions(name.removesuffix("_mm"), temperature)
    return conditions, seed if seed is None else whole("seed", seed, 0, 2**63)


def supplied(bench: Bench, supply: float | str | None) -> Bench:
    if supply is None:
        return bench
    return bench.scaled(
        quantity("supply", supply, "V", _LOWEST_SUPPLY, _HIGHEST_SUPPLY) / bench.high
    )


def open_amplifier(
    folder: str | PathLike[str] | Opened,
    corner: str = "tt",
    temperature: float = 27.0,
    supply: float | str | None = None,
    seed: int | None = None,
    setting: int | None = None,
    outside: Mapping[str, object] | None = None,
) -> Amplifier:
    """`outside` has what is given in place of the spec's environment."""
    opened = folder if isinstance(folder, Opened) else open_folder(folder)
    folder, report = opened.folder, opened.report
    probes = find_generator(report.get("generator")).probes
    if probes is None:
        raise SpecError(f"{folder} holds a {report['generator']}, which is not an amplifier.")
    conditions, seed = conditions_of(corner, temperature, seed)
    try:
        stored = _StoredBench.model_validate(report.get("bench"))
    except ValidationError as invalid:
        error = invalid.errors()[0]
        where = ".".join(map(str, ("bench", *error["loc"][:2])))
        raise SpecError(f"{opened.summary}: {where}: {error['msg']}.") from None
    spec = spec_of(report)
    built = Bench(
        **stored.model_dump(), probes=probes, noise_band=spec.parameters.model_dump()["noise_band"]
    )
    # A tile's bench has the shuttle's supply, and a setting's has the spec's.
    chosen = built if setting is None else setting_of(report, setting).bench
    bench = supplied(chosen.scaled(built.high / chosen.high), supply)
    bench = bench.within(overridden(spec.environment, outside or {}))
    extracted = opened.network()
    if missing := {*_SIGNAL_PINS, *bench.supplies, *bench.drive} - set(extracted.pins):
        raise SpecError(f"{folder}: the netlist has no pin named {', '.join(sorted(missing))}.")
    if seed is not None:
        extracted = mismatch.drawn(extracted, seed, probes)
    is_typical = conditions == TYPICAL and math.isclose(bench.high, built.high)
    return Amplifier(report["name"], report, extracted, bench, conditions, seed, is_typical)
