"""Shops with waits, holding, pools, stock or earliness: serial generation into a timeline per resource.

An operation takes the first gap that fits. Those that a `max_wait` or a `hold` ties together form a unit, which is
placed as one, and tried later on a conflict.
"""
