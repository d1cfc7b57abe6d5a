"""What a design rule check finds, and its markers for KLayout's browser."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import klayout.db as kdb
import klayout.rdb as rdb

from biofe_layout.verify.masks import Box


@dataclass(frozen=True)
class Violation:
    """`rule` is the foundry's name, or the user's. `box_um` is left, bottom, right, top."""

    rule: str
    message: str
    box_um: Box

    def __str__(self) -> str:
        return "{}: {}, at ({:.9g}, {:.9g}) to ({:.9g}, {:.9g}) um".format(
            self.rule, self.message, *self.box_um
        )


@dataclass(frozen=True)
class Waived(Violation):
    reason: str


def write_markers(
    top: str, path: Path, violations: Iterable[Violation], advice: Iterable[Violation] = ()
) -> None:
    database = rdb.ReportDatabase("biofe-layout")
    database.top_cell_name = top
    cell, categories = database.create_cell(top), dict[str, rdb.RdbCategory]()
    kinds = [(v, " (waived)" * isinstance(v, Waived)) for v in violations]
    for violation, kind in (*kinds, *((v, " (advice)") for v in advice)):
        name = violation.rule + kind
        if name not in categories:
            categories[name] = database.create_category(name)
            categories[name].description = violation.message
        item = database.create_item(cell.rdb_id(), categories[name].rdb_id())
        item.add_value(kdb.DBox(*violation.box_um))
        item.add_value(violation.message)
        if isinstance(violation, Waived):
            item.add_value(f"Waived: {violation.reason}")
            item.add_tag(database.tag_id("waived"))
    database.save(str(path))
