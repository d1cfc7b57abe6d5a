"""Whole amplifiers, one package each."""
