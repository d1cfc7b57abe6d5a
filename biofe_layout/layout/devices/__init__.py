"""Devices, rings and vias, drawn as tiles with their pins on the track grid."""
