"""Large-signal figures of a build, from ngspice transients of its extracted netlist."""

import json
import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from biofe_layout.analysis import recordings
from biofe_layout.analysis.figures import mismatch
from biofe_layout.analysis.figures.curves import decibels
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.models.conditions import TYPICAL
from biofe_layout.analysis.ngspice import experiments
from biofe_layout.analysis.ngspice.batch import run_all
from biofe_layout.analysis.ngspice.experiments import Experiment, Trial
from biofe_layout.analysis.ngspice.waveforms import RATED_VOLTS
from biofe_layout.analysis.verdict import corner_table, targets
from biofe_layout.analysis.verdict.corners import Case
from biofe_layout.errors import SpecError, ToolError
from biofe_layout.flow.folder.amplifier import Amplifier, conditions_of, open_amplifier, setting_of
from biofe_layout.flow.folder.opening import Opened, open_folder
from biofe_layout.flow.folder.records import digest
from biofe_layout.flow.folder.report_json import spec_of
from biofe_layout.flow.folder.staging import Place
from biofe_layout.flow.outcome import Outcome
from biofe_layout.library.registry import find_generator
from biofe_layout.library.surroundings import ENVIRONMENT, overridden
from biofe_layout.parallel import MOST_JOBS, Progress, cores
from biofe_layout.process.units import quantity, whole
from biofe_layout.programs import require_simulator

# The default tone swings the output by this much, peak.
_OUTPUT_VOLTS = 0.2
_MOST_GAIN_ERROR_DB = 3.0
_LONGEST_LIMIT = 1e7


@dataclass(frozen=True)
class Simulation(Outcome):
    figures: Figures
    details: dict[str, Any]
    """The other keys that `biofe sim --json` prints."""
    problems: list[str]
    """A sentence for a failed start-up, each stressed device and each missed target."""
    folder: Path
    """It holds the decks, their logs and sim.json."""


def sim(
    folder: str | PathLike[str],
    output: str | PathLike[str] | None = None,
    *,
    corner: str = "tt",
    temperature: float = 27.0,
    supply: float | str | None = None,
    seed: int | None = None,
    setting: int | None = None,
    load: float | str | None = None,
    load_resistance: float | str | None = None,
    input_capacitance: float | str | None = None,
    offset: float | str | None = None,
    frequency: float | str | None = None,
    amplitude: float | str | None = None,
    ripple: bool = True,
    recording: str | PathLike[str] | None = None,
    channel: str | None = None,
    rate: float | str | None = None,
    unit: str | None = None,
    duration: float | str | None = None,
    limit: float = 3600.0,
    jobs: int | None = None,
    force: bool = False,
    progress: Progress = lambda *_: None,
) -> Simulation:
    """Power a built amplifier up in ngspice and measure it from its pins.

    It gets a tone of `frequency` and peak `amplitude`; then, if `ripple`, offsets with its ripple
    loop on and off. A `recording` takes their place: a CSV, EDF, BDF or WFDB file, or "ecg" for a
    synthetic beat, cut to `duration` seconds; `channel`, `rate` and `unit` say what the file does
    not. With no tone or recording given, a converter or the front end is taken through a sequence
    of its own. `seed`, `setting` and the environment are as in `predict`. After `limit` seconds it
    raises `ToolError`, and keeps the decks. `output` is the build's `sim` folder by default; with
    `force` it may replace files there that are not its own.
    """
    limit = quantity("limit", limit, "s", 1e-3, _LONGEST_LIMIT)
    jobs = whole("jobs", cores() if jobs is None else jobs, 1, MOST_JOBS)
    given = recordings.Given.of(recording, channel, rate, unit)
    stored = open_folder(folder)
    report, inputs = stored.report, [] if recording is None else [Path(recording)]
    where = Path(folder, "sim") if output is None else Path(output)
    place = Place(where, "sim", force, digest(stored.gds), inputs=inputs)
    session = _Session(stored, place, limit, jobs, progress)
    around = load, load_resistance, input_capacitance, offset
    outside = dict(zip(ENVIRONMENT, around, strict=True))
    if (
        find_generator(report.get("generator")).trial
        and (frequency, amplitude, recording) == (None,) * 3
    ):
        chip, trial = _trial(stored, corner, temperature, supply, seed, setting)
        bench = chip.bench.within(overridden(spec_of(report).environment, outside))
        chip = replace(chip, bench=bench)
        details: dict[str, Any] = {"conditions": chip.described()}
        return session.run(chip, trial.experiments, details, trial.judge)

    chip = open_amplifier(stored, corner, temperature, supply, seed, setting, outside)
    bench = chip.bench
    details = {"conditions": chip.described(), "environment": asdict(bench.environment)}
    meant = chip.chip().meant
    if recording is None:
        hertz = quantity(
            "frequency", bench.f_test if frequency is None else frequency, "Hz", 1, bench.f_chop / 4
        )
        usual = _OUTPUT_VOLTS / 10 ** (meant.gain_db / 20)
        peak = quantity(
            "amplitude", usual if amplitude is None else amplitude, "V", 1e-6, bench.high
        )
        planned = [experiments.tones(chip.network, bench, hertz, peak, meant.bandwidth)]
        planned += experiments.ripples(chip.network, bench) if ripple else []
        details["tone"] = {"frequency_hz": hertz, "amplitude_v": peak}
    else:
        if duration is not None:
            duration = quantity("duration", duration, "s", 1e-4, _LONGEST_LIMIT)
        samples = recordings.samples_of(recording, bench.high, given, duration)
        planned = [experiments.playback(chip.network, bench, samples)]

    def judge(figures: Figures) -> tuple[Figures, list[str] | None]:
        if "ripple_loop_on_v" in figures:
            figures["ripple_cut_db"] = decibels(
                figures["ripple_loop_off_v"] / (figures["ripple_loop_on_v"] + 1e-30)
            )
        if recording is not None:
            return figures, None
        details["overstress"] = figures.pop("overstress")
        return figures, _faults(chip, figures, details)

    return session.run(chip, planned, details, judge)


@dataclass(frozen=True)
class _Session:
    stored: Opened
    place: Place
    limit: float
    jobs: int
    progress: Progress

    def run(
        self,
        chip: Amplifier,
        planned: list[Experiment],
        details: dict[str, Any],
        judge: Callable[[Figures], tuple[Figures, list[str] | None]],
    ) -> Simulation:
        """If `judge` gives no list of faults, the targets are not judged either."""
        require_simulator()
        runs = [experiment.run.name for experiment in planned]
        names = [f"{run}.{end}" for run in runs for end in ("spice", "log")]
        names += ["sim.json", ".spiceinit", *["recording.csv"] * ("recording" in runs)]
        with self.place.staged(names) as stage:
            try:
                found = run_all(
                    chip.bench, chip.conditions, planned, stage, self.limit, self.jobs,
                    self.progress,
                )  # fmt: skip
            except ToolError as error:
                failure = f"{error} The decks and their logs are in {self.place.folder}."
            else:
                if "recording" in runs:
                    table, header = found.pop("table"), "seconds,input_v,output_v"
                    path = stage / "recording.csv"
                    np.savetxt(path, table, "%.7g", ",", header=header, comments="")
                return self._written(chip, *judge(found), details, stage)
        raise ToolError(failure)

    def _written(
        self,
        chip: Amplifier,
        figures: Figures,
        faults: list[str] | None,
        details: dict[str, Any],
        stage: Path,
    ) -> Simulation:
        problems = self.stored.faults
        if faults is not None:
            wanted = targets.stored_targets(chip.report, figures, chip.is_typical)
            details["targets"] = targets.judged(wanted, figures)
            problems += [*faults, *targets.missed(details["targets"])]
        if self.stored.notes:
            details["warnings"] = self.stored.notes
        document = json.dumps(figures | details | {"problems": problems}, indent=2)
        (stage / "sim.json").write_text(document + "\n", encoding="utf-8")
        return Simulation(figures, details, problems, self.place.folder)


def _trial(
    stored: Opened,
    corner: str,
    temperature: float,
    supply: float | str | None,
    seed: int | None,
    setting: int | None,
) -> tuple[Amplifier, Trial]:
    report = stored.report
    generator = find_generator(report["generator"])
    assert generator.trial
    conditions, seed = conditions_of(corner, temperature, seed)
    if supply is not None:
        raise SpecError(f"supply: it is the reference of a {generator.name}, and stays at 1.8 V.")
    if setting is not None:
        setting_of(report, setting)
    network, parameters = stored.network(), spec_of(report).parameters
    trial = generator.trial(parameters, network, setting)
    if seed is not None:
        network = mismatch.drawn(network, seed, trial.bench.probes)
        trial = generator.trial(parameters, network, setting)
    is_typical = conditions == TYPICAL
    chip = Amplifier(report["name"], report, network, trial.bench, conditions, seed, is_typical)
    return chip, trial


def _faults(chip: Amplifier, figures: Figures, details: dict[str, Any]) -> list[str]:
    meant, faults = chip.chip().meant, []
    roll_off = decibels(math.hypot(1, details["tone"]["frequency_hz"] / meant.bandwidth))
    gain, wanted = figures["gain_at_test_db"], meant.gain_db - roll_off
    if abs(gain - wanted) > _MOST_GAIN_ERROR_DB:
        faults.append(
            f"it has not started, or it clips: its gain is {gain:.1f} dB, not {wanted:.1f}."
        )
    if figures["start_up_seconds"] > chip.bench.settle:
        faults.append(
            f"the output's common mode has not settled after {1e3 * chip.bench.settle:g} ms."
        )
    if faults and (cause := corner_table.outside_cause(chip.chip(), Case(chip.conditions))):
        faults[0] = f"{cause}. With it, {faults[0]}"
    return faults + [
        f"{s['device']} has {s['volts']:.2f} V from {' to '.join(s['terminals'])}; "
        f"it is rated for {RATED_VOLTS}."
        for s in details["overstress"]
    ]
