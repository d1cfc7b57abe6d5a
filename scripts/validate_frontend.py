"""`biofe sim` on the converters and on the whole front end. Prints a JSON line for each case.

Exits 1 on a miss. It takes about two hours of one core.
"""

import sys
import tempfile
import time
from pathlib import Path

import long_runs
from long_runs import built, kept

import biofe_layout as biofe

CONVERTERS = (("comparator", "tt"), ("dac", "tt"), ("adc", "tt"))
# The first calibrates without Cv. The second does so with it, and takes over an hour.
GAIN_CODES = (27, 31)


def _simulated(made: biofe.Build, **options: object) -> dict:
    def run() -> dict:
        started = time.monotonic()
        with tempfile.TemporaryDirectory() as decks:
            found = biofe.sim(made.folder, decks, jobs=1, **options)
        seconds = round(time.monotonic() - started)
        return {"ok": found.passed, "problems": found.problems, "seconds": seconds, **found.figures}

    return options | kept(made, ["sim", options], run)


def converters(keep: Path, index: int) -> dict:
    name, corner = CONVERTERS[index]
    return {"preset": name, **_simulated(built(keep, name), corner=corner)}


def sequences(keep: Path, index: int) -> dict:
    return _simulated(built(keep, "cfia_frontend"), setting=GAIN_CODES[index])


SUITES = {"converters": (converters, len(CONVERTERS)), "sequences": (sequences, len(GAIN_CODES))}

if __name__ == "__main__":
    sys.exit(long_runs.main(SUITES, __doc__))
