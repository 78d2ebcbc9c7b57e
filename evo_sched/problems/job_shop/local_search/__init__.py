"""The local searches of a shop whose times are longest paths in the disjunctive graph."""
