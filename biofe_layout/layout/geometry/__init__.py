"""Integer-nanometre shapes and cells, and their GDS form."""
