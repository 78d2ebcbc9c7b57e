"""The public ways to an instance or a plan. They join `reading`, which knows no problem, to the problems."""
