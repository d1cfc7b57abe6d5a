"""Our total capacitance against Magic's, on the labelled nets above 1 fF."""

import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import klayout.db as kdb
import numpy as np

import biofe_layout as biofe
from validation import ROOT, public_files
from validation.drivers import signoff
from validation.kept import built
from validation.random_specs import SMALL_PRESETS
from validation.running import Suite

LAYOUTS = (*SMALL_PRESETS, *public_files.REAL)
SMALLEST = 1e-15
LIMITS = {50: 0.05, 95: 0.15}
_FILL_DATATYPE = 28


def totals(gds, top: str, magic_netlist: str) -> dict[str, tuple[float, float]]:
    """Magic's farads and ours on each net that has one name in both."""
    magic, layout = signoff.capacitances(magic_netlist), kdb.Layout()
    layout.read(str(gds))
    # Magic ignores fill, which under a capacitor's plate can double that net's capacitance.
    for layer in layout.layer_indexes():
        if layout.get_info(layer).datatype == _FILL_DATATYPE:
            layout.clear_layer(layer)
    with tempfile.TemporaryDirectory() as scratch:
        layout.write(bare := f"{scratch}/bare.gds")
        ours = biofe.pex(bare, top=top, resistance="none").nets
    return {
        name: (magic[name], net.capacitance_f)
        for name, net in ours.items()
        if magic.get(name, 0) > SMALLEST
    }


def percentiles(pairs) -> list[float]:
    return np.percentile([abs(ours / magic - 1) for magic, ours in pairs], list(LIMITS)).tolist()


def plot(groups: dict[str, list[tuple[float, float]]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4.6), layout="constrained")
    scatter, errors = figure.subplots(1, 2)
    for (name, pairs), marker in zip(groups.items(), "os^vD<>PX", strict=True):
        magic, ours = 1e15 * np.array(pairs).T
        scatter.loglog(magic, ours, marker, markersize=4, alpha=0.7, label=name)
        errors.semilogx(magic, 100 * (ours / magic - 1), marker, markersize=4, alpha=0.7)
    scatter.axline((1, 1), (10, 10), color="grey", linewidth=0.7, zorder=0)
    for limit in LIMITS.values():
        errors.axhspan(-100 * limit, 100 * limit, color="grey", alpha=0.12, linewidth=0)
    scatter.set(xlabel="Magic (fF)", ylabel="biofe pex (fF)", title="Total capacitance of each net")
    errors.set(xlabel="Magic (fF)", ylabel="difference (%)", title="Bands at 5 % and 15 %")
    scatter.legend(fontsize=8)
    figure.savefig(ROOT / "docs/capacitance.png", dpi=90, metadata={"Software": None})


def nets(keep: Path, index: int) -> dict:
    """Each net of six presets and eight other layouts. It draws docs/capacitance.png again."""
    name = LAYOUTS[index]
    is_ours = name in SMALL_PRESETS
    gds, top = (built(keep, name).gds, name) if is_ours else public_files.real(name)[:2]
    pairs = list(totals(gds, top, signoff.extraction(gds, top)).values())
    return {"ok": bool(pairs), "layout": "presets" if is_ours else top, "farads": pairs}


def are_close(results: list[dict]) -> bool:
    groups = defaultdict(list)
    for result in results:
        groups[result["layout"]] += result["farads"]
    plot(groups)
    groups["all"] = [pair for pairs in groups.values() for pair in pairs]
    print("| Layout | Nets | Median | 95th percentile |\n|---|---|---|---|", file=sys.stderr)
    for name, pairs in groups.items():
        row = "| {} | {} | {:.1%} | {:.1%} |".format(name, len(pairs), *percentiles(pairs))
        print(row, file=sys.stderr)
    return all(np.less_equal(percentiles(groups["all"]), list(LIMITS.values())))


SUITES = {"nets": Suite(nets, len(LAYOUTS), are_close)}
