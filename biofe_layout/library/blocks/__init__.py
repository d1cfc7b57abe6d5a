"""Circuit blocks that amplifiers share."""
