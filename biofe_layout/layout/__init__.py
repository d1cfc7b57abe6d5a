"""From a circuit to its geometry: devices, placement and routing."""
