"""The front end's DAC, comparator and ADC, each a generator of its own too."""
