"""A circuit of the designer's own: its netlist, its constraints, and the design that they make."""
