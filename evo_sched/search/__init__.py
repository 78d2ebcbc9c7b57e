"""The evolutionary loops and local search. Knows no problem. Internal."""
