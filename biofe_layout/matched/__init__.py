"""The five matched cells."""
