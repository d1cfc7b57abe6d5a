"""A designer's netlist as a circuit that can be drawn."""
