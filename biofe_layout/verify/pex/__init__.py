"""Parasitic capacitance, resistance and well diodes."""
