"""Reproduces a paper's tables: `python -m experiments.papers PAPER [--full]`. docs/papers.md discusses them."""
