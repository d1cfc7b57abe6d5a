"""Large-signal figures of a build, from transients of its extracted netlist."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from biofe_layout.analysis import recordings
from biofe_layout.analysis.figures import mismatch
from biofe_layout.analysis.figures.amplifier import analyse
from biofe_layout.analysis.figures.bench import RAMP, Setting
from biofe_layout.analysis.figures.curves import decibels
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.models.conditions import TYPICAL
from biofe_layout.analysis.ngspice import engine as ngspice
from biofe_layout.analysis.ngspice.deck import deck
from biofe_layout.analysis.ngspice.running import SETTINGS
from biofe_layout.analysis.transient import any_circuit, builtin, experiments, own_noise, recovery
from biofe_layout.analysis.transient.batch import run_all
from biofe_layout.analysis.transient.experiments import Experiment, Trial
from biofe_layout.analysis.transient.recording import Mains, Played
from biofe_layout.analysis.transient.recording import experiment as playing
from biofe_layout.analysis.transient.recovery import RECOVERY
from biofe_layout.analysis.verdict import corner_table, large_signal, soundness, targets
from biofe_layout.analysis.verdict.corners import Case
from biofe_layout.errors import CircuitError, SpecError, ToolError, unknown
from biofe_layout.flow.folder.amplifier import Amplifier, conditions_of, open_amplifier, setting_of
from biofe_layout.flow.folder.opening import Opened, open_folder
from biofe_layout.flow.folder.records import digest
from biofe_layout.flow.folder.report_json import spec_of
from biofe_layout.flow.folder.staging import Place, write_texts
from biofe_layout.flow.outcome import Outcome
from biofe_layout.library.surroundings import OPTIONS, overridden
from biofe_layout.parallel import MOST_JOBS, Progress, cores, one_thread
from biofe_layout.process.units import format_quantity, quantity, whole
from biofe_layout.programs import require_simulator
from biofe_layout.report.plots import played as plotted

ENGINES = ("builtin", "ngspice")
_MOST_GAIN_ERROR_DB = 3.0
_LONGEST_LIMIT = 1e7
_STUCK = f"it has not recovered {recovery.LONGEST:g} s after a step at one input."
_UNSOLVED = "It has no small-signal gain to be held to: `biofe predict` says why."


@dataclass(frozen=True)
class Simulation(Outcome):
    figures: Figures
    details: dict[str, Any]
    """The other keys that `biofe sim --json` prints."""
    problems: list[str]
    """A sentence for a failed start-up, each stressed device and each missed target."""
    folder: Path
    """It holds sim.json and the decks."""


@one_thread()
def sim(
    folder: str | PathLike[str],
    output: str | PathLike[str] | None = None,
    *,
    engine: str = "builtin",
    corner: str = "tt",
    temperature: float = 27.0,
    supply: float | str | None = None,
    seed: int | None = None,
    setting: int | None = None,
    load: float | str | None = None,
    load_resistance: float | str | None = None,
    input_capacitance: float | str | None = None,
    offset: float | str | None = None,
    electrodes: str | Mapping[str, Any] | None = None,
    frequency: float | str | None = None,
    amplitude: float | str | None = None,
    ripple: bool = True,
    schematic: bool = False,
    recording: str | PathLike[str] | None = None,
    channel: str | None = None,
    rate: float | str | None = None,
    unit: str | None = None,
    duration: float | str | None = None,
    noise: bool = False,
    mains: float | str | None = None,
    mains_common: float | str | None = None,
    mains_frequency: float | str = 50.0,
    limit: float = 3600.0,
    jobs: int | None = None,
    force: bool = False,
    progress: Progress = lambda *_: None,
) -> Simulation:
    """Power a built circuit up and measure it from its pins. `engine` is `builtin` or `ngspice`.

    It gets a tone of `frequency` and peak `amplitude`; then, if `ripple`, offsets with its ripple
    loop on and off. A `recording` takes their place: a CSV, EDF, BDF or WFDB file, or "ecg" for a
    synthetic beat, cut to `duration` seconds; `channel`, `rate` and `unit` say what the file does
    not. `mains` and `mains_common` are peak volts that are added to it, between the inputs and on
    both. `noise` adds the amplifier's own. With no tone or recording given, a converter or the
    front end is taken through a sequence of its own. `seed`, `setting` and the environment are as
    in `predict`, as is `schematic`. After `limit` seconds it raises `ToolError`, and keeps the
    decks. `output` is the build's `sim` folder by default; with `force` it may replace files there
    that are not its own.
    """
    if engine not in ENGINES:
        raise SpecError(unknown("engine", engine, ENGINES))
    if recording is None and (mains, mains_common) != (None, None):
        raise SpecError("mains: it is added to a recording, and none is given.")
    limit = quantity("limit", limit, "s", 1e-3, _LONGEST_LIMIT)
    jobs = whole("jobs", cores() if jobs is None else jobs, 1, MOST_JOBS)
    given = recordings.Given.of(recording, channel, rate, unit)
    stored = open_folder(folder)
    report, inputs = stored.report, [] if recording is None else [Path(recording)]
    where = Path(folder, "sim") if output is None else Path(output)
    place = Place(where, "sim", force, digest(stored.gds), inputs=inputs)
    session = _Session(stored, place, engine, limit, jobs, progress)
    around = load, load_resistance, input_capacitance, offset, electrodes
    outside = dict(zip(OPTIONS, around, strict=True))
    if spec_of(report).generator.trial and (frequency, amplitude, recording) == (None,) * 3:
        if noise:
            raise SpecError("noise: a test sequence has none. Give a tone or a recording.")
        chip, trial = _trial(stored, corner, temperature, supply, seed, setting, schematic)
        bench = chip.bench.within(overridden(spec_of(report).environment, outside))
        chip = replace(chip, bench=bench)
        details: dict[str, Any] = {"conditions": chip.described()}
        return session.run(chip, trial.experiments, details, trial.judge)

    chip = open_amplifier(stored, corner, temperature, supply, seed, setting, outside, schematic)
    if not chip.bench.inputs and (noise or (frequency, amplitude, recording) != (None,) * 3):
        raise SpecError("the bench has no inputs, so it takes no tone, recording or noise.")
    meant = chip.chip().gauged(chip.conditions)
    meant, bare = replace(meant, bench=meant.bench.worn()), replace(chip, bench=meant.bench)
    chip, bench = replace(chip, bench=meant.bench), meant.bench
    details = {"conditions": chip.described(), "environment": bench.environment.described()}
    is_known = bench.is_chopper
    if not is_known and (swinging := any_circuit.oscillation(chip.network, bench, chip.conditions)):
        return session.run(chip, [swinging], details, partial(_of_oscillation, details))
    if recording is None and not bench.inputs:
        planned = [any_circuit.power_up(chip.network, bench)]
    elif recording is None:
        usual = large_signal.sine_of(report.get("targets", {}), meant)
        hertz = usual.hertz if frequency is None else frequency
        peak = usual.peak if amplitude is None else amplitude
        sine = large_signal.checked(hertz, peak, bench)
        planned = [
            (experiments.tones if is_known else any_circuit.tone)(
                chip.network, bench, sine, meant.bandwidth
            )
        ]
        planned += experiments.ripples(chip.network, bench) if ripple else []
        planned += [] if is_known else [any_circuit.power_up(chip.network, bench)]
        asked = report.get("targets", {})
        if RECOVERY in asked or spec_of(report).generator.is_for_electrodes:
            planned.append(
                recovery.experiment(chip.network, bench, large_signal.step_of(asked, bench))
            )
        details["tone"] = {"frequency_hz": sine.hertz, "amplitude_v": sine.peak}
        others = (large_signal.THD, large_signal.START_UP, *["gain_at_test_db"] * (not is_known))
        session = replace(session, unjudged=() if sine == usual else others)
    else:
        if duration is not None:
            duration = quantity("duration", duration, "s", 1e-4, _LONGEST_LIMIT)
        samples = recordings.samples_of(recording, bench.high, given, duration)
        hum = Mains(
            quantity("mains", mains or 0, "V", 0, bench.high),
            quantity("mains-common", mains_common or 0, "V", 0, bench.high),
            quantity(
                "mains-frequency", mains_frequency, "Hz", 1, (bench.f_chop or 1 / bench.period) / 20
            ),
        )
        planned = [playing(chip.network, meant, samples, hum)]
    if not is_known:
        planned = any_circuit.hastened(planned, bench, chip.conditions)
        details["warnings"] = [
            *[soundness.HASTENED] * (planned[0].run.ramp < RAMP),
            *[_UNSOLVED] * (bool(bench.inputs) and math.isnan(meant.gain_db)),
        ]
    if noise:
        details["noise_seed"] = 1 if chip.seed is None else chip.seed
        planned[0] = _with_noise(planned[0], chip, details["noise_seed"])

    def judge(figures: Figures) -> tuple[Figures, list[str] | None]:
        if "ripple_loop_on_v" in figures:
            figures["ripple_cut_db"] = decibels(
                figures["ripple_loop_off_v"] / (figures["ripple_loop_on_v"] + 1e-30)
            )
        if recording is not None:
            return figures, None
        details["overstress"] = figures.pop("overstress")
        is_stuck = RECOVERY not in figures and any(e.run.name == "recovery" for e in planned)
        return figures, [*_faults(bare, meant, figures, details), *[_STUCK] * is_stuck]

    return session.run(chip, planned, details, judge)


def _with_noise(experiment: Experiment, chip: Amplifier, seed: int) -> Experiment:
    run, solved = experiment.run, analyse(chip.network, chip.bench, chip.conditions)
    noise = own_noise.at_input(solved, chip.bench.settle, run.stop, seed)
    return replace(experiment, run=replace(run, signal=[*run.signal, noise]))


def _write_played(played: Played, stage: Path) -> None:
    rows = np.column_stack([played.seconds, played.given, played.output])
    table = "%.9g,%.7g,%.7g\n" * len(rows) % tuple(rows.ravel().tolist())
    plot = plotted(played.seconds, played.given, played.output, played.error)
    write_texts(
        stage, {"recording.csv": f"seconds,input_v,output_v\n{table}", "recording.svg": plot}
    )


@dataclass(frozen=True)
class _Session:
    stored: Opened
    place: Place
    engine: str
    limit: float
    jobs: int
    progress: Progress
    unjudged: tuple[str, ...] = ()
    """Figures whose targets are for another tone."""

    def run(
        self,
        chip: Amplifier,
        planned: list[Experiment],
        details: dict[str, Any],
        judge: Callable[[Figures], tuple[Figures, list[str] | None]],
    ) -> Simulation:
        """If `judge` gives no list of faults, the targets are not judged either."""
        if is_ngspice := self.engine == "ngspice":
            require_simulator()
        runs, bench = [experiment.run for experiment in planned], chip.bench
        names = [f"{run.name}.{end}" for run in runs for end in ("spice", "log")[: 1 + is_ngspice]]
        names += ["sim.json", ".spiceinit"]
        names += ["recording.csv", "recording.svg"] * (runs[0].name == "recording")
        with self.place.staged(names) as stage:
            # All are written first, so that one which never gets its turn can still be run by hand.
            decks = {f"{r.name}.spice": deck(r, bench, chip.conditions, is_ngspice) for r in runs}
            write_texts(stage, decks | {".spiceinit": SETTINGS})
            title, engine = "the transient", partial(builtin.simulate, bench, chip.conditions)
            if is_ngspice:
                title, engine = "ngspice", partial(ngspice.simulate, stage, bench)
            try:
                found = run_all(title, engine, planned, self.limit, self.jobs, self.progress)
            except (ToolError, CircuitError) as error:
                failure = type(error)(f"{error} The decks are in {self.place.folder}.")
            else:
                if "played" in found:
                    _write_played(found.pop("played"), stage)
                details["engine"] = self.engine
                return self._written(chip, *judge(found), details, stage)
        raise failure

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
            wanted = targets.stored_targets(
                chip.report, figures.keys() - self.unjudged, chip.is_typical
            )
            details["targets"] = targets.judged(wanted, figures)
            problems += [*faults, *targets.missed(details["targets"])]
        if notes := [*self.stored.notes, *details.get("warnings", ())]:
            details["warnings"] = notes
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
    schematic: bool,
) -> tuple[Amplifier, Trial]:
    report = stored.report
    generator = spec_of(report).generator
    assert generator.trial
    conditions, seed = conditions_of(corner, temperature, seed)
    if supply is not None:
        raise SpecError(f"supply: it is the reference of a {generator.name}, and stays at 1.8 V.")
    if setting is not None:
        setting_of(report, setting)
    network, parameters = stored.network(extracted=not schematic), spec_of(report).parameters
    trial = generator.trial(parameters, network, setting)
    if seed is not None:
        network = mismatch.drawn(network, seed, trial.bench.probes)
        trial = generator.trial(parameters, network, setting)
    is_typical = conditions == TYPICAL
    chip = Amplifier(report["name"], report, network, trial.bench, conditions, seed, is_typical)
    return chip, trial


def _stressed(details: dict[str, Any]) -> list[str]:
    return [
        f"{s['device']} has {s['volts']:.2f} V from {' to '.join(s['terminals'])}; "
        f"it is rated for {s['rated']}."
        for s in details["overstress"]
    ]


def _of_oscillation(details: dict[str, Any], figures: Figures) -> tuple[Figures, list[str]]:
    details["overstress"], hertz = figures.pop("overstress"), figures.get("oscillation_hz")
    words = f"it oscillates at {format_quantity(hertz, 'Hz')}" if hertz else "it is unstable"
    return figures, [f"{words}, so it never settles.", *_stressed(details)]


def _wanted_gain(meant: Setting, hertz: float) -> float | None:
    if meant.bench.probes.loops:
        return meant.gain_db - decibels(math.hypot(1, hertz / meant.bandwidth))
    if hertz != meant.bench.f_test:
        return None
    return 0.0 if meant.bench.feedback else meant.gain_db if meant.bandwidth > 0 else None


def _faults(
    chip: Amplifier, meant: Setting, figures: Figures, details: dict[str, Any]
) -> list[str]:
    faults, gain = [], figures.get(any_circuit.gain_key(chip.bench))
    wanted = _wanted_gain(meant, details["tone"]["frequency_hz"]) if "tone" in details else None
    if gain is not None and wanted is not None and abs(gain - wanted) > _MOST_GAIN_ERROR_DB:
        faults.append(
            f"it has not started, or it clips: its gain is {gain:.1f} dB, not {wanted:.1f}."
        )
    if figures.get("start_up_seconds", 0) > chip.bench.settle:
        faults.append(f"the output has not settled after {1e3 * chip.bench.settle:g} ms.")
    if faults and (cause := corner_table.outside_cause(chip.chip(), Case(chip.conditions))):
        faults[0] = f"{cause}. With it, {faults[0]}"
    return faults + _stressed(details)
