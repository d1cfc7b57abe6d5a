"""Opens a build or a tile that has a bench, for prediction and simulation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

from biofe_layout.analysis.figures import mismatch
from biofe_layout.analysis.figures.bench import Bench, Setting
from biofe_layout.analysis.figures.netlists import Reading
from biofe_layout.analysis.models.conditions import TYPICAL, Conditions
from biofe_layout.analysis.solver.network import Network
from biofe_layout.analysis.verdict.corner_table import Chip
from biofe_layout.errors import SpecError
from biofe_layout.flow.folder.opening import Opened, open_folder
from biofe_layout.flow.folder.report_json import Report, spec_of
from biofe_layout.library.benches import bench_of
from biofe_layout.library.surroundings import overridden
from biofe_layout.process.documents import as_mapping
from biofe_layout.process.units import quantity, whole

_LOWEST_SUPPLY, _HIGHEST_SUPPLY, _HIGHEST_OF_ANY = 0.1, 3.6, 5.5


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
    """Whether it has a bench, and so is solved."""
    return "bench" in report or spec_of(report).generator.probes is not None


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
    most = _HIGHEST_SUPPLY if bench.probes.loops else _HIGHEST_OF_ANY
    return bench.scaled(quantity("supply", supply, "V", _LOWEST_SUPPLY, most) / bench.high)


def _stored_bench(opened: Opened) -> Bench:
    report, spec = opened.report, spec_of(opened.report)
    try:
        stored = as_mapping(report.get("bench"), "bench")
        # Earlier releases kept the band only among the parameters.
        band = {"noise_band": spec.parameters.model_dump().get("noise_band")}
        return bench_of(band | stored, list(opened.pinout or report["pins"]), spec.generator.probes)
    except SpecError as error:
        raise SpecError(f"{opened.summary}: {error}") from None


def open_amplifier(
    folder: str | PathLike[str] | Opened,
    corner: str = "tt",
    temperature: float = 27.0,
    supply: float | str | None = None,
    seed: int | None = None,
    setting: int | None = None,
    outside: Mapping[str, object] | None = None,
    schematic: bool = False,
) -> Amplifier:
    """`outside` has what is given in place of the spec's environment."""
    opened = folder if isinstance(folder, Opened) else open_folder(folder)
    folder, report = opened.folder, opened.report
    if not is_amplifier(report):
        raise SpecError(
            f"{folder} holds a {report['generator']}, which is not an amplifier and has no bench."
        )
    conditions, seed = conditions_of(corner, temperature, seed)
    spec, built = spec_of(report), _stored_bench(opened)
    # A tile's bench has the shuttle's supply, and a setting's has the spec's.
    chosen = built if setting is None else setting_of(report, setting).bench
    bench = supplied(chosen.scaled(built.high / chosen.high), supply)
    bench = bench.within(overridden(spec.environment, outside or {}))
    extracted = opened.network(Reading.on(bench), extracted=not schematic)
    bench = bench.joining(extracted.joined)
    # An input that is joined to another would be left as a node with nothing on it.
    idle = extracted.joined.keys() - bench.named_pins
    extracted = replace(extracted, pins=tuple(pin for pin in extracted.pins if pin not in idle))
    if missing := bench.named_pins - set(extracted.pins):
        raise SpecError(f"{folder}: the netlist has no pin named {', '.join(sorted(missing))}.")
    if seed is not None:
        extracted = mismatch.drawn(extracted, seed, bench.probes)
    is_typical = conditions == TYPICAL and math.isclose(bench.high, built.high)
    return Amplifier(report["name"], report, extracted, bench, conditions, seed, is_typical)
