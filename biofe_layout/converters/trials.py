SUPPLY = 1.8
SAMPLING_CLOCKS = 3
of_dac = of_adc = of_comparator = None
