"""Measures the figures of docs/benchmarks.md: `python -m experiments.targets SUITE... --data FOLDER`."""
