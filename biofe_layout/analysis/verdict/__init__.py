"""Whether an amplifier works: its corners, faults, start-up, targets, ratings and yield."""
