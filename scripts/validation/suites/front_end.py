"""`biofe sim` on the converters and on the whole front end."""

import tempfile
import time
from pathlib import Path

import biofe_layout as biofe
from validation.kept import built, kept
from validation.running import Suite

CONVERTERS = (("comparator", "tt"), ("dac", "tt"), ("adc", "tt"))
# The lowest gain, one in the middle, and the highest, which calibrates with Cv.
GAIN_CODES = (0, 27, 31)


def _simulated(made: biofe.Build, **options: object) -> dict:
    def run() -> dict:
        started = time.monotonic()
        with tempfile.TemporaryDirectory() as decks:
            found = biofe.sim(made.folder, decks, jobs=1, **options)
        seconds = round(time.monotonic() - started)
        return {"ok": found.passed, "problems": found.problems, "seconds": seconds, **found.figures}

    return options | kept(made, ["sim", options], run)


def converters(keep: Path, index: int) -> dict:
    """The comparator, the DAC and the ADC, each by itself."""
    name, corner = CONVERTERS[index]
    found = _simulated(built(keep, name), corner=corner)
    is_exact = found.get("codes") == found.get("ideal_codes")
    return {"preset": name, **found, "ok": found["ok"] and is_exact}


def sequences(keep: Path, index: int) -> dict:
    """The whole chip is programmed, calibrates itself, and converts."""
    return _simulated(built(keep, "cfia_frontend"), setting=GAIN_CODES[index])


SUITES = {
    "converters": Suite(converters, len(CONVERTERS)),
    "sequences": Suite(sequences, len(GAIN_CODES)),
}
