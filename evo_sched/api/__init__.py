"""The functions that `evo_sched` offers. Import them from there."""
