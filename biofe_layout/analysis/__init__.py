"""From a netlist and a bench to figures, and whether they pass."""
