"""Parallel machines with setups and rework (Kang, Kim, Park and Shin 2007)."""
