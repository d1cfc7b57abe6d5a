"""Times commands in fresh processes, and prints tables. POSIX only."""

import os
import statistics
import subprocess
import sys
import time

_BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024
BIOFE = [sys.executable, "-m", "biofe_layout"]
# A child's peak memory starts from its parent's, so each job is started by a small process.
_LAUNCHER = """
import os, subprocess, sys
job = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(job.pid, 0)
print(os.waitstatus_to_exitcode(status), usage.ru_maxrss)
"""


def run(command: list, worst_status: int) -> tuple[float, float]:
    started = time.perf_counter()
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    # An installed package has its bytecode.
    warm = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    status, peak = map(int, subprocess.check_output(launch, env=warm).split())
    if not 0 <= status <= worst_status:
        raise SystemExit(f"{' '.join(launch[4:])} exited with {status}")
    return time.perf_counter() - started, peak * _BYTES_PER_RSS_UNIT / 1e6


def medians(commands: list[list], repeats: int, worst_status: int = 0) -> list[list[float]]:
    """Seconds and megabytes of each. They take turns, so that a busy moment hits all alike."""
    rounds = [[run(command, worst_status) for command in commands] for _ in range(repeats)]
    return [
        [statistics.median(column) for column in zip(*job, strict=True)]
        for job in zip(*rounds, strict=True)
    ]


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def header(*titles: str) -> None:
    print(f"\n| {' | '.join(titles)} |\n{'|---' * len(titles)}|")
