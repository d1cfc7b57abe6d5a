"""Opens a user's layout file, and refuses one that cannot be checked."""

import gzip
import zlib
from pathlib import Path

import klayout.db as kdb

from biofe_layout.errors import SpecError, unknown
from biofe_layout.process.technology import NM_PER_UM

MAX_SHAPES = 10_000_000
# Leaves 32-bit coordinates in nanometres room to grow.
_FARTHEST_UM = 500_000
_GDS_START, _OASIS_START, _GZIP_START = b"\x00\x06\x00\x02", b"%SEMI-OASIS", b"\x1f\x8b"


def open_cell(path: Path, top: str | None, max_shapes: int) -> tuple[kdb.Layout, kdb.Cell]:
    _require_layout_format(path)
    # A layout that is not editable keeps OASIS arrays folded, so they can be counted first.
    layout, options = kdb.Layout(False), kdb.LoadLayoutOptions()
    options.warn_level = 0
    options.properties_enabled = False
    try:
        layout.read(str(path.absolute()), options)
    except RuntimeError as error:
        cause = str(error).removesuffix(" in Layout.read")
        if "ecursive" in cause or "topological_sort" in cause:
            raise SpecError(f"{path} has a cell that contains itself: {cause}.") from None
        raise SpecError(f"{path} is cut off or damaged: {cause}.") from None
    cell = _chosen_cell(layout, path, top)
    if (count := _flat_count(layout, cell, path)) > max_shapes:
        raise SpecError(
            f"{path}: {cell.name} has {count:,} shapes and instances with its arrays expanded. "
            f"The limit is {max_shapes:,}; --max-shapes raises it."
        )
    box = cell.dbbox()
    if not box.empty() and max(map(abs, (box.left, box.bottom, box.right, box.top))) > _FARTHEST_UM:
        raise SpecError(f"{path}: {cell.name} reaches past {_FARTHEST_UM:,} um from its origin.")
    if not 1e-4 <= layout.dbu * NM_PER_UM <= NM_PER_UM:
        raise SpecError(f"{path} has a database unit of {layout.dbu:g} um, which cannot be right.")
    return layout, cell


def _require_layout_format(path: Path) -> None:
    """KLayout would take many a text file for CIF or LEF."""
    try:
        with path.open("rb") as file:
            start = file.read(16)
        if start.startswith(_GZIP_START):
            with gzip.open(path) as unpacked:
                start = unpacked.read(16)
                # Only the end of the stream tells whether it is whole.
                while start.startswith((_GDS_START, _OASIS_START)) and unpacked.read(1 << 20):
                    pass
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise SpecError(f"{path} is cut off or damaged: {error}.") from None
    except OSError as error:
        raise SpecError(f"cannot read {path}: {error.strerror}.") from None
    if not start:
        raise SpecError(f"{path} is empty.")
    if not start.startswith((_GDS_START, _OASIS_START)):
        raise SpecError(f"{path} is not a layout. Allowed: GDS or OASIS, gzipped or not.")


def _chosen_cell(layout: kdb.Layout, path: Path, top: str | None) -> kdb.Cell:
    if top is not None:
        if not layout.has_cell(top):
            names = [cell.name for cell in layout.each_cell()]
            hint = unknown("cell", top, names, listed=len(names) <= 12)
            raise SpecError(
                f"{path} has no cell named {top}. {hint.partition('cell. ')[2]}".strip()
            )
        return layout.cell(top)
    tops = sorted(cell.name for cell in layout.top_cells())
    if not tops:
        raise SpecError(f"{path} is empty: it has no cell.")
    if len(tops) > 1:
        shown = ", ".join(tops[:8]) + ", ..." * (len(tops) > 8)
        raise SpecError(f"{path} has several top cells ({shown}). Choose one with --top.")
    return layout.cell(tops[0])


def _flat_count(layout: kdb.Layout, top: kdb.Cell, path: Path) -> int:
    used, counts = {top.cell_index(), *top.called_cells()}, dict[int, int]()
    layers = layout.layer_indexes()
    for index in filter(used.__contains__, layout.each_cell_bottom_up()):
        cell = layout.cell(index)
        if cell.is_ghost_cell():
            raise SpecError(f"{path}: the cell {cell.name} is placed, but missing from the file.")
        counts[index] = sum(cell.shapes(layer).size() for layer in layers) + sum(
            instance.size() * (1 + counts[instance.cell_index]) for instance in cell.each_inst()
        )
    return counts[top.cell_index()]
