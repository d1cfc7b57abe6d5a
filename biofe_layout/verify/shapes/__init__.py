"""Layers as geometry: box arrays, an algebra of layers, and its evaluation."""
