"""Our total capacitance against Magic's, on the labelled nets above 1 fF.

Prints a table and draws docs/capacitance.png, for which it needs the `validate` extra.
"""

import sys
import tempfile

import judges
import numpy as np
import subjects

import biofe_layout as biofe

SMALLEST = 1e-15
LIMITS = {50: 0.05, 95: 0.15}


def totals(gds, top: str, magic_netlist: str) -> dict[str, tuple[float, float]]:
    """Magic's farads and ours on each net that has one name in both."""
    magic, ours = (
        judges.capacitances(magic_netlist),
        biofe.pex(gds, top=top, resistance="none").nets,
    )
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
    figure.savefig(judges.ROOT / "docs/capacitance.png", dpi=90, metadata={"Software": None})


def main() -> int:
    groups: dict[str, list[tuple[float, float]]] = {"presets": []}
    with tempfile.TemporaryDirectory() as folder:
        for name in subjects.PRESETS:
            gds = biofe.build(name, folder, datasheet=False).gds
            groups["presets"] += totals(gds, name, judges.examine(gds)["parasitic"]).values()
    for gds, top, _ in map(subjects.real, subjects.REAL):
        groups[top] = list(totals(gds, top, judges.examine(gds, top=top)["parasitic"]).values())
    plot(groups)
    groups["all"] = [pair for pairs in groups.values() for pair in pairs]
    print("| Layout | Nets | Median | 95th percentile |\n|---|---|---|---|")
    for name, pairs in groups.items():
        print("| {} | {} | {:.1%} | {:.1%} |".format(name, len(pairs), *percentiles(pairs)))
    return int(any(np.greater(percentiles(groups["all"]), list(LIMITS.values()))))


if __name__ == "__main__":
    sys.exit(main())
