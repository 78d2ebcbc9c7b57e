"""From an instance to a verified result. `solve.py` has the whole way, from top to bottom."""
