"""Experiments, their statistics, and tuning. Internal: the public names are exported by `evo_sched`."""
