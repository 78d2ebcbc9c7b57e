"""evo-sched beside its peers: `python -m experiments.peers --data FOLDER`. Needs the `peers` extra."""
