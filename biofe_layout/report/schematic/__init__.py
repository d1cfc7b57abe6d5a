"""Schematic sheets, drawn from the same circuit as the layout."""
