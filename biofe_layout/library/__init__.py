"""The generators, the blocks that they share, and the specs that name them."""
