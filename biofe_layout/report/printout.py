"""What `predict`, `sim` and `sweep` print."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice, takewhile, zip_longest
from typing import Any

from biofe_layout.analysis.verdict.corners import in_words
from biofe_layout.process.units import format_quantity, unit_of_figure
from biofe_layout.report.words import main_figures

_MOST_SHARES, _MOST_FAILURES, _MOST_ROWS = 8, 3, 30
_SHARES = {"noise": "noise from", "power": "power in"}
_OF_A_DEVICE = ("current_a", "gm_s", "vgs_v", "vds_v", "vdsat_v")
_SWEEP_FIGURES = ("gain_db", "f_high_hz", "noise_rms_v", "power_w", "area_um2")


def table(rows: Iterable[list[str]]) -> str:
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip_longest(*rows, fillvalue="")]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _shown(key: str, value: float | None, digits: int = 4) -> str:
    return "-" if value is None else format_quantity(value, unit_of_figure(key), digits)


def _figures(figures: Mapping[str, Any]) -> str:
    return table([k, _shown(k, v)] for k, v in figures.items() if isinstance(v, int | float))


def _heading(conditions: Mapping[str, Any]) -> str:
    seed = conditions["seed"]
    return in_words(conditions) + ("" if seed is None else f", the mismatch of seed {seed}")


def _loops(loops: Mapping[str, Mapping[str, float]]) -> str:
    keys = ("unity_gain_hz", "phase_margin_deg", "gain_margin_db")
    rows = ([name, *(_shown(k, loop.get(k), 3) for k in keys)] for name, loop in loops.items())
    return table([["loop", *keys], *rows])


def _shares(shares: Mapping[str, Mapping[str, float]]) -> str:
    titles = {kind: words for kind, words in _SHARES.items() if shares.get(kind)}
    columns = (islice(shares[kind].items(), _MOST_SHARES) for kind in titles)
    rows = (
        [
            cell
            for entry in row
            for cell in ((entry[0], f"{entry[1]:.1%}", "") if entry else ("",) * 3)
        ]
        for row in zip_longest(*columns)
    )
    return table([[cell for words in titles.values() for cell in (words, "", "")], *rows])


def _operating_point(point: Mapping[str, Any]) -> str:
    """Of a large circuit, the devices with the most current."""
    nets, devices = point["nets"], point["devices"]
    largest = sorted(sorted(devices, key=lambda name: -devices[name]["current_a"])[:_MOST_ROWS])
    cells = (
        [
            name,
            devices[name].get("region", ""),
            *(_shown(k, devices[name].get(k)) for k in _OF_A_DEVICE),
        ]
        for name in largest
    )
    levels = (
        [net, f"{nets[net]:.4f} V"]
        for net in islice(sorted(nets, key=lambda n: n.count(".")), _MOST_ROWS)
    )
    more = [f"--json has all {len(nets)} nets and {len(devices)} devices."] * (
        max(len(nets), len(devices)) > _MOST_ROWS
    )
    return "\n\n".join(
        [
            table([["net", "mean"], *levels]),
            table([["device", "region", *_OF_A_DEVICE], *cells]),
            *more,
        ]
    )


def _parasitics(entries: list[dict[str, Any]]) -> str:
    keys = main_figures(
        {key for e in entries for key in e["change"]}, "input_impedance_ohm", "phase_margin_deg"
    )
    # Wiring costs a chopper amplifier noise, and most other circuits speed.
    order = "noise_rms_v" if any("ripple_v" in e["change"] for e in entries) else "".join(keys[1:2])
    rows = (
        [e["name"], *(_shown(key, e["change"].get(key), 2) for key in keys)]
        for e in sorted(entries, key=lambda e: -abs(e["change"].get(order, 0)))
    )
    return table([["change due to", *keys], *rows])


def _corners(rows: list[dict[str, Any]]) -> str:
    keys = main_figures({key for row in rows for key in row}, "cmrr_db", "phase_margin_deg")
    cells = ([in_words(row), *(_shown(k, row.get(k)) for k in keys)] for row in rows)
    return table([["corner", *keys], *cells])


def _draws(summary: Mapping[str, Any]) -> str:
    columns = ("p5", "median", "p95", "sigma")
    rows = ([k, *(_shown(k, v[c]) for c in columns)] for k, v in summary["figures"].items())
    caveat = "" if summary["yield_by_target"] else " (the spec has no targets)"
    return "\n".join([
        table([[f"{summary['draws']} draws", *columns], *rows]),
        f"Yield: {summary['yield']:.1%}{caveat}",
        *(f"  {key}: {share:.1%}" for key, share in summary["yield_by_target"].items()),
        *(f"  --seed {f['seed']}: {f['cause']}" for f in summary["failed"][:_MOST_FAILURES]),
    ])  # fmt: skip


def prediction(figures: Mapping[str, Any], details: Mapping[str, Any]) -> str:
    parts = [_figures(figures)]
    if "conditions" in details:
        parts.insert(0, f"{_heading(details['conditions'])}; {details['tier']} tier")
        parts[0] += "; the schematic" * (details.get("netlist") == "schematic")
    sections: dict[str, Callable[[Any], str]] = {
        "loops": _loops,
        "shares": _shares,
        "parasitics": _parasitics,
        "corners": _corners,
        "monte_carlo": _draws,
    }
    # The generators' amplifiers have theirs on their schematics.
    if "nef" not in figures:
        sections = {"operating_point": _operating_point, **sections}
    parts += (show(details[key]) for key, show in sections.items() if details.get(key))
    return "\n\n".join([*parts, *(f"Note: {note}" for note in details.get("warnings", ()))])


def simulation(figures: Mapping[str, Any], details: Mapping[str, Any]) -> str:
    tone = [_shown(*item) for item in details.get("tone", {}).items()]
    heading = _heading(details["conditions"]) + (f"; {tone[1]} at {tone[0]}" if tone else "")
    return f"{heading}\n\n{_figures(figures)}"


def swept(rows: Sequence[Mapping[str, Any]]) -> str:
    """The swept parameters and the main figures. A star marks the front."""
    given = list(takewhile(lambda key: key != "on_front", rows[0]))
    found = [key for row in rows for key in row if key not in (*given, "on_front", "problem")]
    keys = [key for key in _SWEEP_FIGURES if key in found]
    keys = keys if len(keys) > 1 else list(dict.fromkeys([*found[:3], *keys]))
    cells = (
        [
            *(f"{row[k]:g}" if isinstance(row[k], float) else str(row[k]) for k in given),
            *(_shown(key, row.get(key)) for key in keys),
            "failed" if row["problem"] else "*" * row["on_front"],
        ]
        for row in rows
    )
    return table([[*given, *keys, "front"], *cells])
