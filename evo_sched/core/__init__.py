"""What every other package shares. Internal: the public names are in `evo_sched.__all__`."""
