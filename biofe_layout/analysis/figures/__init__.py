"""Figures from a circuit, the device tables and what was extracted."""
