"""Layout against schematic."""
