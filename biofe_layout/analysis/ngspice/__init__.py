"""ngspice as a subprocess: the second opinion on the devices, and the source of transients."""
