"""Turns inner loops into machine code. Only `arrays` and `machine_code` load without numba."""
