"""What a build makes on another core, since it needs no check of the layout: the schematic and its
figures, the picture and the abstract."""

import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.circuit.devices import Device
from biofe_layout.flow.figures import Predicted, predicted
from biofe_layout.flow.steps import Drawn, Sized, Watcher, write_spice
from biofe_layout.library.generator import Design
from biofe_layout.parallel import aside
from biofe_layout.process.technology import NM_PER_UM
from biofe_layout.report.abstract import abstract
from biofe_layout.report.schematic.shapes import Sheet
from biofe_layout.report.schematic.sheets import sheets

# With less than these, the work takes no longer than a process takes to start.
_MANY_DEVICES, _LARGE_UM2 = 30, 3000


class Beside(Watcher):
    """Each layout's work takes the place of the one before's."""

    schematic: Callable[[], tuple[Predicted, list[Sheet]]]
    views: Callable[[], str]
    """Writes the picture, and gives the LEF."""

    def __init__(self) -> None:
        self._of_schematic, self._of_views = ExitStack(), ExitStack()
        self._design: Design | None = None
        self._dummies: list[Device[Any]] = []

    def placed(self, sized: Sized, dummies: list[Device[Any]]) -> None:
        design = sized.design
        if design is self._design and dummies == self._dummies:
            return
        self._design, self._dummies = design, dummies
        self._of_schematic.close()
        # The layout's own netlist is written meanwhile.
        scratch = self._of_schematic.enter_context(tempfile.TemporaryDirectory(dir=sized.folder))
        job = partial(_schematic, Sized(sized.spec, Path(scratch), design), dummies)
        is_long = isinstance(design.figures, Bench) or len(design.circuit.devices) > _MANY_DEVICES
        self.schematic = self._of_schematic.enter_context(aside(job, is_long))

    def written(self, drawn: Drawn) -> None:
        self.placed(drawn, drawn.drawing.added())
        self._of_views.close()
        box = drawn.drawing.placement.box
        is_long = box.width * box.height > _LARGE_UM2 * NM_PER_UM**2
        self.views = self._of_views.enter_context(aside(partial(_views, drawn), is_long))

    def close(self) -> None:
        with self._of_schematic, self._of_views:
            pass


def _schematic(sized: Sized, dummies: list[Device[Any]]) -> tuple[Predicted, list[Sheet]]:
    spec, design = sized.spec, sized.design
    write_spice(sized, dummies)
    # The analysis is too large to pass between processes.
    before = replace(predicted(design, sized.folder, spec.name, spec.environment), analysis=None)
    return before, sheets(spec.name, design.circuit, dummies, before.operating_point)


def _views(drawn: Drawn) -> str:
    # Its libraries load on this core too.
    from biofe_layout.report.pictures.picture import write_png

    write_png(drawn.file("gds"), drawn.file("png"))
    return abstract(drawn.drawing.cell, drawn.spec.generator)
