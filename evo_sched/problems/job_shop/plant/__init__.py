"""The kernels of the whole shop: operators, calendars, batches, delays and assemblies.

A schedule is a list of operations. Each starts as early as those before it allow, and a batch is a run of neighbours.
"""
