"""Weighs the paths to an output by what each device sends along them."""

from biofe_layout.compiled.arrays import (
    ComplexTable,
    ComplexTables,
    IndexTable,
    Indices,
    Table,
    Tables,
)


def white(paths: Tables, ends: IndexTable, densities: Table, total: Table) -> None:
    """Adds to `total`, by source and case, each instant's density times the square of the
    difference between the `paths` from that source's two `ends`."""
    for k in range(len(paths)):
        for source in range(len(total)):
            density = densities[k, source]
            if density:
                plus, minus, sums = (
                    paths[k, ends[0, source]],
                    paths[k, ends[1, source]],
                    total[source],
                )
                for j in range(len(sums)):
                    sums[j] += density * (plus[j] - minus[j]) * (plus[j] - minus[j])


def across(paths: Tables, ends: IndexTable, weights: Table, flows: Tables) -> None:
    """By instant, source and case: the weight times the difference between the `paths` from the
    source's two `ends`."""
    for k in range(len(paths)):
        for source in range(ends.shape[1]):
            plus, minus = paths[k, ends[0, source]], paths[k, ends[1, source]]
            own, weight = flows[k, source], weights[k, source]
            for j in range(len(own)):
                own[j] = weight * (plus[j] - minus[j])


def folded(gains: ComplexTables, weights: Tables, kinds: Indices, total: Table) -> None:
    """Adds to `total`, by source and case, the power in both sidebands of each harmonic. `gains`
    has the harmonics' cosine parts and then their sine parts. For each kind of source, `weights`
    has those of the upper sidebands and then of the lower."""
    count = len(gains) // 2
    for k in range(count):
        for source in range(len(total)):
            even, odd, own = gains[k, source], gains[count + k, source], weights[kinds[source]]
            for j in range(total.shape[1]):
                upper, lower = even[j] + 1j * odd[j], even[j] - 1j * odd[j]
                total[source, j] += own[k, j] * (upper.real**2 + upper.imag**2)
                total[source, j] += own[count + k, j] * (lower.real**2 + lower.imag**2)


def transposed_product(
    rows: Indices, columns: Indices, moved: Tables, found: Tables, by_kind: ComplexTables,
    product: ComplexTable,
) -> None:  # fmt: skip
    """Adds, at each instant, the transposes of how far the two matrices have `moved` from those
    `found`, each times its own signal."""
    size = product.shape[1]
    for k in range(len(product)):
        for kind in range(2):
            signal, new, old = by_kind[kind, k], moved[k, kind, size:], found[k, kind, size:]
            for j in range(len(rows)):
                change, value = new[j] - old[j], signal[rows[j]]
                product[k, columns[j]] += complex(change * value.real, change * value.imag)


def weighed(paths: ComplexTable, ends: IndexTable, weights: Table, total: ComplexTable) -> None:
    """Adds to the one row of `total`, for each source, each instant's weight times the difference
    between the `paths` from its two `ends`."""
    for k in range(len(paths)):
        for source in range(ends.shape[1]):
            across = paths[k, ends[0, source]] - paths[k, ends[1, source]]
            total[0, source] += complex(
                weights[k, source] * across.real, weights[k, source] * across.imag
            )
