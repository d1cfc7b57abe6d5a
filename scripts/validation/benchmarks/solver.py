"""The built-in solver against ngspice, against a build, and against an earlier release."""

import io
import json
import subprocess
import sys
import tarfile
import time
from dataclasses import replace
from pathlib import Path

import biofe_layout as biofe
from biofe_layout.analysis.models.conditions import TYPICAL
from biofe_layout.analysis.ngspice import engine
from biofe_layout.analysis.ngspice.deck import deck
from biofe_layout.analysis.transient import builtin
from biofe_layout.flow.folder.opening import open_folder
from biofe_layout.flow.folder.report_json import spec_of
from validation import ROOT, NoAnswer, public_files
from validation.benchmarks.timing import BIOFE, header, medians, row

# A high tone shortens the run, which favours ngspice: it has less start-up to spread.
TONES = {"ccia_tcap": 770, "ccia_bandpass": 610, "ccia_sqi": 770}
# The power-up, both words over SPI, and the first bits of the calibration.
FRONT_END_SECONDS, _LIMIT_SECONDS = 0.7e-3, 3600
RELEASE = "1ccefcd"
TARGETS = {
    "gain_db": {"min": 39.5, "max": 40.5},
    "f_high_hz": {"min": 500},
    "noise_rms_v": {"max": 1.5e-6},
}


def engines(folder: Path, repeats: int) -> None:
    """`biofe sim` on each `ccia_*` preset, with either engine."""
    header("Preset", "Built-in, seconds", "ngspice, seconds", "x faster", "Gain, dB", "THD, dB")
    for name, hertz in TONES.items():
        made = biofe.build(name, folder / name, datasheet=False)
        command = [*BIOFE, "sim", made.folder, "--no-ripple", "--frequency", hertz]
        commands = [[*command, "--engine", e, "-o", folder / e] for e in ("builtin", "ngspice")]
        medians(commands[:1], 1)
        (ours, _), (theirs, _) = medians(commands, repeats)
        both = [json.loads((command[-1] / "sim.json").read_text()) for command in commands]
        pairs = (" and ".join(f"{f[key]:.3f}" for f in both) for key in ("gain_db", "thd_db"))
        row(f"`{name}`", f"{ours:.1f}", f"{theirs:.0f}", f"{theirs / ours:.0f}", *pairs)


def front_end(folder: Path, _: int) -> None:
    """The start of the front end's sequence, with either engine."""
    time_front_end(biofe.build("cfia_frontend", folder / "chip", datasheet=False).folder, folder)


def time_front_end(build: Path, work: Path) -> None:
    opened = open_folder(build)
    spec = spec_of(opened.report)
    trial = spec.generator.trial(spec.parameters, opened.network(), None)
    run = replace(trial.experiments[0].run, stop=FRONT_END_SECONDS)
    (work / f"{run.name}.spice").write_text(deck(run, trial.bench, TYPICAL))
    builtin.simulate(trial.bench, TYPICAL, replace(run, stop=1e-6))
    started = time.perf_counter()

    def within_limit(_: float) -> None:
        if time.perf_counter() > started + _LIMIT_SECONDS:
            raise NoAnswer(f"ngspice had not finished after {_LIMIT_SECONDS} s.")

    ours, middle = builtin.simulate(trial.bench, TYPICAL, run), time.perf_counter()
    theirs, ended = engine.simulate(work, trial.bench, run, within_limit), time.perf_counter()
    watts = " and ".join(f"{1e6 * w.power(run.stop / 2, run.stop):.1f}" for w in (ours, theirs))
    quick, slow = middle - started, ended - middle
    header("Preset", "Built-in, seconds", "ngspice, seconds", "x faster", "Power, µW")
    row("`cfia_frontend`", f"{quick:.1f}", f"{slow:.0f}", f"{slow / quick:.0f}", watts)


def recording(folder: Path, repeats: int) -> None:
    """A minute of ECG through `ecg`, against one build of that preset."""
    play = [*BIOFE, "sim", folder, "--recording", public_files.ecg()]
    jobs = {
        "`biofe build ecg`": [*BIOFE, "build", "ecg", "-o", folder],
        "The recording": play,
        "With noise, offset and mains": [*play, "--noise", "--offset", 0.3, "--mains", 1e-4],
    }
    found = medians(list(jobs.values()), repeats)
    header("Job", "Seconds", "x the build", "Peak MB")
    for name, (s, mb) in zip(jobs, found, strict=True):
        row(name, f"{s:.1f}", f"{s / found[0][0]:.2f}", f"{mb:.0f}")


def release(folder: Path, repeats: int) -> None:
    """`predict` and `size` against those of an earlier commit, which git must have."""
    packed = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=False)
    if packed.returncode:
        raise NoAnswer(f"git has no commit {RELEASE}.")
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
        archive.extractall(folder / "code", filter="data")
    earlier = ["env", f"PYTHONPATH={folder / 'code'}", sys.executable, "-P", "-m", "biofe_layout"]
    tools = {"new": BIOFE, "old": earlier}
    (folder / "asked.yaml").write_text(json.dumps({"generator": "ccia_tcap", "targets": TARGETS}))
    header("Command", "Seconds", f"At {RELEASE}", "x faster")
    jobs = {
        "`build ccia_tcap`": ["build", "ccia_tcap", "-o", "{}"],
        "`predict --corners --monte-carlo 200`": [
            "predict",
            "{}",
            "--corners",
            "--monte-carlo",
            200,
        ],
        "`size --corners`": ["size", folder / "asked.yaml", "--corners", "-o", "{}_sized"],
    }
    for name, words in jobs.items():
        commands = [
            [*tool, *(str(word).replace("{}", str(folder / key)) for word in words)]
            for key, tool in tools.items()
        ]
        (new, _), (old, _) = medians(commands, repeats, worst_status=1)
        row(name, f"{new:.1f}", f"{old:.1f}", f"{old / new:.1f}")
