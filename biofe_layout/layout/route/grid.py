"""The routing grid: one node for each track crossing on each metal, numbered layer, row, column."""

import numpy as np
from numpy.typing import NDArray

from biofe_layout.layout.devices.tile import PITCH
from biofe_layout.layout.geometry.shapes import Rect
from biofe_layout.layout.route.maze import FREE
from biofe_layout.process.technology import METALS, NM_PER_UM

Nodes = NDArray[np.int64]


class Grid:
    def __init__(self, box: Rect) -> None:
        self.box = box
        self.shape = (len(METALS), box.height // PITCH + 1, box.width // PITCH + 1)
        self.owner = np.full(self.shape, FREE, dtype=np.int32)
        """FREE, BLOCKED, or the number of the net whose pin is there."""
        self.lids: list[Rect] = []
        """The capacitors that wires can pass under."""
        self.sensitive_lids: list[Rect] = []
        """Those whose bottom plate would pass a disturbance on to a sensitive net."""
        self.devices: list[tuple[Rect, set[str]]] = []
        """The other tiles, with the nets that are on each."""
        self.seam: int | None = None
        """The row that the mirrored halves share with a band of devices, if there is one."""

    def span(self, area: Rect) -> tuple[slice, slice]:
        """The rows and columns of the nodes in `area`."""
        x0, y0, x1, y1 = area.moved(-self.box.x0, -self.box.y0)
        return (
            slice(max(0, -(-y0 // PITCH)), min(self.shape[1], max(0, y1 // PITCH + 1))),
            slice(max(0, -(-x0 // PITCH)), min(self.shape[2], max(0, x1 // PITCH + 1))),
        )

    def area(self, span: tuple[slice, ...]) -> Rect:
        """The inverse of `span`."""
        rows, columns = span
        corners = columns.start, rows.start, columns.stop - 1, rows.stop - 1
        return Rect(*(PITCH * int(k) for k in corners)).moved(self.box.x0, self.box.y0)

    def nodes(self, layer: str, area: Rect) -> Nodes:
        rows, columns = (np.arange(part.start, part.stop) for part in self.span(area))
        first = METALS.index(layer) * self.shape[1] + rows
        return np.ravel(first[:, None] * self.shape[2] + columns)

    def split(self, nodes: Nodes) -> tuple[Nodes, Nodes, Nodes]:
        rest, columns = np.divmod(nodes, self.shape[2])
        layers, rows = np.divmod(rest, self.shape[1])
        return layers, rows, columns

    def mirrored(self, nodes: Nodes) -> Nodes:
        return nodes + self.shape[2] - 1 - 2 * (nodes % self.shape[2])

    def point(self, node: int) -> tuple[str, int, int]:
        rest, column = divmod(node, self.shape[2])
        layer, row = divmod(rest, self.shape[1])
        return METALS[layer], self.box.x0 + column * PITCH, self.box.y0 + row * PITCH

    def describe(self, node: int) -> str:
        layer, x, y = self.point(node)
        return f"{layer} at ({x / NM_PER_UM:g}, {y / NM_PER_UM:g}) um"
