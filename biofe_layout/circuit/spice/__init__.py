"""Reads SPICE as ngspice, xschem and Magic write it, and writes it."""
