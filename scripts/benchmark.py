"""Time and peak memory of `biofe build` for each preset, checks and prediction included.

Each build is a fresh process. The ratios are to `biofe list`, which only starts up. POSIX only.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time

from biofe_layout.flow.registry import presets

_BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


def run(arguments: list[str]) -> tuple[float, float]:
    started = time.perf_counter()
    command = [sys.executable, "-m", "biofe_layout", *arguments]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"biofe {' '.join(arguments)} failed")
    return time.perf_counter() - started, usage.ru_maxrss * _BYTES_PER_RSS_UNIT / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="the median is shown")
    repeats = parser.parse_args().repeats
    with tempfile.TemporaryDirectory() as folder:
        jobs = {"start-up": ["list"]} | {name: ["build", name, "-o", folder] for name in presets()}
        rounds = [{name: run(job) for name, job in jobs.items()} for _ in range(repeats)]
    medians = {n: [statistics.median(r[n][k] for r in rounds) for k in (0, 1)] for n in jobs}
    base_seconds, base_megabytes = medians["start-up"]
    print("| Job | Seconds | x start-up | Peak MB | x start-up |\n|---|---|---|---|---|")
    for name, (seconds, megabytes) in medians.items():
        print(
            f"| {name} | {seconds:.2f} | {seconds / base_seconds:.1f} "
            f"| {megabytes:.0f} | {megabytes / base_megabytes:.1f} |"
        )


if __name__ == "__main__":
    main()
