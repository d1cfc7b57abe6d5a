"""The few lines that a build prints."""

from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any

from biofe_layout.process.units import format_quantity, unit_of_figure

_MOST_PROBLEMS = 12


def shortened(problems: Sequence[str]) -> list[str]:
    more = len(problems) - _MOST_PROBLEMS
    return [*problems[:_MOST_PROBLEMS], *([f"... and {more} more"] if more > 0 else [])]


def _matching(audit: Mapping[str, Any]) -> list[str]:
    """The worst of each kind. Mirrored devices lie apart by design, and are left to the report."""
    rows = []
    centred = [entry for entry in audit.get("devices", ()) if entry["pattern"] != "mirror"]
    for title, entries, key, unit in (
        ("centroid error", centred, "centroid_error_um", "um"),
        ("capacitance imbalance", audit.get("pairs", ()), "capacitance_imbalance", "%"),
        ("differential clock coupling", audit.get("clock_coupling", ()), "differential_f", "F"),
    ):
        if worst := max((e for e in entries if key in e), key=itemgetter(key), default=None):
            value = (
                f"{worst[key]:.3%}" if unit == "%" else format_quantity(round(worst[key], 20), unit)
            )
            where = ", ".join((worst.get("nets") or worst["devices"])[:2])
            rows.append(f"{title:<28}{value:>16}   {where}")
    return ["", "matching, at worst", *rows] if rows else []


def _supply(flows: Mapping[str, Any]) -> list[str]:
    if not flows:
        return []
    pin, lossy = max(flows.items(), key=lambda item: item[1]["drop_v"])
    other, busy = max(flows.items(), key=lambda item: item[1]["density"])
    return [
        "",
        "supply wires, at worst",
        f"{'drop':<28}{format_quantity(lossy['drop_v'], 'V', 3):>16}   {pin}",
        f"{'current, of its limit':<28}{busy['density']:>16.1%}   {busy['layer']} of {other}",
    ]


def _sizing(account: Mapping[str, Any] | None) -> list[str]:
    if not account:
        return []
    lines = ["", f"sized for the least {account['minimised']}; layout {account['kept']} is kept"]
    lines += (f"  {name}: {why}" for name, why in account["topologies"].items())
    for k, done in enumerate(account["rounds"], 1):
        chosen = ", ".join(f"{name}={value}" for name, value in done["parameters"].items())
        lines.append(f"  layout {k}: {done['generator']}, {chosen or 'as the spec sets it'}")
        lines += (f"    {line}" for line in done["problems"][:3] or ["meets every target"])
    if account["transistor_tier"] and not account["problems"]:
        lines.append("  The transistor tier confirms it.")
    return lines


def _conditions(report: Mapping[str, Any]) -> list[str]:
    if not report.get("spread"):
        return []
    (cold, hot), share = report["conditions"]["temperature"], report["conditions"]["supply"]
    return [f"Judged at nine corners, {cold:g} to {hot:g} C, the supply within {share:.0%}", ""]


def summary(report: Mapping[str, Any]) -> str:
    checks, (width, height) = report["checks"], report["size_um"]
    spread = report.get("spread", {})
    lines = [
        f"{report['name']}: {width:.1f} x {height:.1f} um, {report['area_um2']:,.0f} um2",
        f"DRC faults: {checks['drc']}   antenna faults: {checks['antenna']}   LVS: {checks['lvs']}",
        "",
        *_conditions(report),
        f"{'predicted':<28}{'schematic':>16}{'layout':>16}"
        + f"{'min':>16}{'max':>16}" * bool(spread),
    ]
    before, after = report["predicted"]["schematic"], report["predicted"]["layout"]
    for key, value in (before | after).items():
        if isinstance(value, int | float):
            cells = (
                format_quantity(f[key], unit_of_figure(key)) if key in f else "-"
                for f in (before, after)
            )
            ends = (spread[key][end] for end in ("min", "max") if key in spread)
            shown = (*cells, *(format_quantity(end, unit_of_figure(key)) for end in ends))
            lines.append(f"{key:<28}" + "".join(f"{cell:>16}" for cell in shown))
        elif isinstance(value, list) and key not in before and before:
            each = ", ".join(format_quantity(v, unit_of_figure(key)) for v in value)
            lines.append(f"{key:<28}{each:>32}")
    lines += [*_matching(report["matching"]), *_supply(report.get("supply", {}))]
    lines += [*_sizing(report.get("sizing")), ""]
    return "\n".join([*lines, *(f"Note: {note}" for note in report["notes"])])
