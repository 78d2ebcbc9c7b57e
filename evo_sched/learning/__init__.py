"""Priority formulas by genetic programming."""
