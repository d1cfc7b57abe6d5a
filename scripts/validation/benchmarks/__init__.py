"""Time and peak memory, as ratios within one run. POSIX only."""
