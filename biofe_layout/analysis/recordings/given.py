"""What the options say of a recording, set against what its file says. Faults are ValueErrors."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from biofe_layout.analysis.recordings.titles import bare_name, volts_of
from biofe_layout.errors import SpecError
from biofe_layout.process.units import format_quantity, parse_quantity

SYNTHETIC_ECG = "ecg"
_RATE_TOLERANCE = 0.01


@dataclass(frozen=True)
class Given:
    channel: str | None = None
    hertz: float | None = None
    volts: float | None = None
    """Of one unit in the file."""

    @classmethod
    def of(
        cls, recording: object, channel: str | None, rate: float | str | None, unit: str | None
    ) -> "Given":
        if recording in (None, SYNTHETIC_ECG) and (channel, rate, unit) != (None,) * 3:
            raise SpecError("--channel, --rate and --unit describe a file. Give --recording FILE.")
        hertz = None if rate is None else _positive("rate", rate, "Hz", "250 or 1kHz")
        volts = (
            None if unit is None else volts_of(unit) or _positive("unit", unit, "V", "mV or 5uV")
        )
        return cls(channel, hertz, volts)

    def chosen(self, names: Sequence[str], likely: Sequence[int]) -> int:
        """The place of the channel to play. `likely` are those that could be voltages."""
        if self.channel is None:
            found, cause = list(likely), "it is not clear which channel to play"
        else:
            wanted = self.channel.strip().lower()
            found = (
                [k for k, name in enumerate(names) if wanted == name.lower()]
                or [k for k, name in enumerate(names) if wanted == bare_name(name)]
                or [
                    k for k, name in enumerate(names) if wanted in re.split(r"[\s_]+", name.lower())
                ]
                or [k for k in range(len(names)) if wanted == str(k + 1)]
            )
            cause = f"{len(found) or 'no'} channels are named {self.channel}"
        if len(found) != 1:
            listed = ", ".join(f"{k} {name}".strip() for k, name in enumerate(names[:40], 1))
            raise ValueError(f"{cause}. Give --channel with a name or a number: {listed}")
        return found[0]

    def scale(self, stated: float | None, doubt: str = "") -> float:
        """Volts for each unit. `doubt` is why they cannot be taken as plain volts."""
        if stated and self.volts and not math.isclose(stated, self.volts):
            unit = format_quantity(stated, "V")
            raise ValueError(f"--unit contradicts the file, whose unit is {unit}")
        if doubt and not (stated or self.volts):
            raise ValueError(f"{doubt}. Give --unit, such as mV or 0.5uV")
        return stated or self.volts or 1.0

    def require_rate(self, stated: float) -> None:
        if self.hertz and not math.isclose(stated, self.hertz, rel_tol=_RATE_TOLERANCE):
            raise ValueError(f"--rate contradicts the file, whose rate is {stated:.6g} Hz")


def _positive(name: str, value: object, unit: str, examples: str) -> float:
    try:
        if (number := parse_quantity(value, unit)) > 0:
            return number
        raise ValueError(f"{value} is not above zero")
    except ValueError as error:
        raise SpecError(f"{name}: {error}. Allowed: such as {examples}.") from None
