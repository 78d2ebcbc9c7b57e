"""Dispatching: the non-delay procedure, the built-in priorities, and the terms of formulas."""
