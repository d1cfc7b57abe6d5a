"""Netlists with layout intent, and their SPICE text."""
