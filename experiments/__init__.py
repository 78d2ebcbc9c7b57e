"""Benchmarks and studies. Not part of the installed package."""
