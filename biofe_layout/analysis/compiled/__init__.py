"""Turns the solver's inner loops into machine code. Only `arrays` can be imported cheaply."""
