"""The search for a plan that survives chance: annealing a list of batches on 64 scenarios side by side.

It times a simpler shop than the simulator, which has the last word on what it finds.
"""
