"""Activity lists, which carry every feature of the shop: their timing, their dispatcher and their genomes.

A schedule is a list of operations. Each starts as early as those before it allow, and a batch is a run of neighbours.
"""
