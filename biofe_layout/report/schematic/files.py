"""The `schematic` folder of a build."""

from collections.abc import Sequence

from biofe_layout.report.schematic import svg, xschem
from biofe_layout.report.schematic.shapes import Sheet


def schematic_files(sheets: Sequence[Sheet]) -> dict[str, str]:
    pictures = {f"{sheet.name}.svg": svg.picture(sheet) for sheet in sheets}
    return {f"schematic/{name}": text for name, text in (xschem.files(sheets) | pictures).items()}
