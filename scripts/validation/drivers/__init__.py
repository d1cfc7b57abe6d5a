"""Runs Magic, netgen, KLayout and ngspice. Nothing here imports the package that it checks."""
