"""A Dask cluster on the loopback interface, for the tests and the benchmark."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def cluster(folder: Path) -> Iterator[tuple[str, list[subprocess.Popen]]]:
    """Its address and its two workers, each with a folder of its own."""
    dask, where, started = Path(sys.executable).with_name("dask"), folder / "where.json", []

    def start(name, *options):
        (folder / name).mkdir()
        quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command, env = [dask, *options, *quiet], os.environ | {"TMPDIR": str(folder / name)}
        started.append(subprocess.Popen(command, cwd=folder / name, env=env))
        return started[-1]

    try:
        start("scheduler", "scheduler", "--port", "0", "--scheduler-file", where)
        for _ in range(600):
            if where.exists() and where.read_text().endswith("}"):
                break
            time.sleep(0.1)
        address = json.loads(where.read_text())["address"]
        yield address, [start(n, "worker", address, "--nthreads", "1", "--no-nanny") for n in "ab"]
    finally:
        for process in started:
            process.kill()
            process.wait()
