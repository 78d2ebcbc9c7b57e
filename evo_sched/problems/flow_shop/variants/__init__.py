"""Lines with blocking, without waits, with setups, or in several factories."""
