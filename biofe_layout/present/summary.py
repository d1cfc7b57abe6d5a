"""The few lines that a build prints."""

from collections.abc import Mapping, Sequence
from typing import Any

from biofe_layout.tech.units import format_quantity, unit_of_figure

_MOST_PROBLEMS = 12


def shortened(problems: Sequence[str]) -> list[str]:
    more = len(problems) - _MOST_PROBLEMS
    return [*problems[:_MOST_PROBLEMS], *([f"... and {more} more"] if more > 0 else [])]


def summary(report: Mapping[str, Any]) -> str:
    checks, (width, height) = report["checks"], report["size_um"]
    lines = [
        f"{report['name']}: {width:.1f} x {height:.1f} um, {report['area_um2']:,.0f} um2",
        f"DRC faults: {checks['drc']}   antenna faults: {checks['antenna']}   LVS: {checks['lvs']}",
        "",
        f"{'predicted':<28}{'schematic':>16}{'layout':>16}",
    ]
    before, after = report["predicted"]["schematic"], report["predicted"]["layout"]
    for key, value in before.items():
        if isinstance(value, int | float):
            cells = (
                format_quantity(f[key], unit_of_figure(key)) if key in f else "-"
                for f in (before, after)
            )
            lines.append("{:<28}{:>16}{:>16}".format(key, *cells))
    return "\n".join([*lines, "", *(f"Note: {note}" for note in report["notes"])])
