"""Writes the files of the repository that are made from something else."""
